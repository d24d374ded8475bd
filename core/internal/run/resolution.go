package run

import (
	"math"

	"gawain/core/internal/linalg"
)

// probeUlps is how many floats away the gradient is sampled to find its round-off.
const probeUlps = 2

// AssessAtResolution gives the best point of a stalled run a second test, in
// which each slope is allowed the change that moving x by a few floats causes.
// With a huge objective no float x has a smaller slope than that.
func (m *Monitor) AssessAtResolution() {
	best := &m.best
	if best.point == nil || best.Passed || !best.Feasible || m.Err() != nil || m.Structure().Differenced {
		return
	}
	p, probe, y := m.NewPoint(), m.NewPoint(), make([]float64, m.M)
	p.CopyFrom(best.point)
	m.ScaleMultipliers(best.y, y)
	noise := make([]float64, m.N)
	for _, signs := range []uint64{0, 0xAAAAAAAAAAAAAAAA, math.MaxUint64, 0x9E3779B97F4A7C15} {
		for j, x := range p.X {
			probe.X[j] = x * (1 + probeUlps*linalg.Epsilon*(1-2*float64(signs>>(j%64)&1)))
		}
		if !m.Evaluate(probe) || !m.Differentiate(probe) {
			return
		}
		for j, nearby := range probe.G {
			noise[j] = max(noise[j], math.Abs(nearby-p.G[j])/m.ObjectiveScale)
		}
	}
	p.Noise = noise
	if q := m.test.Measure(p, y); q.Passed {
		best.Quality = q
	}
}
