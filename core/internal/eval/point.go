package eval

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
)

// Shape is a problem's size and limits.
type Shape struct {
	N, M               int
	Lower, Upper       []float64 // bounds on x, infinite where absent
	RowLower, RowUpper []float64 // scaled limits of c
	Linear             []bool    // the rows that are known to be linear
	Kept               []int     // the keep-feasible rows, beyond whose limits the objective is never called
}

// RowViolation returns how far the scaled value c lies outside row i's limits.
func (s *Shape) RowViolation(i int, c float64) float64 {
	if c < s.RowLower[i] {
		return s.RowLower[i] - c
	}
	if c > s.RowUpper[i] {
		return c - s.RowUpper[i]
	}
	return 0
}

// Worth returns what the violations of the scaled values c are worth by the multipliers y.
func (s *Shape) Worth(y, c []float64) (sum float64) {
	for i, multiplier := range y {
		sum += math.Abs(multiplier) * s.RowViolation(i, c[i])
	}
	return sum
}

// Gap returns the distance from v to the limit that a multiplier of that sign belongs to.
func Gap(v, low, high, multiplier float64) float64 {
	if multiplier < 0 {
		return v - low
	}
	return high - v
}

// Size returns variable j's typical size at x: its magnitude or 1, within its range.
func (s *Shape) Size(j int, x float64) float64 {
	size := math.Abs(x)
	if size < 1 { // branches are quicker than min and max, which allow for NaN
		size = 1
	}
	if width := s.Upper[j] - s.Lower[j]; width < size {
		return width
	}
	return size
}

// Sizes returns each variable's Size at x.
func (s *Shape) Sizes(x []float64) []float64 {
	sizes := make([]float64, len(x))
	for j, v := range x {
		sizes[j] = s.Size(j, v)
	}
	return sizes
}

// RowSizes returns the sum of row i's terms at p, and its change over the variables' sizes.
func (s *Shape) RowSizes(p *Point, i int) (terms, span float64) {
	index, entries := p.J.Row(i)
	for k, j := range index {
		entry := math.Abs(entries[k])
		terms, span = terms+entry*math.Abs(p.X[j]), span+entry*s.Size(int(j), p.X[j])
	}
	return terms + math.Abs(p.C[i]), span
}

// IsEquality reports whether row i's limits are equal.
func (s *Shape) IsEquality(i int) bool { return s.RowLower[i] == s.RowUpper[i] }

// IsSquare reports whether all rows are equalities, and there is one for each variable.
func (s *Shape) IsSquare() bool { return s.M == s.N && slices.Equal(s.RowLower, s.RowUpper) }

// Point is an x with the scaled values that Evaluate and Differentiate fill in.
type Point struct {
	X []float64
	F float64
	C []float64
	G []float64
	J *linalg.Matrix // without the rows that are given as products

	Linear  *Linearisation // of a fit's residuals
	Noise   []float64      // error bounds of an estimated G, unscaled; nil while it has none
	Forward bool           // the derivatives are forward differences, or otherwise too coarse to certify success
	fixedG  []float64      // unscaled derivatives in the fixed variables, for the result
	fixedJ  []float64
}

// Start is where a method begins, in the user's units.
type Start struct {
	X  []float64 // the free variables, within their bounds
	Y  []float64 // nil for a cold start
	Mu float64   // 0 leaves the choice to the method
}

// CopyFrom makes p a copy of q.
func (p *Point) CopyFrom(q *Point) {
	p.F, p.Forward = q.F, q.Forward
	p.share(q.Linear)
	copy(p.X, q.X)
	copy(p.C, q.C)
	copy(p.G, q.G)
	copy(p.J.Value, q.J.Value)
	copy(p.fixedG, q.fixedG)
	copy(p.fixedJ, q.fixedJ)
	p.Noise = append(p.Noise[:0], q.Noise...)
}

// Clip returns the value within variable j's bounds that is nearest to x.
func (s *Shape) Clip(j int, x float64) float64 { return min(max(x, s.Lower[j]), s.Upper[j]) }

// project moves x into the bounds. It reports false, and leaves x alone, unless x is finite.
func (s *Shape) project(x []float64) bool {
	if !linalg.Finite(x) {
		return false
	}
	for j, v := range x {
		if v < s.Lower[j] {
			x[j] = s.Lower[j]
		} else if v > s.Upper[j] {
			x[j] = s.Upper[j]
		}
	}
	return true
}
