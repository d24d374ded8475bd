package findiff

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// Roughness says how the functions behave at the scale of a step that failed.
type Roughness int

const (
	Smooth Roughness = iota
	Kinked
	Noisy
)

const (
	// Over a tenfold distance, a second difference grows a hundredfold if the function
	// is smooth, tenfold at a kink, and not at all if it is noise. These divide the three.
	noisyGrowth, smoothGrowth = 4, 35
	// The nearer samples lie at this multiple of the step, within these shares of the scale.
	stepMultiple, nearestSample, furthestSample = 3, 1e-7, 2e-3
	// A step is short below this share of the scale.
	shortStep = 1e-3
	// Only samples within this share show noise.
	fineScale = 1e-6
)

// Visit widens the range that the iterates have covered to x, and returns its distance from the last one, in sizes.
// Only differences ask for that, so without them it is 0.
func (d *Estimator) Visit(x []float64) (length float64) {
	if d.low == nil {
		d.model.Carve(len(x), &d.low, &d.high, &d.visited)
		copy(d.low, x)
		copy(d.high, x)
		copy(d.visited, x)
	}
	used := d.Used()
	for j, v := range x {
		if v < d.low[j] {
			d.low[j] = v
		} else if v > d.high[j] {
			d.high[j] = v
		}
		if used {
			length = max(length, math.Abs(v-d.visited[j])/d.size(j, v))
		}
	}
	copy(d.visited, x)
	return length
}

// ForgetPath empties that range, and drops the curvature that was learnt on the way.
func (d *Estimator) ForgetPath() {
	d.low = nil
	d.model.ForgetPairs()
}

// travel is the width of that range in variable j.
func (d *Estimator) travel(j int) float64 {
	if d.low == nil {
		return 0
	}
	return d.high[j] - d.low[j]
}

// size is variable j's travel or, if that is very short, a share of its scale.
func (d *Estimator) size(j int, x float64) float64 {
	if travel := d.travel(j); travel > shortStep*d.Scale(j, x) {
		return travel
	}
	return d.Scale(j, x)
}

// StepLength returns the distance from p to x, in the variables' sizes.
func (d *Estimator) StepLength(p *eval.Point, x []float64) (length float64) {
	for j, from := range p.X {
		length = max(length, math.Abs(x[j]-from)/d.size(j, from))
	}
	return length
}

// IsShort reports whether a smooth function would be all but quadratic between p and x.
func (d *Estimator) IsShort(p *eval.Point, x []float64) bool {
	return !d.persist && d.StepLength(p, x) <= shortStep
}

// Classify samples f and the weighted rows on a line through p, at two distances
// beyond a step of the given length. It records any noise that it finds in f.
func (d *Estimator) Classify(p *eval.Point, y []float64, length float64) Roughness {
	h := min(max(stepMultiple*length, nearestSample), furthestSample)
	q := d.model.NewPoint()
	near, nearRows := d.bend(p, q, y, h, 10*h)
	far, farRows := d.bend(p, q, y, 10*h, 10*h)
	terms := valueTerms(p)
	for j, g := range p.G {
		terms += math.Abs(g) * 10 * h * d.size(j, p.X[j])
	}
	floor := clearBend * linalg.Epsilon * terms
	growth := (far + farRows) / (near + nearRows)
	switch {
	case !(max(near+nearRows, far+farRows) > floor) || growth > smoothGrowth:
		return Smooth
	case growth > noisyGrowth && near+nearRows > d.ValueNoise(p):
		d.shortenToTravels(p.X)
		return Kinked
	}
	if h > fineScale { // it may be a smooth function that wiggles
		return Smooth
	}
	n := &d.noise
	n.jumps = max(n.jumps, near/d.model.ObjectiveScale)
	n.objective, n.value = max(n.of(p.F/d.model.ObjectiveScale), n.jumps), math.Abs(p.F)/d.model.ObjectiveScale
	return Noisy
}

// bend returns the sizes of the second differences of f and of the weighted rows
// over ±h, in the variables that can move by ±clearance.
func (d *Estimator) bend(p, q *eval.Point, y []float64, h, clearance float64) (objective, rows float64) {
	m, sum := d.model, make([]float64, len(y))
	for _, side := range [...]float64{h, -h} {
		for j, x := range p.X {
			q.X[j] = x
			if size := d.size(j, x); min(x-m.Lower[j], m.Upper[j]-x) >= clearance*size {
				q.X[j] += side * size * linalg.Generic(j)
			}
		}
		if linalg.Identical(q.X, p.X) || !m.Evaluate(q) {
			return math.NaN(), 0
		}
		objective += q.F - p.F
		for i, c := range q.C {
			sum[i] += c - p.C[i]
		}
	}
	for i, bend := range sum {
		if math.Abs(bend) > clearBend*linalg.Epsilon*(math.Abs(p.C[i])+linalg.NormInf(p.X)) && !m.Linear[i] {
			rows += math.Abs(y[i] * bend)
		}
	}
	return math.Abs(objective), rows
}

// IsNoisy reports whether the objective is known to carry more than round-off at p.
func (d *Estimator) IsNoisy(p *eval.Point) bool {
	noise := d.ValueNoise(p) / (lostChange * linalg.Epsilon)
	return noise > math.Abs(p.F) && noise > valueTerms(p)
}

// valueTerms returns the size of what f is summed from, to first order.
func valueTerms(p *eval.Point) float64 {
	terms := math.Abs(p.F)
	for j, g := range p.G {
		terms += math.Abs(g * p.X[j])
	}
	return terms
}

// Persist makes later line searches backtrack all the way, after one gave up on
// what proved to be neither kink nor noise. It reports whether that is new.
func (d *Estimator) Persist(length float64) bool {
	before := d.persist
	d.persist = before || stepMultiple*length > fineScale && !math.IsNaN(length)
	return d.persist && !before
}
