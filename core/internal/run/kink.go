package run

import (
	"gawain/core/internal/converge"
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/spec"
)

// KinkMonitor is the Monitor as the bundle method sees it.
type KinkMonitor struct{ *Monitor }

// Sizes returns the variables' typical sizes at p.
func (m KinkMonitor) Sizes(p *eval.Point) []float64 { return m.differences.Sizes(p) }

// Gain returns the least change of the scaled objective that gtol cares about.
func (m KinkMonitor) Gain(p *eval.Point) float64 {
	return max(m.gtol*m.ObjectiveScale*m.test.ValueUnit(p.F/m.ObjectiveScale), 4*m.differences.ValueNoise(p))
}

// Observe adds a point to the history, and to nothing else.
func (m KinkMonitor) Observe(p *eval.Point, y []float64) { m.test.Measure(p, y) }

// StepAtKink is Step for a point whose derivatives mix those of nearby points,
// with linearisations that miss it by the scaled gap.
func (m KinkMonitor) StepAtKink(p *eval.Point, y []float64, gap float64) (converge.Quality, error) {
	q := m.test.MeasureAtKink(p, y, m.gtol*gap/m.Gain(p))
	if q.Passed && m.differences.Classify(p, y, certifiedKink) != findiff.Kinked {
		return converge.Quality{}, spec.ErrStalled // smooth on a finer scale, where one gradient must pass
	}
	if m.bestLosesTo(q, p.F) || q.Passed {
		m.keep(p, y, q)
		m.best.checked, m.best.atKink = q.Passed, true
	}
	m.show(p.F/m.ObjectiveScale, q)
	return q, m.endStep(p, y, q)
}
