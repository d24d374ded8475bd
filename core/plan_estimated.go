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
	mostDenseVariables, mostDenseWork = 2000, 2e7
	// A Jacobian with this share of its entries gains little from a sparse method.
	denseShare = 0.2
	// A Hessian from differences of differences costs n² evaluations, which is
	// worth it up to this many variables.
	mostTwiceDifferenced = 50

	// The iterations after which secant updates give way to differences of
	// gradients, and after which those give up.
	secantPatience, newtonPatience = 1000, 500
)

type method = func(*model.Model, model.Start) error

// planEstimated returns the strategies for a problem whose Hessian is not wholly
// given. Secant updates come first, since they cost no evaluations. Differences
// of gradients then solve most of what those cannot.
func planEstimated(m *model.Model) []strategy {
	first, kind := estimating("auto", firstEstimated(m)), "differences"
	if m.Structure().Differenced && m.N > mostTwiceDifferenced {
		kind = "auto"
	}
	interior, projected := estimating(kind, adaptiveBarrier), estimating(kind, auglag.Solve)
	patience := secantPatience + 2*m.N
	if m.M == 0 {
		return []strategy{
			{run: first, patience: patience},
			{run: projected, from: bestCold, patience: newtonPatience},
			{run: first, from: bestCold},
		}
	}
	return []strategy{
		{run: first, patience: patience},
		{run: first, from: nearBest, patience: patience, when: stillInfeasible},
		{run: interior, from: coldStart, patience: newtonPatience},
		{run: estimating(kind, cautiousBarrier), from: nearStart, patience: secondPatience, when: stillInfeasible},
		{run: projected, from: bestWarm, patience: newtonPatience},
		{run: first, from: nearStart, patience: patience, when: stillInfeasible},
		{run: first, from: bestWarm, when: nowFeasible},
	}
}

// firstEstimated chooses the method that is likely to be cheapest.
func firstEstimated(m *model.Model) method {
	s, kind := m.Structure(), m.Options.Hessian
	secants := kind == "auto" && !s.PartialHessian && (!s.HessianPattern || s.Differenced)
	switch {
	case m.M == 0 && (secants || kind == "lbfgs"):
		return lbfgs.Solve
	case !m.HasJacobian() || s.PartialHessian && !m.HasHessianMatrix():
		return auglag.Solve
	case !keepsCurvedRows(m) && (secants && suitsSQP(m, s) || kind == "bfgs"):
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
