package certify

import (
	"cmp"
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
)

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
	linalg.Carve(c.N, &c.w, &c.slope)
	for k := c.N + c.M - 1; k >= 0; k-- {
		if k == c.N-1 {
			c.formGradient()
		}
		v, low, high, multiplier, span := c.limit(k)
		gap, price := eval.Gap(v, low, high, multiplier), math.Abs(multiplier)
		near := (gap <= c.GTol/clearly*span && price*gap <= max(c.loosest(), c.noise) ||
			gap <= math.Sqrt(c.GTol)*span && price*gap <= min(c.tol, c.share()*math.Abs(c.at.F))/clearly) &&
			(!c.Model.Asked.Covariance || gap <= c.GTol*math.Abs(v)) // a tiny variable would lose its variance; block holds the rest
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
	terms := slices.Concat(c.at.X, c.terms)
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
