package certify

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
)

// Direction is a step D, and the Lagrangian's scaled change slope·t + Bend·t²/2 along tD.
type Direction struct {
	D, product      []float64 // product is Hd, or nil if only values were used
	slope, Bend     float64
	Flat            bool      // no bend could be measured
	wall            bool      // f rises faster than a parabola, so the bend says little of the point
	sampled, shares []float64 // from values, coupling is measured to the step that was sampled, D + Σ shares[k]·curved[k].D,
	rise            float64   // and to its rise
}

func (e *Direction) concave() bool { return e.Bend < 0 && !e.Flat }

// measure makes d conjugate to the curved directions, and finds its slope and bend. Each
// sample is taken at the direction's own length, where f bends by a clear multiple of the tolerance,
// so no change of variables costs accuracy. It returns nil if no parabola fits at that length.
func (c *check) measure(d []float64) *Direction {
	for k := 0; k < 2*len(c.Curved) && !c.byValues && !c.memo.Guided(d); k++ { // twice, against round-off
		q := c.Curved[k%len(c.Curved)]
		linalg.Axpy(-linalg.Dot(q.product, d)/q.Bend, q.D, d)
	}
	if length := c.length(d); c.memo.Guided(d) {
		return c.fit(d)
	} else if !(length > 0) {
		return &Direction{D: d, Flat: true}
	} else if linalg.Scale(firstProbe/length, d); c.given != nil {
		e := &Direction{D: d, product: make([]float64, c.N), slope: linalg.Dot(c.w, d)}
		c.given.Mul(d, e.product)
		e.Bend = linalg.Dot(d, e.product)
		e.Flat = math.Abs(e.Bend) <= c.GTol*c.tol*firstProbe*firstProbe
		return e
	} else if len(c.Curved) > 0 { // neighbours tend to be alike
		linalg.Scale(max(c.length(c.Curved[len(c.Curved)-1].sampled), clearly*roundOff)/firstProbe, d)
	} else if c.verdict.Noise > 0 {
		linalg.Scale(min(max(firstProbe, math.Sqrt(clearly*c.noise/reach/math.Abs(c.at.F))), reach)/firstProbe, d)
	}
	return c.fit(d)
}

// fit stretches and turns d until its samples fit a parabola.
func (c *check) fit(d []float64) *Direction {
	var wall *Direction // what to make of d if no sample fits
	long := math.Inf(1) // the shortest sample that bent too much, or too steeply
samples:
	for range mostSamples {
		e, noise := c.sample(d)
		length, bend := c.length(d), max(math.Abs(e.Bend), math.Abs(e.rise-e.slope))
		target := clearly * max(c.tol, c.GTol*c.loosest(), noise/reach)
		shortest := length * clearly * roundOff / linalg.MaxRatio(d, c.at.X) // that still spans many floats
		stretch, furthest := math.Sqrt(target/max(bend, noise)), length >= reach*(1-misfit)
		tooLong, steep := bend > target/reach && length > 2*shortest, wall != nil && wall.wall
		switch e.Flat = bend <= clearly*noise; {
		case length == 0 || c.Model.Err() != nil:
			return nil
		case math.IsNaN(bend):
			stretch, long = 1.0/clearly, length
		case e.Flat && steep:
			break samples
		case e.Flat && !furthest:
			wall = e
		case e.Flat || !(tooLong && (e.product == nil || bend > max(c.objective*c.Decrease, c.typical()))) && c.fitsParabola(e, noise):
			if e.wall = false; c.conjugate(e, noise) {
				return e
			}
			stretch = min(stretch, 1) * length / c.length(e.D)
			d, length, long, wall = e.D, c.length(e.D), math.Inf(1), e
		case tooLong:
			long = length
		case e.wall && (bend >= target/clearly || long <= reach || furthest), furthest && bend < math.Abs(e.slope):
			// The bend is not the point's own, as on a straight line through a curved valley. A shorter sample may fit.
			if wall, stretch, long = e, reach, length; math.Abs(e.slope) <= c.tol*length || length <= 2*shortest {
				break samples
			}
		case steep:
			break samples
		case bend > 2*target || furthest || length <= 2*shortest && bend > target:
			return nil
		default: // noise would fit a longer sample, and a kink would not
			stretch *= 2
		}
		next := min(max(length*max(stretch, firstProbe), shortest), reach, max(length, math.Sqrt(length*long)))
		if next > length && next < 2*length && long <= reach {
			break
		}
		d = linalg.Scaled(next/length, d)
	}
	if wall != nil {
		wall.Flat, wall.wall = true, true
	}
	return wall
}

// sample rounds d to a step that floats can take, and returns its parabola and the error in a value.
func (c *check) sample(d []float64) (e *Direction, noise float64) {
	noise = c.resolution()
	for j, x := range c.at.X {
		d[j] = x + d[j] - x
		noise += roundOff * math.Abs(c.at.G[j]*d[j])
	}
	if !c.byValues || c.memo.Guided(d) {
		product := c.NewVector(c.N)
		return &Direction{D: d, product: product, rise: c.rise(d, product), slope: linalg.Dot(c.w, d), Bend: linalg.Dot(d, product)}, noise
	}
	c.memo.PrefetchSteps(c.at.X, 2, func(k int) []float64 { return linalg.Scaled(float64(1-2*k), d) })
	e, behind := &Direction{D: d, rise: c.rise(d, nil)}, c.along(-1, d)
	if e.Bend = e.rise + behind; !(math.Abs(e.rise-behind) <= 2*noise) {
		e.slope = (e.rise - behind) / 2
	}
	return e, noise
}

// fitsParabola tests e against one more value. If it does not fit, it notes whether f is a wall there, or rough.
func (c *check) fitsParabola(e *Direction, noise float64) bool {
	if e.product != nil {
		excess := e.rise - e.slope - e.Bend/2
		e.wall = e.Bend < 0 || -e.Bend < excess && excess < misfit*e.Bend
		return 6*(math.Abs(excess)-2*noise) <= misfit*math.Abs(e.Bend) // the cubic through both ends bends by 6·excess more at x
	} else if c.agrees(e.D, e.Bend, linalg.Dot(c.w, e.D)-e.slope) { // the differences are that value
		return true
	}
	t := math.Copysign(reach/2, e.slope)                               // uphill, close by
	near := (c.along(t, e.D)/t - t*e.Bend/2 - t*t*e.slope) / (1 - t*t) // the slope without the cubic term
	excess := math.Abs(near-e.slope) - noise/math.Abs(t)
	if e.wall = math.Abs(near) < math.Abs(e.slope); excess > 0 && (e.wall || excess < math.Abs(t*e.Bend)/clearly) {
		e.slope = near
	}
	return excess <= misfit/2*math.Abs(e.Bend)
}

// agrees reports whether two slopes along d, one from values and one from differences, miss each other by too little to matter.
func (c *check) agrees(d []float64, bend, miss float64) bool {
	return math.Abs(miss)+c.resolution() < min(bend/clearly, math.Sqrt(bend*c.tol/clearly), reach*c.Aim*c.objective*c.length(d))
}

// conjugate takes e's coupling to the curved directions out of it. It reports
// false if so little bend is left that the new direction must be sampled itself.
func (c *check) conjugate(e *Direction, noise float64) bool {
	before, known := *e, 0 // so many have products from differences that give their couplings clearly
	if e.sampled, e.D = e.D, slices.Clone(e.D); c.byValues {
		doubt := clearly * c.objective * linalg.AbsDot(c.at.Noise, e.D)
		known = slices.IndexFunc(append(c.Curved, &Direction{}), func(q *Direction) bool { return q.product == nil || !(doubt*doubt < q.Bend*e.Bend) })
		c.memo.PrefetchSteps(c.at.X, len(c.Curved)-known, func(k int) []float64 { return linalg.Plus(e.sampled, 1, c.Curved[known+k].sampled) })
	}
	for l, q := range c.Curved {
		coupling := linalg.Dot(e.product, q.D)
		if l < known {
			coupling = linalg.Dot(q.product, e.sampled)
		} else if c.byValues {
			coupling = c.rise(linalg.Plus(e.sampled, 1, q.sampled), nil) - e.rise - q.rise
		}
		for k := 0; k < l && c.byValues; k++ {
			coupling -= q.shares[k] * e.shares[k] * c.Curved[k].Bend
		}
		if !(math.Abs(coupling) > noise) {
			coupling = 0
		}
		share := coupling / q.Bend
		e.shares, e.slope, e.Bend = append(e.shares, share), e.slope-share*q.slope, e.Bend-share*coupling
		if linalg.Axpy(-share, q.D, e.D); !c.byValues {
			linalg.Axpy(-share, q.product, e.product)
		}
	}
	if before.Flat && math.Abs(e.Bend) <= clearly*noise {
		e.D, e.slope = before.D, before.slope
		return true
	}
	return !before.Flat && e.Bend/before.Bend >= 2*misfit // the sample may be off by misfit, and so may the couplings
}

// sharpen reports whether values show a slope that may be above Aim. Where the problem is so stiff that the samples
// cannot resolve that, and the solve was long enough to afford it, it repeats Newton's step with longer ones.
func (c *check) sharpen() bool {
	aim := c.Aim * min(c.typical(), max(c.objective, linalg.NormInf(c.at.G))) / math.Sqrt(c.stiffness) / 2 // for a slope over the root of its bend
	stiff := roundOff*math.Abs(c.at.F)/math.Sqrt(c.tol)+math.Sqrt(c.decrement)/clearly > aim && c.Gradients >= freeDirections && c.verdict.Noise == 0
	for k, settled := 0, 0; stiff && math.Abs(c.at.F) > c.tol && settled < len(c.Curved) && k < mostCorrections*len(c.Curved); k++ {
		e := c.Curved[k%len(c.Curved)]
		slope := c.ridders(e, aim*math.Sqrt(e.Bend))
		if settled++; slope*slope <= 2*e.Bend*c.tol {
			linalg.Axpy(-slope/e.Bend, e.D, c.newton)
		}
		if math.Abs(slope) > reach*aim*math.Sqrt(e.Bend) {
			settled = 0
		}
	}
	return stiff || 2*c.decrement > aim*aim
}

// ridders returns the slope along e at the end of Newton's step, from central differences over ±t, ±t/2, … that
// are extrapolated to zero. It starts where round-off outgrows the noise, and stops at the aim or in the noise.
func (c *check) ridders(e *Direction, aim float64) (slope float64) {
	t, least := min(math.Sqrt(c.noise/roundOff/e.Bend), reach/c.length(e.D)), math.Inf(1)
	for row := []float64{}; len(row) < mostSamples && least > aim && c.noise/t <= clearly*clearly*least; t /= 2 {
		row = slices.Insert(row, 0, (c.rise(linalg.Plus(c.newton, t, e.D), nil)-c.rise(linalg.Plus(c.newton, -t, e.D), nil))/(2*t))
		for k := 1; k < len(row); k++ {
			previous := row[k]
			if row[k] = row[k-1] + (row[k-1]-previous)/(math.Pow(4, float64(k))-1); math.Abs(row[k]-previous) < least {
				least, slope = math.Abs(row[k]-previous), row[k]
			}
		}
	}
	return slope
}
