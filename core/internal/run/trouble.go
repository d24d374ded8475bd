package run

import (
	"math"

	"gawain/core/internal/converge"
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

const (
	// A step is troubled if its gain is below lostGain of f, or if it is lopsided,
	// at most so long in sizes, and leaves so much optimality.
	lostGain, lopsided, longestSuspect, farFromStationary = 1e-9, 0.1, 3e-2, 1e-4
	// Troubled steps add 1 to a score that decays by this factor. This much is worth a look at the functions.
	decay, troubledScore = 0.8, 1.5
	// A certified point must lie at a kink on this scale, in sizes.
	certifiedKink = 1e-5
)

// trouble notices steps that a kink or noise holds back.
type trouble struct {
	watchSteps, watchKinks bool

	last       *eval.Point
	optimality converge.Low
	score      float64
	next       int       // the iteration before which it does not look again
	looked     []float64 // the last point classified
}

// Watch makes the running attempt end early for noise, if steps is set, and at a kink, if kinks is.
func (m *Monitor) Watch(steps, kinks bool) { m.trouble.watchSteps, m.trouble.watchKinks = steps, kinks }

// noteStep looks for the cause of several steps in a row that led nowhere.
func (m *Monitor) noteStep(p *eval.Point, y []float64, q converge.Quality) error {
	t := &m.trouble
	t.optimality.Record(q.Optimality, 0.5)
	if t.last == nil {
		t.last = m.NewPoint()
		t.last.CopyFrom(p)
	}
	lost := math.Abs(p.F-t.last.F) <= max(lostGain*math.Abs(p.F), 4*m.differences.ValueNoise(p)) && q.Feasible
	t.score *= decay
	if t.optimality.Idle > 0 && !m.best.Passed && (lost || q.Optimality > farFromStationary &&
		isLopsided(t.last, p, y) && m.differences.StepLength(p, t.last.X) <= longestSuspect) {
		t.score++
	}
	length := 0.0
	if t.score >= troubledScore {
		length = m.differences.StepLength(p, t.last.X)
	}
	t.last.CopyFrom(p)
	if t.score < troubledScore || m.latest.Iterations < t.next && !(lost && m.differences.IsNoisy(p)) {
		return nil
	}
	t.score, t.next = 0, m.latest.Iterations*3/2
	if m.classify(p, y, length) == findiff.Kinked {
		return spec.ErrKink
	}
	if lost && m.differences.IsNoisy(p) && !m.differences.Refine(p) && m.AllowForNoise() {
		return spec.ErrNoise
	}
	return nil
}

func (m *Monitor) classify(p *eval.Point, y []float64, length float64) findiff.Roughness {
	t := &m.trouble
	if t.looked != nil && linalg.Identical(t.looked, p.X) || m.differences.IsNoisy(p) {
		return findiff.Smooth
	}
	t.looked = append(t.looked[:0], p.X...)
	found := m.differences.Classify(p, y, length)
	if found == findiff.Kinked && !t.watchKinks {
		return findiff.Smooth
	}
	return found
}

// Diagnose looks for the cause of a line search from p that failed at trial. It
// reports whether the derivatives or the allowance for noise are now better, so
// that another search is worth making. Its error ends the attempt.
func (m *Monitor) Diagnose(p *eval.Point, y, trial []float64) (retry bool, err error) {
	found := findiff.Smooth
	if !m.best.Passed && m.latest.Optimality > farFromStationary {
		found = m.classify(p, y, m.differences.StepLength(p, trial))
	}
	switch {
	case found == findiff.Kinked:
		return false, spec.ErrKink
	case m.differences.Refine(p) || found == findiff.Noisy || m.differences.FindsValuesNoisy(p):
		return true, nil
	case !m.differences.IsNoisy(p) && m.differences.Persist(m.differences.StepLength(p, trial)):
		m.trouble.looked = nil
		return true, nil
	case (m.best.Passed || m.differences.IsNoisy(p)) && m.AllowForNoise():
		return false, spec.ErrNoise
	}
	return false, m.Err()
}

// IsAtKink reports whether the best point of a stalled attempt lies at a kink.
func (m *Monitor) IsAtKink() bool {
	if !m.historyFitsBest() || m.best.Passed || m.best.Optimality <= farFromStationary || m.Err() != nil {
		return false
	}
	return m.classify(m.best.point, m.remeasureBest(), 0) == findiff.Kinked
}

// isLopsided reports whether the Lagrangian's change between two points is far
// from what the mean of its slopes there gives. Over a short step on a smooth function it is not.
func isLopsided(from, to *eval.Point, y []float64) bool {
	change, slopes := to.F-from.F, [2]float64{}
	for k, p := range [...]*eval.Point{from, to} {
		for j, g := range p.G {
			slopes[k] += g * (to.X[j] - from.X[j])
		}
		for i, multiplier := range y {
			index, entries := p.J.Row(i)
			for e := 0; e < len(index) && multiplier != 0; e++ {
				slopes[k] += multiplier * entries[e] * (to.X[index[e]] - from.X[index[e]])
			}
		}
	}
	for i, multiplier := range y {
		change += multiplier * (to.C[i] - from.C[i])
	}
	return math.Abs(change-(slopes[0]+slopes[1])/2) > lopsided*math.Abs(slopes[1]-slopes[0])
}
