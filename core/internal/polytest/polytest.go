// Package polytest builds test problems from sums of monomials, whose
// derivatives are exact.
package polytest

import (
	"math"
	"slices"

	"gawain/core/internal/spec"
)

// Poly is a sum of terms. The term {c, p, q, …} is c·x₀^p·x₁^q·….
type Poly [][]float64

// At returns the derivative at x in the listed variables; with none, the value.
func (p Poly) At(x []float64, by ...int) (sum float64) {
	for _, term := range p {
		value, powers := term[0], make([]float64, len(x))
		copy(powers, term[1:])
		for _, j := range by {
			value *= powers[j]
			powers[j]--
		}
		for j := 0; j < len(x) && value != 0; j++ {
			value *= math.Pow(x[j], powers[j])
		}
		sum += value
	}
	return sum
}

// Times returns the polynomial multiplied by a factor.
func (p Poly) Times(factor float64) (scaled Poly) {
	for _, term := range p {
		scaled = append(scaled, append([]float64{factor * term[0]}, term[1:]...))
	}
	return scaled
}

// Row is the constraint Low ≤ Poly ≤ High.
type Row struct {
	Low float64
	Poly
	High float64
}

// Zero is the constraint p = 0.
func Zero(p Poly) Row { return Row{0, p, 0} }

// Positive is the constraint p ≥ 0.
func Positive(p Poly) Row { return Row{0, p, math.Inf(1)} }

// Problem minimises f from x0, with dense derivatives and one block for each row.
func Problem(f Poly, x0 []float64, rows ...Row) spec.Problem {
	gradientOf := func(p Poly) func(x, g []float64) error {
		return func(x, g []float64) error {
			for j := range g {
				g[j] = p.At(x, j)
			}
			return nil
		}
	}
	problem := spec.Problem{X0: slices.Clone(x0), Gradient: gradientOf(f),
		Objective: func(x []float64) (float64, error) { return f.At(x), nil },
		Hessian: func(x []float64, sigma float64, y, h []float64) error {
			for e := range h {
				h[e] = sigma * f.At(x, e/len(x), e%len(x))
				for i, row := range rows {
					h[e] += y[i] * row.At(x, e/len(x), e%len(x))
				}
			}
			return nil
		}}
	for _, row := range rows {
		problem.Constraints = append(problem.Constraints, spec.Constraint{
			Lower: []float64{row.Low}, Upper: []float64{row.High}, Jacobian: gradientOf(row.Poly),
			Function: func(x, c []float64) error { c[0] = row.At(x); return nil }})
	}
	return problem
}

// Within returns the problem with bounds.
func Within(p spec.Problem, lower, upper []float64) spec.Problem {
	p.Lower, p.Upper = lower, upper
	return p
}

// HS71 is problem 71 of Hock and Schittkowski, with its objective and rows scaled.
func HS71(objective, rows float64) spec.Problem {
	return Within(Problem(Poly{{1, 2, 0, 0, 1}, {1, 1, 1, 0, 1}, {1, 1, 0, 1, 1}, {1, 0, 0, 1}}.Times(objective),
		[]float64{1, 5, 5, 1},
		Positive(Poly{{1, 1, 1, 1, 1}, {-25}}.Times(rows)),
		Zero(Poly{{1, 2}, {1, 0, 2}, {1, 0, 0, 2}, {1, 0, 0, 0, 2}, {-40}}.Times(rows))),
		[]float64{1, 1, 1, 1}, []float64{5, 5, 5, 5})
}

// HS71Solution is its published minimiser.
var HS71Solution = []float64{1, 4.7429994, 3.8211503, 1.3794082}
