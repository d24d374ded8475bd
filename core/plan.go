package core

import (
	"gawain/core/internal/auglag"
	"gawain/core/internal/barrier"
	"gawain/core/internal/model"
)

var (
	adaptiveBarrier = barrierWith(barrier.Settings{})
	monotoneBarrier = barrierWith(barrier.Settings{Monotone: true})
	cautiousBarrier = barrierWith(barrier.Settings{PenaltyFirst: true})
)

func barrierWith(settings barrier.Settings) method {
	return func(m *model.Model, from model.Start) error {
		m.DropHessianProducts()
		return barrier.Solve(m, from, settings)
	}
}

// The iterations after which an attempt gives way to the next: one that leads,
// and one that is only a second opinion. The last attempt has no such limit.
const leadPatience, secondPatience = 1000, 300

// plan returns the strategies for the chosen method, in the order to try them.
func plan(m *model.Model) []strategy {
	s := m.Structure()
	switch {
	case m.Options.Method == "auglag":
		return planAuglag()
	case m.Options.Method == "barrier":
		return planBarrier()
	case !s.Hessian && !s.HessianProducts:
		return planEstimated(m)
	case !m.HasJacobian():
		return planAuglag()
	case !s.Hessian:
		return planProducts()
	case m.M == 0:
		return planBoundsOnly()
	case m.IsWarm():
		return planWarm()
	}
	return planConstrained()
}

func planAuglag() []strategy {
	return []strategy{
		{run: auglag.Solve},
		{run: auglag.Solve, from: nearBest, when: stillInfeasible},
		// The augmented Lagrangian's path leads outside the limits of kept rows.
		{run: adaptiveBarrier, from: coldStart, when: func(m *model.Model) bool { return len(m.Kept) > 0 }},
	}
}

// planProducts is matrix-free for as long as that works.
func planProducts() []strategy {
	return []strategy{
		{run: auglag.Solve},
		{run: auglag.Solve, from: nearBest, when: stillInfeasible},
		{run: adaptiveBarrier, from: coldStart, patience: leadPatience},
	}
}

func planBarrier() []strategy {
	return []strategy{
		{run: adaptiveBarrier, patience: leadPatience},
		{run: cautiousBarrier, from: nearBest, patience: secondPatience, when: stillInfeasible},
		{run: monotoneBarrier, from: coldStart},
	}
}

// planBoundsOnly leads with projection, which fixes and frees many variables at once.
func planBoundsOnly() []strategy {
	return []strategy{
		{run: auglag.Solve, patience: leadPatience},
		{run: adaptiveBarrier, from: coldStart, patience: leadPatience},
		{run: auglag.Solve, from: nearStart, patience: secondPatience, when: isSmall},
		{run: auglag.Solve, from: bestCold},
	}
}

func planConstrained() []strategy {
	return []strategy{
		{run: adaptiveBarrier, patience: leadPatience},
		{run: auglag.Solve, from: bestWarm, patience: secondPatience, when: nowFeasible},
		{run: cautiousBarrier, from: coldStart, patience: secondPatience},
		{run: monotoneBarrier, from: nearBest, patience: secondPatience},
		{run: auglag.Solve, from: coldStart, patience: leadPatience},
		{run: adaptiveBarrier, from: nearStart, patience: secondPatience, when: isSmall},
		{run: cautiousBarrier, from: nearStart, patience: secondPatience, when: isSmall},
		{run: auglag.Solve, from: bestCold},
	}
}

// warmPatience is how long projection may take before a start counts as far off.
const warmPatience = 20

// planWarm leads with projection, which keeps the earlier active set.
func planWarm() []strategy {
	cold := planConstrained()
	cold[0].from = coldStart
	return append([]strategy{{run: auglag.Solve, patience: warmPatience}}, cold...)
}

func nowFeasible(m *model.Model) bool { return !stillInfeasible(m) }

// smallProblem is the n + m up to which a start elsewhere is cheap enough to try.
const smallProblem = 1000

func isSmall(m *model.Model) bool { return m.N+m.M <= smallProblem }
