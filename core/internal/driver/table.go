package driver

import (
	"math"
	"slices"

	"gawain/core/internal/bundle"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/sqp"
)

// Attempt is one row of the table. It runs if all of When hold, and none of Unless.
type Attempt struct {
	Method       name
	From         origin
	Steps        int // after which it gives way; 0 is no limit
	When, Unless facts
}

// name is a method, or a role that choose fills with one.
type name int

const (
	lead      name = iota
	second         // with the Hessian from differences of gradients, where only those are given
	trial          // the lead, which gives way if its steps prove costly or slow
	secants        // the lead with a limited-memory estimate, for the work of a few Newton steps
	iterative      // auglag without the Hessian's fill, for as much work in each subproblem
	Restoring      // the least violation
	newton         // on the active set of a warm start
	Auglag
	Barrier
	Monotone // barrier, with a weight that falls only when its subproblem is solved
	Cautious // barrier, with the penalty phase first
	denseSQP
	limitedMemory
	cuttingPlanes
)

// origin says where an attempt starts.
type origin int

const (
	start  origin = iota // the user's; only the first attempts take its multipliers
	onward               // the best point if there are no rows, and else the start
	best
	far // a seeded point far from the start
)

// facts is a set of what is known of the problem, and of the attempts so far.
type facts uint

const (
	auto        facts = 1 << iota // the user named no method
	exact                         // and gave the Hessian and the Jacobian as matrices
	warm                          // and multipliers
	rows                          // there are constraints
	large                         // too large for starts elsewhere
	fullRows                      // the Hessian is costly even to form
	fill                          // its fill makes factors costly
	led                           // the trial has had the lead's turn
	cutShort                      // the lead has more to do from the best point
	kinked                        // the best point lies at a kink, and the bundle method fits
	feasible                      // the best point is
	hopeless                      // the rows look linear, and an attempt could not lower their violation
	interior                      // the barrier method may be used
	differenced                   // first derivatives are estimated
)

// The steps of an attempt that leads, and of one that is a second opinion.
const leadSteps, secondSteps = 1000, 300

var table = [...]Attempt{
	{newton, start, 50, exact | warm, differenced},
	{Auglag, start, 20, exact | warm | rows, 0},
	{secants, start, secondSteps, exact | large | fullRows, warm},
	{trial, onward, leadSteps, exact | large, 0},
	{secants, onward, secondSteps, exact | large, hopeless | warm},
	{iterative, start, leadSteps, fill, 0},
	{lead, onward, leadSteps, 0, led},
	{cuttingPlanes, best, 0, kinked, 0},
	{Cautious, start, secondSteps, interior | rows, hopeless | feasible},
	{second, start, leadSteps, 0, hopeless | kinked},
	{lead, far, secondSteps, rows, large | feasible | hopeless},
	{Restoring, best, 0, rows, feasible},
	{second, best, secondSteps, feasible, 0},
	{lead, best, 0, cutShort, 0},
	{cuttingPlanes, best, 0, kinked, 0},
}

// farStarts is how often a row that starts far away is tried.
const farStarts = 3

// facts returns those that hold now.
func (r *run) facts() facts {
	m, s, known := r.model, r.model.Structure(), r.learnt
	set := func(fact facts, holds bool) {
		if holds {
			known |= fact
		}
	}
	set(auto, m.Options.Method == "auto")
	set(exact, known&auto != 0 && s.Hessian && m.HasJacobian())
	set(warm, m.IsWarm() && len(m.Kept) == 0)
	set(rows, m.M > 0)
	set(large, m.N+m.M > kkt.SmallOrder)
	set(fullRows, r.secantSteps(newtonSteps*newtonEntryWork*r.hessianEntries()) >= fewestSecantSteps)
	set(kinked, r.best.kinked && r.mayUseCuts())
	set(feasible, r.best.Feasible)
	set(hopeless, r.blocked && !r.best.Feasible && r.differences.RowsLookLinear(r.best.point))
	set(interior, m.HasJacobian() && m.Options.Method != "auglag")
	set(differenced, s.Differenced)
	return known
}

func (r *run) mayUseCuts() bool {
	m := r.model
	return m.Options.Method == "auto" && m.HasJacobian() && bundle.Fits(m.N, m.M)
}

// An SQP step costs about n² for each active row. It leads up to so many variables, and up
// to so much work unless the Jacobian has this share of its entries.
const mostDenseVariables, mostDenseWork, denseShare = 2000, 5e7, 0.2

// choose names the method that is likely to be cheapest, and one that takes another path.
func (r *run) choose() (first, other name) {
	m, s, kind := r.model, r.model.Structure(), r.model.Options.Hessian
	// Secant updates cost no evaluations. From a warm start they keep the active set, which is worth more than some Hessians.
	updates := kind == "auto" && (!s.PartialHessian && (!s.HessianPattern || s.Differenced) || s.PartialHessian && m.IsWarm() && m.M > 0)
	n, count := float64(m.N), float64(m.M)
	suitsSQP := m.N <= mostDenseVariables && sqp.Fits(m.N, m.Memory) &&
		(float64(s.JacobianEntries) >= denseShare*n*count || n*n*min(n, count) <= mostDenseWork)
	if other = Barrier; m.M == 0 || !m.HasJacobian() || !s.Differenced && !hessian.DifferencesFormMatrix(m) {
		other = Auglag
	}
	switch {
	case m.Options.Method == "auglag" && len(m.Kept) == 0, !m.HasJacobian() && m.Options.Method == "auto":
		return Auglag, Auglag
	case m.Options.Method == "barrier":
		return Barrier, Monotone
	case s.Hessian && m.M > 0 && m.Options.Method == "auto":
		return Barrier, Auglag
	case m.Options.Method == "auglag", s.Hessian, s.HessianProducts: // its path leads beyond keep-feasible rows
		return Auglag, Barrier
	case m.M == 0 && (updates || kind == "lbfgs"):
		return limitedMemory, other
	case s.PartialHessian && m.Problem.Hessian == nil:
		return Auglag, other
	case (updates && suitsSQP || kind == "bfgs") && !slices.ContainsFunc(m.Kept, func(i int) bool { return !m.Linear[i] }):
		return denseSQP, other
	}
	return Barrier, other
}

// Work is counted and never timed, so a rerun gives the same bits. docs/large-problems.md has the reasons.
const (
	// A cheaper method gets the work of so many Newton steps, if that buys enough of its own.
	newtonSteps, fewestSecantSteps = 20, 100
	// The work of a Newton step for each entry of the Hessian, and of a secant step for each variable, in the unit of linalg.Cost.
	newtonEntryWork, secantWork = 30, 150
)

func (r *run) hessianEntries() float64 {
	if pattern := r.model.Problem.HessianPattern; pattern != nil {
		return float64(len(pattern.Rows))
	}
	n := float64(len(r.model.Column))
	return n * (n + 1) / 2
}

// secantSteps returns how many that much work buys. With rows, each of the ten pairs needs a solve.
func (r *run) secantSteps(work float64) int {
	m := r.model
	step := r.hessianEntries() + secantWork*float64(m.N)
	if m.M > 0 {
		step += 10*secantWork*float64(m.N+m.M) + newtonEntryWork*float64(m.Structure().JacobianEntries)
	}
	return int(min(work/step, math.MaxInt32))
}
