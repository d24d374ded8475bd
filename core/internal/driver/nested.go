package driver

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// solveNested solves a problem that is made from the user's. It returns the certificate's tolerance too.
func (d *Driver) solveNested(p spec.Problem, attempts []Attempt, maxIter int) (result spec.Result, tolerance float64, err error) {
	options := spec.DefaultOptions()
	options.MemoryLimit, options.Threads, options.MaxIter = d.Model.Options.MemoryLimit, d.Model.Options.Threads, maxIter
	nested, err := New(&p, &options)
	if err != nil {
		return result, 0, err
	}
	err = nested.Solve(attempts, &result)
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
		d.Skip(least.Iterations)
		q := d.Assess(at, make([]float64, m.M))
		d.learnt = d.learnt&^cutShort | cutShort.when(least.F < gtol || q.Feasible) |
			conflict.when(least.Status == spec.Success && !q.Feasible && tolerance < math.Sqrt(gtol)*least.F)
	}
}

// enterKeptRegion moves the start to the nearest point that is inside the rows with KeepFeasible by
// a margin, so that steps and differences fit. It never calls the objective, and reports whether it got there.
func (d *Driver) enterKeptRegion() bool {
	m, p := d.Model, d.Model.Problem
	if len(m.Kept) == 0 || !(m.KeptMargin(m.Start().X) <= 0) {
		return true
	}
	projection := spec.Problem{Stateless: true, Interrupt: m.Poll, X0: p.X0, Lower: p.Lower, Upper: p.Upper,
		Objective: func(x []float64) (float64, error) {
			return math.Pow(linalg.Norm2(linalg.Plus(x, -1, p.X0)), 2) / 2, nil
		},
		Gradient: func(x, g []float64) error { linalg.Sum(g, x, -1, p.X0); return nil }}
	for _, block := range p.Constraints {
		lower, upper := linalg.Filled(len(block.Lower), math.Inf(-1)), linalg.Filled(len(block.Upper), math.Inf(1))
		for i, kept := range block.KeepFeasible {
			if low, high := block.Lower[i], block.Upper[i]; kept && low < high {
				margin := polishShare * min(max(1, min(math.Abs(low), math.Abs(high))), high-low)
				lower[i], upper[i] = low+margin, high-margin
			}
		}
		if slices.Contains(block.KeepFeasible, true) {
			block.Lower, block.Upper, block.KeepFeasible = lower, upper, nil
			projection.Constraints = append(projection.Constraints, block)
		}
	}
	nearest, _, err := d.solveNested(projection, Table, spec.DefaultOptions().MaxIter)
	if d.failure = err; nearest.Status == spec.Stopped {
		m.Stop(nearest.Cause)
	}
	if m.MoveStart(nearest.X); err == nil && m.KeptMargin(m.Start().X) < 0 {
		verdict := &spec.Verdict{Status: spec.Stalled, Detail: "No point was found within the constraints that have keep_feasible."}
		if d.failure = verdict; nearest.Status == spec.Infeasible {
			verdict.Status = spec.Infeasible
		}
	}
	return d.failure == nil
}
