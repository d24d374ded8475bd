package driver

import (
	"slices"

	"gawain/core/internal/bundle"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/levmar"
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
	Restoring      // the least violation
	newton         // on a square system, or else on the active set of a warm start
	Auglag         // once fill has proved costly, with the work of a few factorisations for each subproblem
	Barrier
	Monotone // barrier, with a weight that falls only when its subproblem is solved
	Cautious // barrier, with the penalty phase first
	denseSQP
	limitedMemory
	marquardt
	cuttingPlanes
)

// origin says where an attempt starts.
type origin int

const (
	start  origin = iota // the user's; only the first attempts take its multipliers
	onward               // the best point if there are no rows, and else the start
	best
	beside // where the certificate saw a fall that it could not follow
	far    // a seeded point far from the start
)

// facts is a set of what is known of the problem, and of the attempts so far.
type facts uint

const (
	exact    facts = 1 << iota // the user named no method, and gave the gradient, and the Hessian and the Jacobian as matrices
	warm                       // and multipliers
	direct                     // it is exact and warm, or a square system with a Jacobian and no method named
	large                      // too large for starts elsewhere
	fullRows                   // the Hessian is costly even to form
	fill                       // its fill makes factors costly
	led                        // the trial has had the lead's turn
	cutShort                   // the lead has more to do from the best point
	kinked                     // the best point lies at a kink, and the bundle method fits
	refuted                    // some point did, or had differences that may have straddled one
	feasible                   // the best point is
	hopeless                   // the rows look linear, and are blocked
	interior                   // there are constraints, and the barrier method may be used
	blocked                    // an attempt could not lower the violation
	conflict                   // the least violation is certified, and is not zero
	ranAway                    // an attempt has ended because f fell so far
)

const (
	leadSteps, secondSteps = 1000, 300 // of an attempt that leads, and of one that is a second opinion
	mostResumptions        = 10        // how often an attempt may go on from a lower point that the certificate has found
	farStarts              = 3         // how often a row that starts far away is tried
	// An SQP step costs about n² for each active row. It leads up to so many variables, and up
	// to so much work unless the Jacobian has this share of its entries.
	mostDenseVariables, mostDenseWork, denseShare = 2000, 5e7, 0.2
	// A cheaper method gets the work of so many Newton steps, if that buys enough of its own.
	newtonSteps, fewestSecantSteps = 20, 100
	// The work of a Newton step for each entry of the Hessian, and of a secant step for each variable, in the unit
	// of linalg.Cost. It is counted and never timed, so a rerun gives the same bits. docs/large-problems.md has the reasons.
	newtonEntryWork, secantWork = 30, 150
)

// Table serves every problem.
var Table = []Attempt{
	{Method: newton, Steps: 50, When: direct},
	{Method: Auglag, Steps: 20, When: exact | warm | interior},
	{Method: secants, Steps: secondSteps, When: exact | large | fullRows, Unless: warm},
	{Method: trial, From: onward, Steps: leadSteps, When: exact | large},
	{Method: secants, From: onward, Steps: secondSteps, When: exact | large, Unless: hopeless | warm},
	{Method: Auglag, Steps: leadSteps, When: fill},
	{Method: lead, From: onward, Steps: leadSteps, Unless: led},
	{Method: cuttingPlanes, From: best, When: kinked},
	{Method: Cautious, Steps: secondSteps, When: interior, Unless: hopeless | feasible},
	{Method: second, Steps: leadSteps, Unless: hopeless | kinked},
	{Method: lead, From: far, Steps: secondSteps, Unless: large | feasible | hopeless},
	{Method: Restoring, From: best, Unless: feasible},
	{Method: second, From: best, Steps: secondSteps, When: feasible},
	{Method: lead, From: best, When: cutShort},
	{Method: cuttingPlanes, From: best, When: refuted},
}

func (f facts) when(holds bool) facts {
	if holds {
		return f
	}
	return 0
}

// applies reports whether a row's conditions hold now.
func (d *Driver) applies(a Attempt) bool {
	m, s, b := d.Model, d.Model.Structure(), &d.Best
	known := d.learnt | large.when(m.N+m.M > kkt.SmallOrder) | warm.when(m.IsWarm() && len(m.Kept) == 0) |
		exact.when(m.Options.Method == "auto" && s.Hessian && !s.Differenced && m.HasJacobian()) |
		fullRows.when(d.secantSteps(newtonSteps*newtonEntryWork*s.HessianEntries) >= fewestSecantSteps) | feasible.when(b.Feasible) |
		interior.when(m.M > 0 && m.HasJacobian() && m.Options.Method != "auglag") |
		hopeless.when(d.learnt&blocked != 0 && !b.Feasible && d.Differences.RowsLookLinear(b.Point))
	known |= direct.when(known&(exact|warm) == exact|warm || m.Options.Method == "auto" && m.HasJacobian() && m.IsSquare())
	return known&a.When == a.When && known&a.Unless == 0 && (a.From < best || b.Point != nil)
}

func (d *Driver) mayUseCuts() bool {
	return d.Model.Options.Method == "auto" && d.HasJacobian() && bundle.Fits(d.N, d.M)
}

// choose names the method that is likely to be cheapest, and one that takes another path.
func (d *Driver) choose() (first, other name) {
	m, s, kind := d.Model, d.Model.Structure(), d.Model.Options.Hessian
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
	case levmar.Fits(m) && m.Options.Method == "auto":
		return marquardt, other
	case (s.Hessian || s.GaussNewton) && m.M > 0 && m.Options.Method == "auto":
		return Barrier, Auglag
	case m.Options.Method == "auglag", s.Hessian, s.HessianProducts, s.PartialHessian && m.Problem.Hessian == nil: // its path leads beyond keep-feasible rows
		return Auglag, Barrier
	case m.M == 0 && (updates || kind == "lbfgs"):
		return limitedMemory, other
	case (updates && suitsSQP || kind == "bfgs") && !slices.ContainsFunc(m.Kept, func(i int) bool { return !m.Linear[i] }):
		return denseSQP, other
	}
	return Barrier, other
}

// secantSteps returns how many that much work buys. With rows, each of the ten pairs needs a solve.
func (d *Driver) secantSteps(work float64) int {
	solves := 10*secantWork*float64(d.N+d.M) + newtonEntryWork*float64(d.Model.Structure().JacobianEntries)
	return int(min(work/(d.Model.Structure().HessianEntries+secantWork*float64(d.N)+float64(min(d.M, 1))*solves), 1<<31-1))
}
