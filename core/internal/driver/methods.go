package driver

import (
	"math/rand/v2"
	"slices"

	"gawain/core/internal/activeset"
	"gawain/core/internal/auglag"
	"gawain/core/internal/barrier"
	"gawain/core/internal/bundle"
	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/lbfgs"
	"gawain/core/internal/sqp"
)

// setting is a row of the table, filled in for one problem.
type setting struct {
	method    name
	hessian   hessian.Kind
	steps     int
	avoidFill bool
	workLimit float64
}

var methodNames = map[name]string{newton: "newton", Auglag: "auglag", Barrier: "barrier", Monotone: "barrier",
	Cautious: "barrier", denseSQP: "sqp", limitedMemory: "lbfgs", cuttingPlanes: "bundle"}

func (r *run) fillIn(a Attempt) setting {
	m, structure, s := r.model, r.model.Structure(), setting{method: a.Method, steps: a.Steps}
	first, other := r.choose()
	switch a.Method {
	case lead:
		if s.method = first; a.From != far && (first == other || a.Steps == 0) {
			s.steps = 0
		} else if a.From != far && !structure.Hessian {
			s.steps += 2 * m.N // secant updates learn one direction a step
		}
	case trial:
		if s.method, s.avoidFill = first, len(m.Kept) == 0; m.M == 0 {
			s.steps = fewestSecantSteps
		}
	case secants:
		s.method, s.hessian = Barrier, hessian.Secants
		if work := newtonSteps * max(r.factorWork, newtonEntryWork*r.hessianEntries()); m.M == 0 {
			s.method, s.steps = limitedMemory, r.secantSteps(work+float64(r.journal.Iterations())*work/newtonSteps)
		} else if r.learnt&led == 0 {
			s.steps = min(s.steps, r.secantSteps(work)+1)
		}
	case iterative:
		s.method, s.workLimit = Auglag, newtonSteps*r.factorWork
	case second, Cautious:
		if a.Method == second {
			s.method = other
		}
		if structure.Differenced { // a step costs n evaluations, and the usual cause of a stall is a kink
			s.steps = fewestSecantSteps
		} else if m.Options.Method == "auto" {
			s.hessian = hessian.Differenced
		}
	}
	return s
}

// solve binds a method to the parts that it needs, and runs it.
func (r *run) solve(s setting, from eval.Start) error {
	m, d, hessians := r.model, r.differences, r.hessians(r.differences, s.hessian)
	switch s.method {
	case newton:
		return r.activeSet.Solve(activeset.Env{Shape: &m.Shape, Functions: m, Scaler: m, Hessians: hessians, Systems: r.workspace, Monitor: r}, from)
	case Auglag:
		return auglag.Solve(&auglag.Env{Shape: &m.Shape, Options: m.Options, Functions: m, Products: m, Scaler: m,
			Precision: d, Hessians: hessians, Systems: r.workspace, Monitor: r, WorkLimit: s.workLimit}, from)
	case limitedMemory:
		return lbfgs.Solve(&lbfgs.Env{Shape: &m.Shape, Options: m.Options, Functions: m, Scaler: m, Precision: d, Monitor: r, Memory: m.Memory}, from)
	case denseSQP:
		return sqp.Solve(&sqp.Env{Shape: &m.Shape, Options: m.Options, Functions: m, Scaler: m, Precision: d, Monitor: r,
			Memory: m.Memory, Structure: m.Structure()}, from)
	case cuttingPlanes:
		return bundle.Solve(&bundle.Env{Shape: &m.Shape, Functions: m, Scaler: m, Differences: d, Monitor: r}, from)
	}
	hessians.AsMatrix = true
	return barrier.Solve(&barrier.Env{Shape: &m.Shape, Options: m.Options, Functions: m, Scaler: m,
		Precision: d, Hessians: hessians, Systems: r.workspace, Monitor: r}, from,
		barrier.Settings{Monotone: s.method == Monotone, PenaltyFirst: s.method == Cautious, AvoidFill: s.avoidFill})
}

// locate returns an attempt's start. Its X is nil if that needs a best point, and there is none.
func (r *run) locate(a Attempt) eval.Start {
	m, from := r.model, r.model.Start()
	switch {
	case a.From == best || a.From == onward && m.M == 0 && r.best.point != nil:
		if r.best.point == nil {
			return eval.Start{}
		}
		if a.Method == lead && m.M > 0 && r.best.mu >= 0 {
			return eval.Start{X: slices.Clone(r.best.point.X), Y: slices.Clone(r.best.y), Mu: r.best.mu}
		}
		return eval.Start{X: slices.Clone(r.best.point.X)}
	case a.From == far && r.best.point != nil:
		r.displace(from.X)
	case a.From == far:
		return eval.Start{}
	case r.attempts == 0 || a.Method == Auglag:
		return from
	}
	r.ForgetPath()
	return eval.Start{X: from.X}
}

// wideRange is the width, in a variable's scales, up to which a far start may lie anywhere within its bounds.
const wideRange = 1e4

// displace moves x by up to twice its scales, the same way in every solve.
func (r *run) displace(x []float64) {
	m, random := r.model, rand.New(rand.NewPCG(uint64(r.attempts), 0))
	r.differences.MeasureLengths(r.best.point)
	for j := range x {
		step := m.Upper[j] - m.Lower[j]
		if scale := r.differences.Scale(j, x[j]); step >= wideRange*scale {
			step = 2 * scale
		}
		low, high := max(x[j]-step, m.Lower[j]), min(x[j]+step, m.Upper[j])
		x[j] = min(low+random.Float64()*(high-low), high)
	}
}
