package core

import (
	"cmp"
	"errors"
	"math/rand/v2"

	"gawain/core/internal/bundle"
	"gawain/core/internal/eval"
	"gawain/core/internal/run"
	"gawain/core/internal/spec"
)

// strategy is one attempt at a problem.
type strategy struct {
	method solver
	from   origin
	// budget is the number of iterations after which the attempt counts as
	// stalled. 0 is no limit.
	budget int
	// when, if set, says whether the attempt is still worth making.
	when func(m *run.Monitor) bool
}

// mostEscapes is how often one attempt may go on from a saddle or a plateau.
const mostEscapes = 5

// pursue runs the method. It turns to the bundle method at a kink, and goes on
// from any lower point that the checks find beside an answer.
func (s strategy) pursue(session *run.Session, from eval.Start) error {
	m := session.Monitor
	for range mostEscapes + 1 {
		m.BeginAttempt(s.method.name, s.budget)
		m.Watch(s.method.name == denseSQP.name || s.method.name == limitedMemory.name, mayUseCuts(session))
		err := s.method.solve(session, from)
		m.FinishOuter()
		stalled := errors.Is(err, spec.ErrStalled)
		if errors.Is(err, spec.ErrKink) || stalled && m.IsAtKink() {
			err = certifyKink(session)
			if errors.Is(err, spec.ErrStalled) {
				from, _ = m.Best()
				continue
			}
		} else if stalled && !m.OutOfBudget() {
			m.AllowForNoise()
		}
		from = eval.Start{X: m.Verify()}
		switch {
		case m.OutOfIterations():
			return spec.ErrIterationLimit
		case from.X == nil:
			return cmp.Or(err, spec.ErrStalled)
		}
	}
	return spec.ErrStalled
}

func certifyKink(session *run.Session) error {
	best, _ := session.Monitor.Best()
	session.Monitor.BeginAttempt(cuttingPlanes.name, 0)
	session.BundleRuns++
	return cuttingPlanes.solve(session, best)
}

// origin says where an attempt starts.
type origin int

const (
	userStart origin = iota // the user's start, warm or cold
	coldStart               // the user's x, without multipliers
	bestWarm                // the best point so far, with its multipliers
	bestCold                // the best point so far, without them
	nearBest                // a little way off the best point, to leave a stationary point of the violation
	nearStart               // some way off the user's x, to reach another basin
	spread                  // anywhere within the bounds
)

// The sizes of those displacements, in the variables' units. A range that is
// under wideRange units is sampled whole.
const littleWay, someWay, farAway, wideRange = 1e-2, 0.5, 2, 1e4

// locate returns the start. There is none near a start that could not be evaluated.
func (o origin) locate(m *run.Monitor, attempt int) (eval.Start, bool) {
	if o == userStart {
		return m.Start(), true
	}
	if o == coldStart {
		return eval.Start{X: m.Start().X}, true
	}
	best, _ := m.Best()
	switch {
	case best.X == nil:
		return best, false
	case o == bestWarm:
		return best, true
	case o == nearBest:
		displace(m, best.X, littleWay, attempt)
	case o == nearStart:
		best.X = m.Start().X
		displace(m, best.X, someWay, attempt)
	case o == spread:
		best.X = m.Start().X
		displace(m, best.X, farAway, attempt)
	}
	return eval.Start{X: best.X}, true
}

// displace moves x within the bounds, the same way in every run.
func displace(m *run.Monitor, x []float64, size float64, seed int) {
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	for j := range x {
		unit, width := m.Scale(j, x[j]), m.Upper[j]-m.Lower[j]
		step := size * min(unit, width)
		if size == farAway && width < wideRange*unit {
			step = width
		}
		low, high := max(x[j]-step, m.Lower[j]), min(x[j]+step, m.Upper[j])
		x[j] = min(low+random.Float64()*(high-low), high)
	}
}

// mostBundleRuns is how often a solve may turn to the bundle method.
const mostBundleRuns = 2

func mayUseCuts(session *run.Session) bool {
	m := session.Model
	return m.Options.Method == "auto" && session.BundleRuns < mostBundleRuns && m.HasJacobian() && bundle.Fits(m.N, m.M)
}
