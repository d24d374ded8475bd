package core

import (
	"errors"

	"gawain/core/internal/activeset"
	"gawain/core/internal/eval"
	"gawain/core/internal/run"
	"gawain/core/internal/spec"
)

// activeSetNewton converges in a few steps from a nearby solution, and gives up early elsewhere.
var activeSetNewton = solver{"newton", func(s *run.Session, from eval.Start) error {
	return s.ActiveSet.Solve(activeset.Env{Shape: &s.Model.Shape,
		Functions: s.Model, Scaler: s.Model, Hessians: s.Hessians, Systems: s.Workspace, Monitor: s.Monitor}, from)
}}

// newtonBudget leaves room for the linear convergence at a singular solution.
const newtonBudget = 50

// tryWarmStart runs Newton's method ahead of the plan, and reports whether that ends the solve.
func tryWarmStart(session *run.Session) (over bool, err error) {
	m := session.Monitor
	if s := m.Structure(); !m.IsWarm() || m.Options.Method != "auto" || !s.Hessian || s.Differenced || !m.HasJacobian() || len(m.Kept) > 0 {
		return false, nil
	}
	err = strategy{method: activeSetNewton, budget: newtonBudget}.pursue(session, m.Start())
	if m.Done() || mustStop(m, err) {
		return true, verdictOf(err)
	}
	if best, quality := m.Best(); quality.Feasible {
		m.MoveStart(m.User(best.X)) // or the plan may return to a saddle that the checks have left
		m.ReturnToBest()
	} else {
		m.ForgetPath()
	}
	return false, nil
}

// verdictOf counts a method that gave way as stalled.
func verdictOf(err error) error {
	var verdict *spec.Verdict
	if err == nil || errors.As(err, &verdict) {
		return err
	}
	return spec.ErrStalled
}
