package certify

import (
	"cmp"
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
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
		gap, entry, size := eval.Gap(x, p.Lower[j], p.Upper[j], -w[j]), (math.Abs(w[j])-roundOff*terms[j])*unscale, p.Size(j, x)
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
			near, far = p.Differences.RowChanges(at, roundOff), p.Differences.RowChanges(at, firstProbe)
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

// limits is the active set. Limit k < n is variable k's, and limit n + i is row i's.
type limits struct {
	side  []float64 // the sign of a held limit's multiplier, or 0
	skip  []bool    // the held variables, and then the rows that are not held
	y     []float64 // zero for a row that is not held
	w     []float64 // ∇f + Jᵀy
	slope []float64 // w at the end of the model's step, which gives the bounds' multipliers
}

// limit returns the value that limit k restricts, its range, its multiplier, and its change over the sizes.
func (c *check) limit(k int) (v, low, high, multiplier, span float64) {
	if i := k - c.N; i >= 0 {
		return c.at.C[i], c.RowLower[i], c.RowUpper[i], c.y[i], cmp.Or(c.span[i], max(math.Abs(c.at.C[i]), 1))
	}
	return c.at.X[k], c.Lower[k], c.Upper[k], -c.slope[k], c.size[k]
}

func (c *check) setSide(k int, side float64) {
	if c.side[k], c.skip[k] = side, (side == 0) == (k >= c.N); side == 0 && k >= c.N {
		c.y[k-c.N] = 0
	}
}

// hold chooses the first active set: the limits that are near, on which a multiplier
// presses by enough to matter, and whose gaps are worth little. The rows come first.
func (c *check) hold(y []float64) {
	c.limits = limits{side: make([]float64, c.N+c.M), skip: make([]bool, c.N+c.M), y: slices.Clone(y)}
	if c.Model.Carve(c.N, &c.w, &c.slope); linalg.Epsilon*linalg.AbsDot(y, c.span) > max(c.typical(), linalg.AbsDot(c.at.G, c.size)) {
		clear(c.y) // their round-off would hide the gradient, so they are fitted afresh
	}
	for k := c.N + c.M - 1; k >= 0; k-- {
		if k == c.N-1 {
			c.formGradient()
		}
		v, low, high, multiplier, span := c.limit(k)
		gap, price := eval.Gap(v, low, high, multiplier), math.Abs(multiplier)
		near := (gap <= c.GTol/clearly*span && price*gap <= max(c.loosest(), c.noise) ||
			gap <= math.Sqrt(c.GTol)*span && price*gap <= min(c.tol, c.share()*math.Abs(c.at.F))/clearly) &&
			(!c.Model.Asked.Covariance && !c.Model.IsFit() || gap <= c.GTol*math.Abs(v)) // a tiny variable would lose its variance; block holds the rest
		if c.setSide(k, math.Copysign(1, multiplier)); low < high && !(near && price*span > c.resolved(k)) {
			c.setSide(k, 0)
		}
	}
}

// resolved is what limit k's multiplier must be worth over its span to matter, and for differences to tell its sign.
func (c *check) resolved(k int) float64 {
	if k < c.N && c.Differences.Used() {
		return max(c.tol, clearly*findiff.SqrtEpsilon*math.Abs(c.at.F))
	}
	return c.tol
}

func (c *check) formGradient() {
	copy(c.w, c.at.G)
	c.AddMulJacobianTrans(c.at, c.y, c.w)
	copy(c.slope, c.w)
}

// inequalities yields each held limit that is no equality, and what its multiplier is worth over its span: more than 0 if it presses.
func (c *check) inequalities(yield func(k int, worth float64) bool) {
	for k, side := range c.side {
		if _, low, high, multiplier, span := c.limit(k); side != 0 && low < high && !yield(k, side*multiplier*span) {
			return
		}
	}
}

// complementarity returns what reaching the held limits would gain, but for the last share of each span.
func (c *check) complementarity(share float64) (sum float64) {
	terms := append(append(c.work[:0], c.at.X...), c.terms...)
	for k := range c.inequalities {
		v, low, high, multiplier, span := c.limit(k)
		sum += max(0, c.side[k]*multiplier) * max(0, eval.Gap(v, low, high, c.side[k])-roundOff*math.Abs(terms[k])-share*span)
	}
	return sum
}

// release frees the limits whose multipliers, at the end of the step, pull the wrong way. It reports whether there were any.
func (c *check) release() (found bool) {
	for k, worth := range c.inequalities {
		if -worth > c.resolved(k) {
			c.setSide(k, 0)
			found = true
		}
	}
	return found
}

// block holds the limits that the step meets before it has gained anything that matters, and
// reports whether there were any. It also finds the room.
func (c *check) block() (found bool) {
	change := append(slices.Clone(c.step), make([]float64, c.M)...)
	c.MulJacobian(c.at, c.step, change[c.N:])
	for k, by := range change {
		if v, low, high, _, span := c.limit(k); by != 0 && c.side[k] == 0 {
			gap := max(0, eval.Gap(v, low, high, by))
			share := gap / math.Abs(by)
			if c.room = min(c.room, share); share < 1 && (2*share*c.decrement <= c.tol || gap <= firstProbe*span && share < firstProbe) {
				c.setSide(k, math.Copysign(1, by))
				found = true
			}
		}
	}
	return found
}
