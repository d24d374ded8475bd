package driver

import (
	"math"
	"math/rand/v2"
	"slices"

	"gawain/core/internal/activeset"
	"gawain/core/internal/auglag"
	"gawain/core/internal/barrier"
	"gawain/core/internal/bundle"
	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/lbfgs"
	"gawain/core/internal/levmar"
	"gawain/core/internal/method"
	"gawain/core/internal/spec"
	"gawain/core/internal/sqp"
	"gawain/core/internal/square"
)

var methodNames = map[name]string{newton: "newton", Auglag: "auglag", Barrier: "barrier", Monotone: "barrier",
	Cautious: "barrier", denseSQP: "sqp", limitedMemory: "lbfgs", marquardt: "levmar", cuttingPlanes: "bundle"}

// begin fills a row in for this problem, starts to count its steps, and returns its method with the parts that it needs.
func (d *Driver) begin(a Attempt) func(eval.Start) error {
	m, e, w, shape, o, structure := d.Model, d.Differences, d.Workspace, d.Shape, d.Model.Options, d.Model.Structure()
	first, other := d.choose()
	s, hessians, workLimit := a, hessian.Source{Model: m, Differences: e}, 0.0
	switch a.Method {
	case lead:
		if s.Method = first; a.From == onward && first == other {
			s.Steps = 0
		} else if a.From == onward && !structure.Hessian {
			s.Steps += 2 * m.N // secant updates learn one direction a step
		}
	case trial:
		if s.Method = first; m.M == 0 {
			s.Steps = fewestSecantSteps
		}
	case secants:
		s.Method, hessians.Kind = Barrier, hessian.Secants
		if work := max(d.factorWork, newtonEntryWork*structure.HessianEntries); m.M == 0 {
			s.Method, s.Steps = limitedMemory, d.secantSteps(work*float64(newtonSteps+d.Iterations()))
		} else if d.learnt&led == 0 {
			s.Steps = min(s.Steps, d.secantSteps(work*newtonSteps)+1)
		}
	case Auglag:
		workLimit = newtonSteps * d.factorWork
	case second:
		s.Method = other
		fallthrough
	case Cautious:
		if structure.Differenced { // a step costs n evaluations, and the usual cause of a stall is a kink
			s.Steps = fewestSecantSteps
		} else if o.Method == "auto" {
			hessians.Kind = hessian.Differenced
		}
	}
	d.attempts, d.Method, d.Mu, d.lastStep = d.attempts+1, methodNames[s.Method], 0, min(s.Steps, 1)*d.Iterations()+s.Steps
	d.stopAtKink = d.attempts == 1 && (s.Method == limitedMemory || s.Method == denseSQP) && d.mayUseCuts()
	return func(from eval.Start) error {
		switch d.shortfall, d.slope = (method.Low{}), (method.Low{}); {
		case s.Method == newton && m.IsSquare():
			d.attempts = 0 // if it fails, the other rows run as they would have without it
			return square.Solve(square.Env{Shape: shape, Functions: m, Systems: w, Monitor: d, CTol: m.Asked.CTol}, from)
		case s.Method == newton:
			return d.activeSet.Solve(activeset.Env{Shape: shape, Functions: m, Scaler: m, Hessians: hessians, Systems: w, Monitor: d}, from)
		case s.Method == Auglag:
			return auglag.Solve(&auglag.Env{Shape: shape, Options: o, Functions: m, Products: m, Scaler: m,
				Precision: e, Hessians: hessians, Systems: w, Monitor: d, WorkLimit: workLimit}, from)
		case s.Method == limitedMemory:
			return lbfgs.Solve(&lbfgs.Env{Shape: shape, Options: o, Functions: m, Scaler: m, Precision: e, Monitor: d, Heritage: m, Memory: m.Memory}, from)
		case s.Method == marquardt:
			return levmar.Solve(&levmar.Env{Model: m, Precision: e, Hessians: hessians, Systems: w, Monitor: d, Share: d.caution * max(o.GTol/10, o.FTol)}, from)
		case s.Method == denseSQP:
			return sqp.Solve(&sqp.Env{Shape: shape, Options: o, Functions: m, Scaler: m, Precision: e, Monitor: d, Heritage: m, Memory: m.Memory, Structure: structure}, from)
		case s.Method == cuttingPlanes:
			return bundle.Solve(&bundle.Env{Shape: shape, Functions: m, Scaler: m, Differences: e, Monitor: d}, from)
		}
		hessians.AsMatrix = true
		return barrier.Solve(&barrier.Env{Shape: shape, Options: o, Functions: m, Scaler: m, Precision: e, Hessians: hessians, Systems: w, Monitor: d, Start: m.Start().X},
			from, barrier.Settings{Monotone: s.Method == Monotone, PenaltyFirst: s.Method == Cautious, AvoidFill: a.Method == trial && len(m.Kept) == 0})
	}
}

// locate returns an attempt's start.
func (d *Driver) locate(a Attempt) eval.Start {
	from, b := d.Model.Start(), &d.Best
	switch {
	case a.From == best, a.From == onward && d.M == 0 && b.Point != nil:
		return eval.Start{X: slices.Clone(b.Point.X)}
	case a.From == beside:
		return eval.Start{X: b.Judgement.Beside}
	case a.From == far: // by up to twice the sizes, the same way in every solve
		random := rand.New(rand.NewPCG(uint64(d.attempts), 0))
		for j, x := range from.X {
			low, high := d.Clip(j, x-2*d.Size(j, x)), d.Clip(j, x+2*d.Size(j, x))
			from.X[j] = d.Clip(j, low+random.Float64()*(high-low))
		}
	case d.attempts == 0 || a.Method == Auglag:
		return from
	}
	d.Differences.ForgetPath()
	return eval.Start{X: from.X}
}

// solveNested solves a problem that is made from the user's. It returns the certificate's tolerance too.
func (d *Driver) solveNested(p spec.Problem, attempts []Attempt, maxIter int) (result spec.Result, tolerance float64, err error) {
	options, nested := spec.DefaultOptions(), new(Driver)
	options.MemoryLimit, options.Threads, options.MaxIter = d.Model.Options.MemoryLimit, d.Model.Options.Threads, maxIter
	if err = nested.Build(&p, &options); err == nil {
		err = nested.Solve(attempts, &result)
	}
	return result, nested.Best.Judgement.Tolerance, err
}

// restore solves the problem of least violation from the best point. That leads to a feasible
// point, or to the evidence for infeasible: a certificate, at a violation that is clearly not zero.
func (d *Driver) restore() {
	m, gtol := d.Model, spec.DefaultOptions().GTol
	problem, at := eval.LeastViolation(m, d.Best.Point)
	attempts := slices.DeleteFunc(slices.Clone(Table), func(a Attempt) bool { return a.Method == Restoring || a.From == far })
	least, tolerance, err := d.solveNested(problem, attempts, min(3*leadSteps, m.Options.MaxIter-d.Iterations()))
	if copy(at.X, least.X); err == nil && m.Evaluate(at) && m.Differentiate(at) {
		d.Skip(&least)
		q := d.Assess(at, d.zeros)
		d.learnt = d.learnt&^cutShort | cutShort.when(least.F < gtol || q.Feasible) |
			conflict.when(least.Status == spec.Success && !q.Feasible && tolerance < math.Sqrt(gtol)*least.F)
	}
}

// enterKeptRegion moves the start to the nearest point that is inside the rows with KeepFeasible by
// a margin, so that steps and differences fit. It never calls the objective, and sets failure unless it gets there.
func (d *Driver) enterKeptRegion() {
	m := d.Model
	if len(m.Kept) == 0 || !(m.KeptMargin(m.Start().X) <= 0) {
		return
	}
	nearest, _, err := d.solveNested(eval.KeptProjection(m, polishShare), Table, spec.DefaultOptions().MaxIter)
	if d.failure = err; nearest.Status == spec.Stopped {
		m.Stop(nearest.Cause)
	}
	if m.MoveStart(nearest.X); err == nil && m.KeptMargin(m.Start().X) < 0 {
		verdict := &spec.Verdict{Status: spec.Stalled, Detail: "No point was found within the constraints that have keep_feasible."}
		if d.failure = verdict; nearest.Status == spec.Infeasible {
			verdict.Status = spec.Infeasible
		}
	}
}
