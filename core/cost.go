package core

import (
	"errors"
	"math"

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
	// Where the Hessian's fill makes factors costly, secant steps may use the work of so many
	// factorisations, and conjugate gradients as much for each subproblem.
	fillAllowance = 20
	// Without constraints, Newton's method is crawling if it needs more steps than this.
	firstTurn = 100
)

// The work of one step, in the unit of linalg.Cost.
const (
	newtonEntryWork    = 60   // for each entry of the Hessian: evaluating, loading, factorising
	gradientEntryWork  = 1    // the same for a gradient, which may have to visit them all
	secantVariableWork = 150  // for each variable, without constraints
	secantRowWork      = 1500 // for each row of K, since each secant pair needs solves
	secantEntryWork    = 50   // for each entry of the Jacobian
)

func hessianEntries(m *run.Monitor) float64 {
	if pattern := m.Problem.HessianPattern; pattern != nil {
		return float64(len(pattern.Rows))
	}
	n := float64(len(m.Column))
	return n * (n + 1) / 2
}

// secantSteps returns how many secant steps that much work buys.
func secantSteps(m *run.Monitor, work float64) int {
	step := gradientEntryWork*hessianEntries(m) + secantVariableWork*float64(m.N)
	if m.M > 0 {
		step += secantRowWork*float64(m.N+m.M) + secantEntryWork*float64(m.Structure().JacobianEntries)
	}
	return int(min(work/step, math.MaxInt32))
}

// secantsFirst puts secant steps ahead of a plan whose Hessian is costly even to form.
func secantsFirst(m *run.Monitor, newton []strategy) []strategy {
	steps := secantSteps(m, secantAllowance*newtonEntryWork*hessianEntries(m))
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

// barrierOrCheaper is the barrier method, unless the Hessian's fill makes K costly. Where Newton
// steps stall on a large problem, secant steps get as many: their model is convex, so they take another path.
var barrierOrCheaper = solver{adaptiveBarrier.name, func(s *run.Session, from eval.Start) error {
	m, factorisation, before := s.Monitor, 0.0, s.Monitor.Iterations()
	giveWay := func(system *kkt.System, b *hessian.Curvature, p *eval.Point) bool {
		factorisation = system.Cost(p).Factorise
		return len(m.Kept) == 0 && system.IsCostly(p) && s.Workspace.CheapRows(system, b, p) != nil
	}
	err := barrierWith(barrier.Settings{GiveWay: giveWay}).solve(s, from)
	switch {
	case errors.Is(err, method.ErrCostly):
		return avoidFill(s, from, fillAllowance*factorisation)
	case errors.Is(err, spec.ErrStalled) && !isSmall(m) && stillInfeasible(m) && !isFinal(m, err):
		m.ForgetPath()
		return takeTurn(s, secantBarrier, from, min(m.Iterations()-before, secondBudget))
	}
	return err
}}

// avoidFill gives that much work to each of the methods that factorise K without the Hessian.
func avoidFill(s *run.Session, from eval.Start, work float64) (err error) {
	m := s.Monitor
	if steps := secantSteps(m, work); steps >= fewestSecantSteps/2 && !m.IsWarm() {
		if err = takeTurn(s, secantBarrier, from, min(steps, secondBudget)); isFinal(m, err) {
			return err
		}
		m.ForgetPath()
	}
	allowance := s.Workspace.WorkAllowance()
	*allowance = kkt.Allowance{Limit: work}
	err = takeTurn(s, augmentedLagrangian, from, leadBudget)
	*allowance = kkt.Allowance{}
	if isFinal(m, err) {
		return err
	}
	if _, best := m.Best(); best.Passed { // what is lacking is likely to be round-off
		return spec.ErrStalled
	}
	m.ForgetPath()
	return takeTurn(s, adaptiveBarrier, from, leadBudget)
}

// newtonOrSecants is the trust-region method. On a large problem where that crawls,
// secant steps take turns with it, each for equal work and from the best point.
var newtonOrSecants = solver{augmentedLagrangian.name, func(s *run.Session, from eval.Start) (err error) {
	m, work := s.Monitor, s.Workspace.WorkAllowance()
	if isSmall(m) {
		return augmentedLagrangian.solve(s, from)
	}
	for steps := firstTurn; steps <= leadBudget; steps *= 2 {
		*work = kkt.Allowance{}
		err = takeTurn(s, augmentedLagrangian, from, steps)
		if isFinal(m, err) || !m.OutOfBudget() {
			return err
		}
		from, _ = m.Best()
		err = takeTurn(s, limitedMemory, from, steps+secantSteps(m, work.Spent))
		if isFinal(m, err) {
			return err
		}
		from, _ = m.Best()
	}
	return err
}}

func takeTurn(s *run.Session, method solver, from eval.Start, steps int) error {
	s.Monitor.FinishOuter()
	s.Monitor.BeginAttempt(method.name, steps)
	return method.solve(s, from)
}

// isFinal reports whether a method's ending leaves nothing for another to do.
func isFinal(m *run.Monitor, err error) bool {
	return err == nil || mustStop(m, err)
}
