package run

import (
	"math"

	"gawain/core/internal/converge"
	"gawain/core/internal/eval"
)

const (
	// So many points in a row may gain nothing before the noise is measured, and before polishing ends.
	noisyIdle, polishIdle = 2, 3
	// A fall of f by less than this share is no gain.
	polishGain = 1e-12
)

// polish follows the steps after a point has passed the test. They go on until it
// is also accurate in the user's own units and to the option aim, while they gain.
type polish struct {
	steps            int
	shortfall, value converge.Low
}

// falling reports whether f was still falling when the method stopped.
func (p *polish) falling() bool { return p.steps > polishIdle && p.value.Idle < polishIdle }

// mayStop reports whether q is as accurate as was aimed at, or whether a point
// has passed the test and that accuracy is out of reach.
func (m *Monitor) mayStop(p *eval.Point, q converge.Quality) bool {
	polish, best := &m.attempt.polish, &m.best
	if q.Solved || !best.Passed || best.attempt != m.attempt.number {
		polish.steps, polish.shortfall, polish.value = 0, converge.Low{}, converge.Low{}
		return q.Solved || q.Passed
	}
	polish.steps++
	polish.shortfall.Record(best.Shortfall, 0.5)
	polish.value.Record(p.F, max(polishGain, 4*m.differences.ValueNoise(p)/max(math.Abs(polish.value.Value), 1e-300)))
	if polish.shortfall.Idle == noisyIdle && m.trouble.watchSteps && !best.Accurate {
		m.differences.FindsValuesNoisy(p)
	}
	idle := min(polish.shortfall.Idle, polish.value.Idle)
	if m.differences.IsNoisy(p) {
		best.noisy = idle > 0 || best.Accurate && q.Optimality == 0 // no entry exceeds its error
		return best.noisy
	}
	// Where the multipliers are huge or do not exist, a violation far inside ctol is still worth a share of f.
	best.settled = best.Balanced && idle >= polishIdle
	return best.Accurate && idle >= polishIdle || best.settled
}
