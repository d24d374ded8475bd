package core

import (
	"gawain/core/internal/auglag"
	"gawain/core/internal/lbfgs"
	"gawain/core/internal/model"
	"gawain/core/internal/sqp"
)

// planEstimated returns the strategies for a problem whose Hessian is not wholly given.
func planEstimated(m *model.Model) []strategy {
	first := sqp.Solve
	if m.M == 0 {
		first = lbfgs.Solve
	} else if m.N > 1000 || len(m.Kept) > 0 || !m.HasJacobian() {
		first = adaptiveBarrier
	}
	return []strategy{
		{run: first},
		{run: estimating("differences", adaptiveBarrier), from: coldStart},
		{run: estimating("differences", auglag.Solve), from: bestCold},
		{run: first, from: nearBest},
	}
}

// estimating runs a method with the given kind of estimate for the missing second derivatives.
func estimating(kind string, run func(*model.Model, model.Start) error) func(*model.Model, model.Start) error {
	return func(m *model.Model, from model.Start) error {
		m.EstimateHessian(kind)
		return run(m, from)
	}
}
