package certify

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// geometry is the point's own scales.
type geometry struct {
	size []float64 // of each variable
	// The move of each that changes some row by the row's own size: unit if that is less than its size, and wide if more.
	unit, wide  []float64
	faint       bool      // some variable moves the rows so little that a forward difference loses most digits
	terms, span []float64 // each row's sum of terms, and its change over the sizes
}

func newGeometry(s *eval.Shape, p *eval.Point) (g geometry) {
	linalg.Carve(s.N, &g.size, &g.unit, &g.wide)
	linalg.Carve(s.M, &g.terms, &g.span)
	steepness := g.unit
	for i := range s.M {
		g.terms[i], g.span[i] = s.RowSizes(p, i)
		index, entries := p.J.Row(i)
		for k := 0; k < len(index) && g.terms[i] > 0; k++ {
			steepness[index[k]] = max(steepness[index[k]], math.Abs(entries[k])/g.terms[i])
		}
	}
	for j, x := range p.X {
		size := s.Size(j, x)
		move := size
		if steepness[j] > 0 {
			move = min(max(1/steepness[j], math.Abs(x), firstProbe*firstProbe*size), size*furthestProbe*furthestProbe, s.Upper[j]-s.Lower[j])
		}
		g.faint = g.faint || s.M > 0 && steepness[j]*size < firstProbe
		g.size[j], g.unit[j], g.wide[j] = size, min(size, move), max(size, move)
	}
	return g
}

// RowTolerance returns the scaled violation that a row may have: ctol, and no more than a
// move by that share of the sizes would mend. A row in tiny units is within ctol anywhere.
func RowTolerance(ctol, scale, share, span float64) float64 {
	if span == 0 {
		return ctol * scale
	}
	return min(ctol*scale, share*span)
}

// Feasible reports whether every row holds at p (4). If one does so only by the round-off
// that was measured in its values, it returns the largest such, unscaled.
func Feasible(p *Problem, at *eval.Point, ctol float64) (feasible bool, measured float64) {
	return measureRows(p, at, ctol, nil)
}

// measureRows is Feasible. Given the rows' terms, it also measures those that hold only by the luck of rounding.
func measureRows(p *Problem, at *eval.Point, ctol float64, terms []float64) (feasible bool, measured float64) {
	_, scales := p.Scales()
	var doubtful []int
	for i, c := range at.C {
		violation := p.RowViolation(i, c)
		if terms != nil && violation <= ctol*scales[i] && min(c-p.RowLower[i], p.RowUpper[i]-c) < linalg.Epsilon*terms[i]-ctol*scales[i] {
			doubtful = append(doubtful, i)
			continue
		}
		if violation == 0 {
			continue
		}
		if terms, span := p.RowSizes(at, i); violation <= RowTolerance(ctol, scales[i], math.Sqrt(ctol), span) {
			continue
		} else if !(violation <= roundOff*terms) {
			return false, 0
		}
		doubtful = append(doubtful, i)
	}
	if doubtful == nil {
		return true, 0
	}
	// Derivatives can be noise, so only values count. Their change over a few floats is
	// round-off only if it is in proportion to their change over a long move.
	near, far := rowChanges(p, at, roundOff), rowChanges(p, at, firstProbe)
	for _, i := range doubtful {
		if near[i] > clearly*roundOff*(math.Abs(at.C[i])+far[i]/firstProbe) {
			near[i] = 0
		}
		if p.RowViolation(i, at.C[i]) > max(near[i], ctol*scales[i]) {
			return false, 0
		}
		measured = max(measured, near[i]/scales[i])
	}
	return true, measured
}

// rowChanges returns the most that each row changes when the variables move by a share of themselves.
func rowChanges(p *Problem, at *eval.Point, share float64) []float64 {
	probe, changes := p.NewPoint(), make([]float64, p.M)
	for _, direction := range [...]func(int) float64{func(int) float64 { return -1 }, linalg.Generic} {
		for j, x := range at.X {
			probe.X[j] = x * (1 + share*direction(j))
		}
		if p.EvaluateConstraints(probe) {
			for i, c := range probe.C {
				changes[i] = max(changes[i], math.Abs(c-at.C[i]))
			}
		}
	}
	return changes
}
