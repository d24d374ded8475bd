package core

import (
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/run"
	"gawain/core/internal/sqp"
)

const (
	// An SQP iteration costs about n² for each active row. It leads up to this
	// many variables and, on sparse problems, up to this much work.
	mostDenseVariables, mostDenseWork = 2000, 5e7
	// A Jacobian with this share of its entries gains little from a sparse method.
	denseShare = 0.2
	// With differenced derivatives a second opinion costs n evaluations an
	// iteration, and the usual cause of a stall is a kink. So it is kept short.
	differencedBudget = 100
)

// planEstimated returns the strategies for a problem whose Hessian is not wholly
// given. Secant updates come first, since they cost no evaluations. Where
// gradients are given, their differences then solve most of what those cannot.
func planEstimated(m *run.Monitor) []strategy {
	first, budget := estimating("auto", firstEstimated(m)), leadBudget+2*m.N
	kind, second := "differences", secondBudget
	if m.Structure().Differenced {
		kind, second = "auto", differencedBudget
	}
	// A method that stopped by itself would only stop there again.
	cutShort := func(m *run.Monitor) bool { return m.Iterations() >= budget && nowFeasible(m) }
	if m.M == 0 {
		return []strategy{
			{method: first, budget: budget},
			{method: estimating(kind, augmentedLagrangian), from: bestCold, budget: second},
			{method: estimating(kind, adaptiveBarrier), from: coldStart, budget: second, when: worthAnotherStart},
			{method: first, from: bestCold, when: cutShort},
		}
	}
	other := adaptiveBarrier
	if kind == "differences" && !hessian.DifferencesFormMatrix(m.Model) {
		other = augmentedLagrangian // which needs only products
	}
	return []strategy{
		{method: first, budget: budget},
		{method: estimating(kind, other), from: coldStart, budget: second, when: mayBeFeasible},
		{method: estimating(kind, cautiousBarrier), from: nearStart, budget: second, when: worthAnotherStart},
		elsewhere(first), elsewhere(first), elsewhere(first),
		{method: first, from: bestWarm, when: cutShort},
	}
}

// mayBeFeasible is false once SQP has failed to satisfy rows that are all linear.
// Their violation is convex, so no other method or start can do better.
func mayBeFeasible(m *run.Monitor) bool {
	return nowFeasible(m) || m.Method() != denseSQP.name || !m.RowsLookLinear() || m.Iterations() >= leadBudget
}

func worthAnotherStart(m *run.Monitor) bool {
	return isSmall(m) && mayBeFeasible(m) && (stillInfeasible(m) || !m.Structure().Differenced)
}

// firstEstimated chooses the method that is likely to be cheapest.
func firstEstimated(m *run.Monitor) solver {
	s, kind := m.Structure(), m.Options.Hessian
	secants := kind == "auto" && !s.PartialHessian && (!s.HessianPattern || s.Differenced)
	// From a warm start the active set is worth more than the Hessians of some functions.
	warmSecants := kind == "auto" && s.PartialHessian && m.IsWarm()
	switch {
	case m.M == 0 && (secants || kind == "lbfgs"):
		return limitedMemory
	case !m.HasJacobian() || s.PartialHessian && m.Problem.Hessian == nil:
		return augmentedLagrangian
	case !keepsCurvedRows(m) && ((secants || warmSecants) && suitsSQP(m, s) || kind == "bfgs"):
		return denseSQP
	}
	return adaptiveBarrier
}

// keepsCurvedRows reports whether SQP's steps along a row could leave the keep-feasible region.
func keepsCurvedRows(m *run.Monitor) bool {
	return slices.ContainsFunc(m.Kept, func(i int) bool { return !m.Linear[i] })
}

func suitsSQP(m *run.Monitor, s eval.Structure) bool {
	n, rows := float64(m.N), float64(m.M)
	dense := float64(s.JacobianEntries) >= denseShare*n*rows
	return m.N <= mostDenseVariables && sqp.Fits(m.N, m.Memory) && (dense || n*n*min(n, rows) <= mostDenseWork)
}

func stillInfeasible(m *run.Monitor) bool {
	_, best := m.Best()
	return !best.Feasible
}

// estimating runs a method with the given kind of estimate for the missing second derivatives.
func estimating(kind string, method solver) solver {
	return solver{method.name, func(s *run.Session, from eval.Start) error {
		s.Hessians.Kind = kind
		return method.solve(s, from)
	}}
}
