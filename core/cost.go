package core

import (
	"errors"

	"gawain/core/internal/barrier"
	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/method"
	"gawain/core/internal/run"
	"gawain/core/internal/spec"
)

// Where a Newton step is costly, a method with cheaper steps leads, for as much work
// as a few Newton steps would take. Work is counted and never timed, so a rerun
// gives the same bits. docs/large-problems.md has the reasons.
const (
	// Secant steps may use the work of so many Newton steps in all.
	secantAllowance = 10
	// If that buys fewer steps than this, they are unlikely to finish.
	fewestSecantSteps = 100
	// Conjugate gradients may use the work of so many factorisations for each subproblem.
	subproblemAllowance = 20
)

// The work of one step, in the unit of linalg.Cost.
const (
	newtonEntryWork    = 60   // for each entry of the Hessian: evaluating, loading, factorising
	gradientEntryWork  = 1    // the same for a gradient, which may have to visit them all
	secantVariableWork = 150  // for each variable, without constraints
	secantRowWork      = 1500 // for each row of K, since each secant pair needs solves
	secantEntryWork    = 50   // for each entry of the Jacobian
)

// secantSteps returns how many secant steps the allowance buys.
func secantSteps(m *run.Monitor) int {
	n := float64(len(m.Column))
	entries := n * (n + 1) / 2
	if pattern := m.Problem.HessianPattern; pattern != nil {
		entries = float64(len(pattern.Rows))
	}
	step := gradientEntryWork*entries + secantVariableWork*n
	if m.M > 0 {
		step += secantRowWork*(n+float64(m.M)) + secantEntryWork*float64(m.Structure().JacobianEntries)
	}
	return int(secantAllowance * newtonEntryWork * entries / step)
}

// secantsFirst puts secant steps ahead of a plan whose Hessian is costly even to form.
func secantsFirst(m *run.Monitor, newton []strategy) []strategy {
	steps := secantSteps(m)
	if isSmall(m) || m.IsWarm() || steps < fewestSecantSteps {
		return newton
	}
	lead := strategy{method: secantBarrier, budget: steps}
	newton[0].from = coldStart
	if m.M == 0 {
		lead.method, newton[0].from = limitedMemory, bestCold
	}
	return append([]strategy{lead}, newton...)
}

var secantBarrier = solver{adaptiveBarrier.name, func(s *run.Session, from eval.Start) error {
	s.Hessians.IgnoreGiven = true
	defer func() { s.Hessians.IgnoreGiven = false }()
	return adaptiveBarrier.solve(s, from)
}}

// barrierOrProducts is the barrier method, unless the Hessian's fill makes K costly.
// Then the augmented Lagrangian goes first, whose preconditioner leaves the Hessian out.
var barrierOrProducts = solver{adaptiveBarrier.name, func(s *run.Session, from eval.Start) error {
	m, factorisation := s.Monitor, 0.0
	giveWay := func(system *kkt.System, b *hessian.Curvature, p *eval.Point) bool {
		factorisation = system.Cost(p).Factorise
		return len(m.Kept) == 0 && system.IsCostly(p) && s.Workspace.CheapRows(system, b, p) != nil
	}
	err := barrierWith(barrier.Settings{GiveWay: giveWay}).solve(s, from)
	if !errors.Is(err, method.ErrCostly) {
		return err
	}
	m.BeginAttempt(augmentedLagrangian.name, leadBudget)
	allowance := s.Workspace.WorkAllowance()
	*allowance = kkt.Allowance{Limit: subproblemAllowance * factorisation}
	err = augmentedLagrangian.solve(s, from)
	*allowance = kkt.Allowance{}
	if err == nil || m.Err() != nil || m.OutOfIterations() || errors.Is(err, spec.ErrUnbounded) {
		return err
	}
	m.FinishOuter()
	m.ForgetPath()
	m.BeginAttempt(adaptiveBarrier.name, leadBudget)
	return adaptiveBarrier.solve(s, from)
}}
