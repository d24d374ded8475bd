package certify

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
)

// limits is the active set. Limit k < n is variable k's, and limit n + i is row i's.
type limits struct {
	side    []float64 // the sign of a held limit's multiplier, or 0
	skip    []bool    // the held variables, and then the rows that are not held
	y       []float64 // zero for a row that is not held
	w, blur []float64 // ∇f + Jᵀy, and its round-off
	// slope is w at the end of the model's step. It gives the bounds' multipliers.
	slope []float64
}

// limit returns the value that limit k restricts, its range, its multiplier, and its change over the sizes.
func (c *check) limit(k int) (v, low, high, multiplier, span float64) {
	if i := k - c.N; i >= 0 {
		span := c.span[i]
		if !c.HasJacobian() {
			span = max(span, math.Abs(c.at.C[i]), 1)
		}
		return c.at.C[i], c.RowLower[i], c.RowUpper[i], c.y[i], span
	}
	return c.at.X[k], c.Lower[k], c.Upper[k], -c.slope[k], c.wide[k]
}

func (c *check) setSide(k int, side float64) {
	c.side[k], c.skip[k] = side, (side == 0) == (k >= c.N)
}

// hold chooses the first active set: the limits that are near, on which a multiplier
// presses by enough to matter, and whose gaps are worth little.
func (c *check) hold(y []float64) {
	c.limits = limits{side: make([]float64, c.N+c.M), skip: make([]bool, c.N+c.M), y: slices.Clone(y)}
	linalg.Carve(c.N, &c.w, &c.slope, &c.blur)
	loosest := max(c.loosest(), c.noise)
	review := func(from, to int, touching bool) {
		for k := from; k < to; k++ {
			v, low, high, multiplier, span := c.limit(k)
			if touching {
				multiplier = math.Copysign(loosest/c.CTol/span, 2*v-low-high)
			}
			gap, price, side := eval.Gap(v, low, high, multiplier), math.Abs(multiplier), 0.0
			if low == high || (gap <= c.GTol/clearly*span && price*gap <= loosest || gap <= math.Sqrt(c.GTol)*span && price*gap <= min(c.tol, c.share()*math.Abs(c.at.F))/clearly) && price*span > c.tol && (k >= c.N || price*c.size[k] > c.unresolved()) {
				side = math.Copysign(1, multiplier)
			} else if k >= c.N {
				c.y[k-c.N] = 0
			}
			c.setSide(k, side)
		}
		c.formGradient()
	}
	if c.M > 0 && linalg.NormInf(y) == 0 { // a cold start: fit them to the limits that it touches
		review(0, c.N+c.M, true)
		c.prepareTangent()
		c.fitMultipliers()
	}
	review(c.N, c.N+c.M, false)
	review(0, c.N, false)
}

// unresolved is what a bound's multiplier must be worth over the size for differences to tell its sign.
func (c *check) unresolved() float64 {
	if !c.Structure.Differenced {
		return 0
	}
	return clearly * findiff.SqrtEpsilon * math.Abs(c.at.F)
}

// formGradient sets w and the slope, less the entries that are only round-off.
func (c *check) formGradient() {
	copy(c.w, c.at.G)
	c.AddMulJacobianTrans(c.at, c.y, c.w)
	clear(c.blur)
	for i, y := range c.y {
		index, entries := c.at.J.Row(i)
		for k := 0; k < len(index) && y != 0; k++ {
			c.blur[index[k]] += math.Abs(y * entries[k])
		}
	}
	for j, g := range c.at.G {
		c.blur[j] = roundOff * (c.blur[j] + math.Abs(g))
		if math.Abs(c.w[j]) <= c.blur[j] {
			c.w[j] = 0
		}
	}
	copy(c.slope, c.w)
}

// complementarity returns what reaching the limits would gain, and the held ones' mean gap in sizes.
func (c *check) complementarity() (sum, gap float64) {
	pressure := math.SmallestNonzeroFloat64
	for k, side := range c.side {
		if side == 0 {
			continue
		}
		v, low, high, multiplier, span := c.limit(k)
		blur := roundOff * math.Abs(v)
		if k >= c.N {
			blur = roundOff * c.terms[k-c.N]
		}
		if low < high {
			sum += max(0, side*multiplier) * max(0, eval.Gap(v, low, high, side)-blur)
			pressure += max(0, side*multiplier) * span
		}
	}
	return sum, sum / pressure
}

// release frees the limits whose multipliers, at the end of the step, pull the wrong way. It reports whether there were any.
// A thorough check does so even if they are worth little over the sizes.
func (c *check) release(thorough bool) (found bool) {
	least := c.tol
	if thorough && !c.Structure.Differenced {
		least = max(c.tol/furthestProbe, c.resolution())
	}
	for k, side := range c.side {
		if side == 0 {
			continue
		}
		if _, low, high, multiplier, span := c.limit(k); low < high && -side*multiplier*span > least &&
			(k >= c.N || -side*multiplier*c.size[k] > c.unresolved()) {
			if c.setSide(k, 0); k >= c.N {
				c.y[k-c.N] = 0
			}
			found = true
		}
	}
	return found
}

// block holds the limits that the step meets before it has gained anything that matters, and
// reports whether there were any. It sets room to the share of the step that meets no limit.
func (c *check) block() (found bool) {
	change := append(slices.Clone(c.step), make([]float64, c.M)...)
	c.MulJacobian(c.at, c.step, change[c.N:])
	c.room = 1
	for k, by := range change {
		if by == 0 || c.side[k] != 0 {
			continue
		}
		v, low, high, _, span := c.limit(k)
		gap := max(0, eval.Gap(v, low, high, by))
		share := gap / math.Abs(by)
		c.room = min(c.room, share)
		if share < 1 && (2*share*c.decrement <= c.tol || gap <= firstProbe*span && share < firstProbe) {
			c.setSide(k, math.Copysign(1, by))
			found = true
		}
	}
	return found
}

// blockSlopes is block for the slopes of flat directions, which may go on far beyond the variables' sizes.
// If nothing blocks them, they become one more direction to probe.
func (c *check) blockSlopes() bool {
	step, decrement, d, slope := c.step, c.decrement, make([]float64, c.N), 0.0
	for _, e := range c.doubtful {
		if e.flat && !e.wall {
			linalg.Axpy(e.move, e.d, d)
			slope += e.move * e.slope
		}
	}
	length := c.lengthOf(d)
	if !(-slope/length*furthestProbe > c.tol) {
		return false
	}
	c.step, c.decrement = scaled(furthestProbe/length, d), -slope/length*furthestProbe/2
	if c.block() {
		return true
	}
	c.doubtful = append(c.doubtful, &direction{d: scaled(min(reach, c.room*furthestProbe)/length, d), slope: slope, bend: -1})
	c.step, c.decrement = step, decrement
	return false
}

// weakestMultiplier returns the least that a held inequality's multiplier is worth over the sizes, or +Inf if none is held.
func (c *check) weakestMultiplier() float64 {
	weakest := math.Inf(1)
	for k, side := range c.side {
		if side == 0 {
			continue
		}
		if _, low, high, multiplier, span := c.limit(k); low < high {
			weakest = min(weakest, side*multiplier*span)
		}
	}
	return weakest
}

func (c *check) holdsInequality() bool { return !math.IsInf(c.weakestMultiplier(), 1) }
