package bundle

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
	"gawain/core/internal/qp"
)

// mix combines the cuts by the subproblem's multipliers, which it scales so that the objective's sum to 1.
func (c *cutModel) mix(multipliers []float64) error {
	total := 0.0
	for k := range c.cuts {
		total, c.cuts[k].idle = total+multipliers[k], true
	}
	if !(total > 0) {
		return qp.ErrBreakdown
	}
	linalg.Scale(1/total, multipliers)
	p, shares := c.mixed, make([]float64, c.shape.M)
	p.CopyFrom(c.newest().Point)
	p.F, p.Noise, p.Forward, c.gap, c.steepness, c.terms = c.centre.F, linalg.Zeros(p.Noise, c.shape.N), false, 0, 0, 0
	sizes := c.shape.Sizes(c.centre.X)
	copy(p.X, c.centre.X)
	copy(p.C, c.centre.C)
	clear(p.G)
	clear(c.y)
	for at, r := range c.rows {
		weight := multipliers[at] * r.scale * c.level
		if weight == 0 {
			continue
		}
		c.cuts[r.cut].idle, c.gap = false, c.gap+math.Abs(weight)*r.miss
		if r.function < 0 {
			linalg.Axpy(weight, c.cuts[r.cut].G, p.G)
			c.steepness += weight * linalg.NormInf(linalg.Times(c.cuts[r.cut].G, sizes))
			c.terms += weight * linalg.AbsDot(c.cuts[r.cut].G, p.X)
			for j, g := range c.cuts[r.cut].G {
				p.Noise[j] += roundOff * weight * math.Abs(g) / c.unit
			}
			continue
		}
		_, mixed := p.J.Row(r.function)
		_, entries := c.cuts[r.cut].J.Row(r.function)
		shares[r.function] += math.Abs(weight)
		share := math.Abs(weight) / shares[r.function]
		linalg.Scale(1-share, mixed)
		linalg.Axpy(share, entries, mixed)
		c.y[r.function] += weight
	}
	return nil
}

// refit shifts the weights of the objective's cuts to shorten the mixture over the variables' room, which is how it
// is judged. It adds to the gap what the error of differences could hide, where the cuts' spread does not enclose it.
func (c *cutModel) refit(multipliers []float64) error {
	bend, spreads := newMetric(linalg.Scaled(1/math.Sqrt(c.level), c.room)), make([][]float64, len(c.cuts))
	for k, cut := range c.cuts {
		spreads[k] = linalg.Plus(cut.G, -1, c.mixed.G)
		bend.add(linalg.Scaled(math.Sqrt(multipliers[k]/c.tolerance), spreads[k]))
	}
	slope, doubt := slices.Clone(c.mixed.G), 0.0
	c.mixed.J.AddMulTrans(c.y, slope)
	step := bend.step(bend.slope(slope))
	for k, cut := range c.cuts {
		doubt += multipliers[k] * cut.doubt / 2                                                             // the bound is about twice the error
		bend.add(linalg.Scaled(1/math.Sqrt(float64(len(c.cuts))*(c.tolerance+c.rows[k].miss)), spreads[k])) // unused cuts enclose it too
		multipliers[k] *= max(0, 1-linalg.Dot(spreads[k], step)/c.tolerance)
	}
	err := c.mix(multipliers)
	for j := 0; j < len(c.room) && doubt > 0; j++ {
		c.gap += math.Pow(doubt*linalg.Norm2(bend.slope(c.metric.r[j])), 2)
	}
	return err
}
