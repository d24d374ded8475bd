package core

import (
	"errors"

	"gawain/core/internal/eval"
	"gawain/core/internal/run"
	"gawain/core/internal/spec"
)

// The iterations after which an attempt gives way to the next: one that leads,
// and one that is only a second opinion. The last attempt has no such limit.
const leadBudget, secondBudget = 1000, 300

// plan returns the strategies for the chosen method, in the order to try them.
func plan(m *run.Monitor) []strategy {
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
		return secantsFirst(m, planBoundsOnly())
	case m.IsWarm():
		return planWarm()
	}
	return secantsFirst(m, untilInfeasible(planConstrained()))
}

func planAuglag() []strategy {
	return []strategy{
		{method: augmentedLagrangian},
		{method: augmentedLagrangian, from: nearBest, when: stillInfeasible},
		elsewhere(augmentedLagrangian),
		// The augmented Lagrangian's path leads outside the limits of keep-feasible rows.
		{method: adaptiveBarrier, from: coldStart, when: func(m *run.Monitor) bool { return len(m.Kept) > 0 }},
	}
}

// planProducts is matrix-free for as long as that works.
func planProducts() []strategy {
	return []strategy{
		{method: augmentedLagrangian},
		{method: augmentedLagrangian, from: nearBest, when: stillInfeasible},
		{method: adaptiveBarrier, from: coldStart, budget: leadBudget},
	}
}

func planBarrier() []strategy {
	return []strategy{
		{method: adaptiveBarrier, budget: leadBudget},
		{method: cautiousBarrier, from: nearBest, budget: secondBudget, when: stillInfeasible},
		elsewhere(adaptiveBarrier),
		{method: monotoneBarrier, from: coldStart},
	}
}

// planBoundsOnly leads with projection, which fixes and frees many variables at once.
func planBoundsOnly() []strategy {
	return []strategy{
		{method: newtonOrSecants, budget: leadBudget},
		{method: adaptiveBarrier, from: coldStart, budget: leadBudget},
		{method: augmentedLagrangian, from: nearStart, budget: secondBudget, when: isSmall},
		{method: augmentedLagrangian, from: bestCold},
	}
}

func planConstrained() []strategy {
	return []strategy{
		{method: barrierOrCheaper, budget: leadBudget},
		{method: cautiousBarrier, from: coldStart, budget: secondBudget},
		{method: monotoneBarrier, from: coldStart, budget: leadBudget, when: isSmall},
		{method: augmentedLagrangian, from: coldStart, budget: leadBudget},
		{method: cautiousBarrier, from: nearStart, budget: secondBudget, when: isSmall},
		elsewhere(adaptiveBarrier), elsewhere(cautiousBarrier), elsewhere(adaptiveBarrier),
		{method: augmentedLagrangian, from: bestCold},
	}
}

// So many attempts must call a large problem infeasible. Fewer do where the rows
// are linear, since their violation then has only one minimum.
const enoughVerdicts, enoughLinearVerdicts = 3, 2

// untilInfeasible ends a large problem's plan once its attempts agree that no point is feasible.
func untilInfeasible(plan []strategy) []strategy {
	verdicts := 0
	settled := func(m *run.Monitor) bool {
		return !isSmall(m) && stillInfeasible(m) &&
			(verdicts >= enoughVerdicts || verdicts >= enoughLinearVerdicts && m.RowsLookLinear())
	}
	for k, attempt := range plan {
		plan[k].when = func(m *run.Monitor) bool { return !settled(m) && (attempt.when == nil || attempt.when(m)) }
		plan[k].method.solve = func(s *run.Session, from eval.Start) error {
			err := attempt.method.solve(s, from)
			if errors.Is(err, spec.ErrInfeasible) {
				verdicts++
			}
			return err
		}
	}
	return plan
}

// elsewhere is an attempt from a start far from the user's, so that a small
// problem is not called infeasible for its start's sake.
func elsewhere(method solver) strategy {
	return strategy{method: method, from: spread, budget: secondBudget, when: func(m *run.Monitor) bool {
		return isSmall(m) && stillInfeasible(m) && !m.RowsLookLinear()
	}}
}

// warmBudget is how long projection may take before a start counts as far off.
const warmBudget = 20

// planWarm leads with projection, which keeps the earlier active set.
func planWarm() []strategy {
	cold := planConstrained()
	cold[0].from = coldStart
	return append([]strategy{{method: augmentedLagrangian, budget: warmBudget}}, cold...)
}

func nowFeasible(m *run.Monitor) bool { return !stillInfeasible(m) }

// smallProblem is the n + m up to which a start elsewhere is cheap enough to try.
const smallProblem = 1000

func isSmall(m *run.Monitor) bool { return m.N+m.M <= smallProblem }
