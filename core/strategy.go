package core

import (
	"math"
	"math/rand/v2"

	"gawain/core/internal/eval"
	"gawain/core/internal/run"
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

// origin says where an attempt starts.
type origin int

const (
	userStart origin = iota // the user's start, warm or cold
	coldStart               // the user's x, without multipliers
	bestWarm                // the best point so far, with its multipliers
	bestCold                // the best point so far, without them
	nearBest                // a little way off the best point, to leave a stationary point of the violation
	nearStart               // some way off the user's x, to reach another basin
)

// The sizes of those displacements, relative to max(1, |x|).
const littleWay, someWay = 1e-2, 0.5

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
	}
	return eval.Start{X: best.X}, true
}

// displace moves x within the bounds, the same way in every run.
func displace(m *run.Monitor, x []float64, size float64, seed int) {
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	for j := range x {
		step := size * min(max(1, math.Abs(x[j])), m.Upper[j]-m.Lower[j])
		low, high := max(x[j]-step, m.Lower[j]), min(x[j]+step, m.Upper[j])
		x[j] = min(low+random.Float64()*(high-low), high)
	}
}
