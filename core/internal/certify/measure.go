package certify

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
)

const (
	// A direction is first sampled at firstProbe, and at most at reach, in sizes.
	firstProbe, reach = 1e-4, 0.1
	// mostSamples bounds how often one direction is stretched or turned.
	mostSamples = 16
	// A sample fits a parabola if it is off by at most this share of the bend. At a kink it is off by ½.
	misfit = 0.2
)

// direction is a step d, and the Lagrangian's change slope·t + bend·t²/2 along td.
type direction struct {
	d, product  []float64 // product is Hd, or nil if only values were used
	slope, bend float64
	doubt       float64 // the error of a slope from values
	move        float64 // the t that the model's step takes

	after int // how many curved directions it is conjugate to

	flat  bool // no bend could be measured
	soft  bool // the bend over the sizes is below the tolerance
	wall  bool // f rises faster than a parabola, so the bend says little of the point
	alone bool // it moves variables that are coupled to no others

	// From values, coupling is measured to the step that was sampled: d + Σ shares[k]·curved[k].d.
	sampled, shares []float64
	rise            float64
}

// measure makes d conjugate to the curved directions, and finds its slope and bend. Each
// sample is taken at the direction's own length, where f bends by a clear multiple of the tolerance,
// so no change of variables costs accuracy. It returns nil if no parabola fits at that length.
func (c *check) measure(d []float64) *direction {
	removed := 0.0
	for k := 0; k < 2*len(c.curved) && !c.byValues; k++ {
		e := c.curved[k%len(c.curved)]
		share := linalg.Dot(e.product, d) / e.bend
		linalg.Axpy(-share, e.d, d)
		removed += share * share * e.bend
	}
	length := c.lengthOf(d)
	if !(length > 0) {
		return &direction{d: d, product: d, flat: true, after: math.MaxInt}
	}
	linalg.Scale(firstProbe/length, d)
	if e := c.multiply(d, removed*math.Pow(firstProbe/length, 2)); e != nil {
		return e
	}
	if c.lastLength > 0 { // neighbours tend to be alike
		linalg.Scale(max(c.lastLength, c.shortest(d))/firstProbe, d)
	} else if c.verdict.Noise > 0 {
		linalg.Scale(min(max(firstProbe, math.Sqrt(clearly*c.noise/reach/math.Abs(c.at.F))), reach)/firstProbe, d)
	}
	var wall *direction // what to make of d if no sample fits
	long := math.Inf(1) // the shortest sample that bent too much, or too steeply
	for range mostSamples {
		e, noise := c.sample(d)
		length, bend := c.lengthOf(d), max(math.Abs(e.bend), math.Abs(e.rise-e.slope))
		target, shortest := clearly*max(c.tol, c.GTol*c.loosest(), noise/reach), c.shortest(d)
		stretch, furthest := math.Sqrt(target/max(bend, noise)), length >= reach*(1-misfit)
		tooLong := bend > target/reach && length > 2*shortest
		switch e.flat = bend <= clearly*noise; {
		case length == 0 || c.Err() != nil:
			return nil
		case math.IsNaN(bend):
			stretch, long = 1.0/clearly, length
		case e.flat && wall != nil && wall.wall:
			return asWall(wall)
		case e.flat && !furthest:
			wall = e
		case tooLong && c.byValues:
			long = length
		case e.flat || c.fitsParabola(e, noise):
			c.stiffness = max(c.stiffness, e.bend/math.Pow(linalg.NormInf(d), 2))
			if e.wall = false; c.conjugate(e, noise) {
				c.lastLength = length
				return e
			}
			stretch = min(stretch, 1) * length / c.lengthOf(e.d)
			d, length, long, wall = e.d, c.lengthOf(e.d), math.Inf(1), e
		case tooLong:
			long = length
		case e.wall && (bend >= target/clearly || long <= reach || furthest), furthest && bend <= max(c.tol, reach*math.Abs(e.slope)):
			// The bend is not the point's own, as on a straight line through a curved valley. A shorter sample may fit.
			wall, stretch, long = e, reach, length
			if math.Abs(e.slope) <= c.tol*length || length <= 2*shortest {
				return asWall(e)
			}
		case wall != nil && wall.wall:
			return asWall(wall)
		case bend > 2*target || furthest || length <= 2*shortest && bend > target:
			return nil
		default: // noise would fit a longer sample, and a kink would not
			stretch *= 2
		}
		next := min(max(length*max(stretch, firstProbe), shortest), reach)
		if next > length {
			if next = min(next, math.Sqrt(length*long)); next < 2*length && long <= reach {
				break
			}
		}
		d = scaled(next/length, d)
	}
	return asWall(wall)
}

func asWall(e *direction) *direction {
	if e != nil {
		e.flat, e.wall = true, true
	}
	return e
}

// shortest returns the length at which a step along d still spans many floats.
func (c *check) shortest(d []float64) float64 {
	share := 0.0
	for j, x := range c.at.X {
		if d[j] != 0 {
			share = max(share, math.Abs(d[j]/x))
		}
	}
	return c.lengthOf(d) * clearly * roundOff / share
}

// multiply measures d by the given Hessian. It returns nil without one, or if the bend
// that conjugation removed leaves only round-off where the curvature could still matter.
func (c *check) multiply(d []float64, removed float64) *direction {
	if c.given == nil {
		return nil
	}
	e := &direction{d: d, product: make([]float64, c.N), slope: linalg.Dot(c.w, d), alone: isAxis(d), after: len(c.curved)}
	c.given.Mul(d, e.product)
	e.bend = linalg.Dot(d, e.product)
	lost, least := clearly*linalg.Epsilon*removed, c.tol*firstProbe*firstProbe
	e.flat = math.Abs(e.bend) <= max(lost, c.GTol*least)
	if e.flat && lost > least {
		return nil
	}
	return e
}

func isAxis(d []float64) bool {
	j := slices.IndexFunc(d, func(move float64) bool { return move != 0 })
	return linalg.NormInf(d[j+1:]) == 0
}

// sample rounds d to a step that floats can take, and returns its parabola and the error in a value.
func (c *check) sample(d []float64) (e *direction, noise float64) {
	noise = c.resolution()
	for j, x := range c.at.X {
		d[j] = x + d[j] - x
		noise += roundOff * math.Abs(c.at.G[j]*d[j])
	}
	e = &direction{d: d, alone: isAxis(d), after: len(c.curved)}
	if !c.byValues {
		e.product = make([]float64, c.N)
		e.rise = c.rise(d, e.product)
		e.slope, e.bend = linalg.Dot(c.w, d), linalg.Dot(d, e.product)+0*e.rise
		return e, noise
	}
	e.rise = c.rise(d, nil)
	behind := c.rise(scaled(-1, d), nil)
	e.slope, e.bend = (e.rise-behind)/2, e.rise+behind
	if math.Abs(e.slope) <= noise {
		e.slope = 0
	}
	return e, noise
}

// fitsParabola tests e against one more value. If it does not fit, it notes whether f is a wall there, or rough.
func (c *check) fitsParabola(e *direction, noise float64) bool {
	bend := e.bend
	if !c.byValues {
		excess := e.rise - e.slope - e.bend/2
		e.wall = -1 < excess/bend && excess/bend < misfit
		return 6*(math.Abs(excess)-2*noise) <= misfit*math.Abs(bend) // the cubic through both ends bends by 6·excess more at x
	}
	t := math.Copysign(reach/2, e.slope)                                           // uphill, close by
	near := (c.rise(scaled(t, e.d), nil)/t - t*e.bend/2 - t*t*e.slope) / (1 - t*t) // the slope without the cubic term
	excess := math.Abs(near-e.slope) - noise/math.Abs(t)
	e.doubt = math.Abs(near - e.slope)
	if e.wall = math.Abs(near) < math.Abs(e.slope); excess > 0 && (e.wall || excess < math.Abs(t*bend)/clearly) {
		e.slope = near
	}
	return excess <= misfit/2*math.Abs(bend)
}

// conjugate takes e's coupling to the curved directions out of it. It reports
// false if so little bend is left that the new direction must be sampled itself.
func (c *check) conjugate(e *direction, noise float64) bool {
	before := *e
	e.sampled, e.d = e.d, slices.Clone(e.d)
	for _, q := range c.curved {
		var coupling float64
		if c.byValues {
			both := slices.Clone(e.sampled)
			linalg.Axpy(1, q.sampled, both)
			coupling = c.rise(both, nil) - e.rise - q.rise
			for k, share := range q.shares {
				coupling -= share * e.shares[k] * c.curved[k].bend
			}
		} else {
			coupling = linalg.Dot(q.d, e.product)
		}
		if !(math.Abs(coupling) > noise) {
			coupling = 0
		}
		share := coupling / q.bend
		e.shares, e.slope, e.bend = append(e.shares, share), e.slope-share*q.slope, e.bend-share*coupling
		linalg.Axpy(-share, q.d, e.d)
		if !c.byValues {
			linalg.Axpy(-share, q.product, e.product)
		}
	}
	if before.flat && math.Abs(e.bend) <= clearly*noise {
		e.d, e.slope = before.d, before.slope
		return true
	}
	return !before.flat && e.bend/before.bend >= reach
}

// rise returns the Lagrangian's change over d, or NaN. It sets product, unless that is
// nil, to the change of its gradient. Beyond a bound, both are extrapolated from within.
func (c *check) rise(d, product []float64) float64 {
	inward := make([]float64, c.N)
	for j, x := range c.at.X {
		inward[j] = c.Clip(j, x+d[j]) - (x + d[j])
	}
	if rise := c.extrapolate(d, inward, product); !math.IsNaN(rise) || linalg.NormInf(inward) > 0 {
		return rise
	}
	return c.extrapolate(d, scaled(-1, d), product)
}

func (c *check) extrapolate(d, inward, product []float64) (sum float64) {
	weights := []float64{1}
	if linalg.NormInf(inward) > 0 {
		weights = []float64{3, -3, 1} // exact for a parabola
	}
	linalg.Scale(0, product)
	for k, weight := range weights {
		for j, x := range c.at.X {
			if c.probe.X[j] = c.Clip(j, x+(d[j]+inward[j])) + float64(k)*inward[j]; c.probe.X[j] != c.Clip(j, c.probe.X[j]) {
				return math.NaN()
			}
		}
		if slices.Equal(c.probe.X, c.at.X) {
			continue
		}
		if !c.evaluateProbe() || product != nil && !c.Differentiate(c.probe) {
			return math.NaN()
		}
		change := c.probe.F - c.at.F
		for i, y := range c.y {
			change += y * (c.probe.C[i] - c.at.C[i])
		}
		sum += weight * change
		if product != nil {
			c.AddMulJacobianTrans(c.probe, c.y, c.probe.G)
			linalg.Axpy(-1, c.w, c.probe.G)
			linalg.Axpy(weight, c.probe.G, product)
		}
	}
	return sum
}

// resolution is the error in a value of the Lagrangian.
func (c *check) resolution() float64 {
	noise := c.noise
	for i, y := range c.y {
		noise += roundOff * math.Abs(y) * c.terms[i]
	}
	return noise
}

func scaled(t float64, d []float64) []float64 {
	d = slices.Clone(d)
	linalg.Scale(t, d)
	return d
}
