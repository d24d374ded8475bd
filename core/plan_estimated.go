package core

import (
	"slices"

	"gawain/core/internal/auglag"
	"gawain/core/internal/lbfgs"
	"gawain/core/internal/model"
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
	differencedPatience = 100
)

type method = func(*model.Model, model.Start) error

// planEstimated returns the strategies for a problem whose Hessian is not wholly
// given. Secant updates come first, since they cost no evaluations. Where
// gradients are given, their differences then solve most of what those cannot.
func planEstimated(m *model.Model) []strategy {
	first, patience := estimating("auto", firstEstimated(m)), leadPatience+2*m.N
	kind, second := "differences", secondPatience
	if m.Structure().Differenced {
		kind, second = "auto", differencedPatience
	}
	// A method that stopped by itself would only stop there again.
	cutShort := func(m *model.Model) bool { return m.Iterations() >= patience && nowFeasible(m) }
	if m.M == 0 {
		return []strategy{
			{run: first, patience: patience},
			{run: estimating(kind, auglag.Solve), from: bestCold, patience: second},
			{run: estimating(kind, adaptiveBarrier), from: coldStart, patience: second, when: worthAnotherStart},
			{run: first, from: bestCold, when: cutShort},
		}
	}
	return []strategy{
		{run: first, patience: patience},
		{run: first, from: nearBest, patience: patience, when: stillInfeasible},
		{run: estimating(kind, adaptiveBarrier), from: coldStart, patience: second, when: mayBeFeasible},
		{run: estimating(kind, cautiousBarrier), from: nearStart, patience: second, when: worthAnotherStart},
		{run: estimating(kind, auglag.Solve), from: bestWarm, patience: second, when: mayBeFeasible},
		{run: first, from: nearStart, patience: second, when: worthAnotherStart},
		{run: first, from: bestWarm, when: cutShort},
	}
}

// mayBeFeasible is false once SQP has failed to satisfy rows that are all linear.
// Their violation is convex, so no other method or start can do better.
func mayBeFeasible(m *model.Model) bool {
	return nowFeasible(m) || m.Method != sqp.Name || !m.RowsLookLinear() || m.Iterations() >= leadPatience
}

func worthAnotherStart(m *model.Model) bool {
	return isSmall(m) && mayBeFeasible(m) && (stillInfeasible(m) || !m.Structure().Differenced)
}

// firstEstimated chooses the method that is likely to be cheapest.
func firstEstimated(m *model.Model) method {
	s, kind := m.Structure(), m.Options.Hessian
	secants := kind == "auto" && !s.PartialHessian && (!s.HessianPattern || s.Differenced)
	// From a warm start the active set is worth more than the Hessians of some functions.
	warmSecants := kind == "auto" && s.PartialHessian && m.IsWarm()
	switch {
	case m.M == 0 && (secants || kind == "lbfgs"):
		return lbfgs.Solve
	case !m.HasJacobian() || s.PartialHessian && !m.HasHessianMatrix():
		return auglag.Solve
	case !keepsCurvedRows(m) && ((secants || warmSecants) && suitsSQP(m, s) || kind == "bfgs"):
		return sqp.Solve
	}
	return adaptiveBarrier
}

// keepsCurvedRows reports whether SQP's steps along a row could leave the kept region.
func keepsCurvedRows(m *model.Model) bool {
	return slices.ContainsFunc(m.Kept, func(i int) bool { return !m.Linear[i] })
}

func suitsSQP(m *model.Model, s model.Structure) bool {
	n, rows := float64(m.N), float64(m.M)
	dense := float64(s.JacobianEntries) >= denseShare*n*rows
	return m.N <= mostDenseVariables && sqp.Fits(m) && (dense || n*n*min(n, rows) <= mostDenseWork)
}

func stillInfeasible(m *model.Model) bool {
	_, best := m.Best()
	return !best.Feasible
}

// estimating runs a method with the given kind of estimate for the missing second derivatives.
func estimating(kind string, run method) method {
	return func(m *model.Model, from model.Start) error {
		m.EstimateHessian(kind)
		return run(m, from)
	}
}
