package findiff

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	// A variable beyond largeVariable may owe its size to its origin, as a date
	// does. Its length is measured before the size is trusted.
	largeVariable = 100
	// A length replaces the size if it is shorter by lengthSlack, and is then taken lengthMargin longer.
	lengthSlack, lengthMargin = 30, 3
	// No length is below this share of the typical size: at a minimum of 0, value and derivative show none.
	shortestLength = 1e-3
	// lengthProbe is the step that measures lengths from given gradients, as a share of the least large variable.
	lengthProbe = 1e-6
)

// shorten records that a function is curved in variable j, and reports whether
// that is news. The length is the distance over which the curvature doubles the
// derivative or the value (Gill, Murray, Saunders and Wright, 1983).
func (d *Estimator) shorten(j int, x, value, derivative, curvature float64) bool {
	length := max(math.Abs(derivative/curvature), math.Sqrt(math.Abs(value/curvature)), resolvedUlps*resolvedUlps*linalg.Epsilon*math.Abs(x))
	length = max(length, shortestLength*d.TypicalSize(j))
	length = max(length, d.travel(j))
	if !(length > 0 && length*lengthSlack < min(max(math.Abs(x), d.TypicalSize(j)), d.model.Length[j])) {
		return false
	}
	d.model.Length[j] = lengthMargin * length
	return true
}

// learnLength reads variable j's length from a function's central samples.
func (e *estimated) learnLength(p *eval.Point, j int32) (shorter bool) {
	s := e.stencils[j]
	if s[1] == 0 {
		return false
	}
	e.eachRow(j, func(i int32) {
		da, db := e.change[0][i], e.change[1][i]
		derivative, curvature := s.Derivative(da, db), s.curvature(da, db)
		noise := linalg.Epsilon * (math.Abs(e.base[i]) + math.Abs(derivative*p.X[j]))
		if math.Abs(curvature*s[0]*s[1]) > clearBend*max(noise, e.noiseIn(e.base[i])) {
			shorter = e.owner.shorten(int(j), p.X[j], e.valueSize(p, int(i)), derivative, curvature) || shorter
		}
	})
	return shorter
}

// clearBend is the multiple of the noise from which a second difference is real.
const clearBend = 100

func (e *estimated) noiseIn(value float64) float64 {
	if e.block == nil {
		return e.noise.of(value)
	}
	return e.noise.rows * math.Abs(value)
}

// valueSize is the unscaled size of the objective, or of a row and its distance from its limits.
func (e *estimated) valueSize(p *eval.Point, i int) float64 {
	if e.block == nil {
		return e.base[0]
	}
	i += e.block.From
	return max(math.Abs(p.C[i]), e.model.RowViolation(i, p.C[i])) / e.model.RowScale[i]
}

// MeasureLengths finds the lengths of the large variables from one more gradient,
// where gradients are given. Differences find them by themselves.
func (d *Estimator) MeasureLengths(p *eval.Point) {
	m, h := d.model, math.Inf(1)
	isLarge := func(j int) bool { return min(math.Abs(p.X[j]), m.Length[j]) > largeVariable }
	for j, x := range p.X {
		if isLarge(j) {
			h = min(h, lengthProbe*math.Abs(x))
		}
	}
	if d.measuredLengths || d.Used() || math.IsInf(h, 1) {
		return
	}
	d.measuredLengths = true
	q := m.NewPoint()
	for j, x := range p.X {
		q.X[j] = x
		if isLarge(j) {
			step := max(h, resolvedUlps*linalg.Epsilon*math.Abs(x)) * math.Abs(linalg.Generic(j))
			q.X[j] += PlaceStencil(x, m.Lower[j], m.Upper[j], step, false, 0)[0]
		}
	}
	if !m.Evaluate(q) || !m.Differentiate(q) {
		return
	}
	learn := func(j int, value, before, after float64) {
		if q.X[j] != p.X[j] {
			d.shorten(j, p.X[j], value, before, (after-before)/(q.X[j]-p.X[j]))
		}
	}
	for j, g := range p.G {
		learn(j, p.F, g, q.G[j])
	}
	for i, c := range p.C {
		for k := p.J.Start[i]; k < p.J.Start[i+1]; k++ {
			learn(int(p.J.Index[k]), max(math.Abs(c), m.RowViolation(i, c)), p.J.Value[k], q.J.Value[k])
		}
	}
}

// leastKinkedLength is the share of a large variable below which no length is assumed without evidence.
const leastKinkedLength = 1e-5

// shortenToTravels takes the travel for the length of a large variable that has
// hardly moved. A function with kinks has no curvature that would have shown it.
func (d *Estimator) shortenToTravels(point []float64) {
	for j := range point {
		if x, travel := math.Abs(point[j]), d.travel(j); x > largeVariable && travel < shortStep*d.Scale(j, x) {
			d.model.Length[j] = max(lengthMargin*travel, leastKinkedLength*x, 1)
		}
	}
}
