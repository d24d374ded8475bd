package driver

import (
	"math"
	"slices"

	"gawain/core/internal/certify"
	"gawain/core/internal/eval"
	"gawain/core/internal/spec"
)

// restore solves the problem of least violation from the best point. That leads to a feasible
// point, or to the evidence for infeasible: a certificate, at a violation that is clearly not zero.
func (r *run) restore() {
	m := r.model
	problem, at := eval.LeastViolation(m, r.best.point)
	options := spec.DefaultOptions()
	options.MemoryLimit, options.Threads = m.Options.MemoryLimit, m.Options.Threads
	options.MaxIter = min(3*leadSteps, m.Options.MaxIter-r.journal.Iterations())
	inner, err := NewSession(&problem, &options)
	if err != nil {
		return
	}
	least := inner.newRun()
	least.follow(slices.DeleteFunc(slices.Clone(table[:]), func(a Attempt) bool { return a.Method == Restoring || a.From == far }))
	if least.best.point == nil || m.Err() != nil {
		return
	}
	x, v := inner.Model.User(least.best.point.X)[:m.N], least.best.verdict
	if copy(at.X, x); m.Evaluate(at) && m.Differentiate(at) {
		r.journal.Skip(least.journal.Iterations())
		r.Assess(at, make([]float64, m.M))
		if r.best.mu, r.learnt = -1, r.learnt&^cutShort; least.best.point.F/inner.Model.ObjectiveScale < options.GTol || r.best.Feasible {
			r.learnt |= cutShort
		}
		feasible, _ := certify.Feasible(&r.problem, at, r.options.CTol)
		r.conflict = v.Certificate != nil && !feasible && v.Tolerance < math.Sqrt(options.GTol)*least.best.point.F/inner.Model.ObjectiveScale
	}
}
