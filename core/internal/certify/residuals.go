package certify

import (
	"cmp"
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
)

// Residuals is the first-order view of a differentiated point with the scaled multipliers y. Its
// Gain supposes that f bends by the unscaled value bend over each variable's size.
func (p *Problem) Residuals(at *eval.Point, y []float64, bend float64) (q method.Quality) {
	p.work = linalg.Zeros(p.work, 2*p.N)
	w, terms, unscale, steepest := p.work[:p.N], p.work[p.N:], 1/p.Model.ObjectiveScale, linalg.NormInf(at.G)
	copy(w, at.G)
	p.AddMulJacobianTrans(at, y, w)
	for i, multiplier := range y {
		violation, price, sum := p.RowViolation(i, at.C[i]), math.Abs(multiplier)*unscale, 0.0
		q.Violation, q.Worth = max(q.Violation, violation/p.Model.RowScale[i]), q.Worth+price*violation
		index, entries := at.J.Row(i)
		for k, j := range index {
			terms[j], sum = terms[j]+math.Abs(entries[k]*multiplier), sum+math.Abs(entries[k]*at.X[j])
		}
		if gap := eval.Gap(at.C[i], p.RowLower[i], p.RowUpper[i], multiplier); gap > roundOff*sum {
			q.Gain += price * min(gap, sum+p.Model.RowScale[i])
		}
	}
	for j, x := range at.X {
		gap, entry, size := eval.Gap(x, p.Lower[j], p.Upper[j], -w[j]), math.Abs(w[j])*unscale, p.Size(j, x)
		if len(at.Noise) > 0 {
			entry -= at.Noise[j]
		}
		if entry > 0 && gap > linalg.Epsilon*math.Abs(x) {
			q.Slope, q.Gain = max(q.Slope, entry*min(gap, size)), q.Gain+entry*min(gap, size*size*entry/bend/2)
			if measure := entry * min(gap, 1) / max(1, unscale*min(steepest, math.Abs(at.G[j])+terms[j])); measure > q.Optimality {
				q.Optimality, q.Worst = measure, j
			}
		}
	}
	return q
}

// RowTolerance returns the scaled violation that row i may have: ctol, and no more than a move
// by that share of the sizes would mend. A row in tiny units is within ctol anywhere.
func (p *Problem) RowTolerance(at *eval.Point, i int, ctol, share float64) float64 {
	_, span := p.RowSizes(at, i)
	return min(ctol*p.Model.RowScale[i], cmp.Or(share*span, math.Inf(1)))
}

// Feasible reports whether every row holds (4), and the largest round-off that was measured for that, unscaled.
// Given the rows' terms, it also measures those that hold only by the luck of rounding.
func (p *Problem) Feasible(at *eval.Point, ctol float64, terms []float64) (feasible bool, measured float64) {
	var near, far []float64
	for i, c := range at.C {
		scale, violation := p.Model.RowScale[i], p.RowViolation(i, c)
		lucky := terms != nil && min(c-p.RowLower[i], p.RowUpper[i]-c) < linalg.Epsilon*terms[i]-ctol*scale
		if !lucky && (violation == 0 || violation <= p.RowTolerance(at, i, ctol, math.Sqrt(ctol))) {
			continue
		} else if terms, _ := p.RowSizes(at, i); !(violation <= roundOff*terms) {
			return false, 0
		} else if near == nil {
			near, far = p.rowChanges(at, roundOff), p.rowChanges(at, firstProbe)
		}
		// Derivatives can be noise, so only values count. Their change over a few floats is
		// round-off only if it is in proportion to their change over a long move.
		if near[i] <= clearly*roundOff*(math.Abs(c)+far[i]/firstProbe) && violation <= near[i] {
			measured = max(measured, near[i]/scale)
		} else if violation > ctol*scale {
			return false, 0
		}
	}
	return true, measured
}

// rowChanges returns the most that each row changes when the variables move by a share of themselves.
func (p *Problem) rowChanges(at *eval.Point, share float64) []float64 {
	probe, changes := p.NewPoint(), make([]float64, p.M)
	for _, d := range [...][]float64{linalg.Scaled(-1, at.X), linalg.Times(at.X, linalg.GenericVector(p.N))} {
		linalg.Sum(probe.X, at.X, share, d)
		for i, defined := 0, p.EvaluateConstraints(probe); defined && i < p.M; i++ {
			changes[i] = max(changes[i], math.Abs(probe.C[i]-at.C[i]))
		}
	}
	return changes
}
