// Package driver runs the table of attempts, has their points judged, and alone sets a status.
package driver

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gawain/core/internal/certify"
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
	"gawain/core/internal/report"
	"gawain/core/internal/spec"
	"gawain/internal/machine"
)

// run is the state of one solve.
type run struct {
	*Session
	monitor
	model       *eval.Model
	differences *findiff.Estimator
	problem     certify.Problem
	journal     report.Journal
	best        candidate

	attempts   int
	learnt     facts
	factorWork float64 // of one factorisation, once that has proved costly
	blocked    bool    // an attempt could not lower the violation
	conflict   bool    // the least violation is certified, and is not zero
	failure    error   // why the first attempt could not begin
}

// mostResumptions is how often an attempt may go on from a lower point that the certificate has found.
const mostResumptions = 10

// Solve runs a session that has just begun, and fills the result. Its error is for a problem that was not attempted.
func (s *Session) Solve(result *spec.Result) error { return s.SolveBy(table[:], result) }

// SolveBy is Solve with another table.
func (s *Session) SolveBy(attempts []Attempt, result *spec.Result) error {
	r := s.newRun()
	if err := r.enterKeptRegion(); err != nil {
		return err
	}
	if m := r.model; r.failure == nil && (m.N == 0 || m.Options.MaxIter == 0) {
		r.judgeStart()
	} else if r.failure == nil {
		r.follow(attempts)
	}
	return r.finish(result)
}

func (s *Session) newRun() *run {
	m := s.Model
	r := &run{Session: s, model: m, differences: findiff.New(m), journal: report.Journal{Model: m}, monitor: newMonitor()}
	r.problem = certify.Problem{Shape: &m.Shape, Functions: m, Products: m, Scaler: m, Hessians: s.hessians(r.differences, 0),
		Precision: r.differences, Tangents: s.workspace, Structure: m.Structure(), Memory: m.Memory, Err: m.Err}
	r.journal.Method, s.last = m.Options.Method, r
	s.residual.Forget()
	return r
}

// follow takes the rows in turn, until one leads to a verdict or a budget is spent.
func (r *run) follow(rows []Attempt) {
	for _, a := range rows {
		for k := 0; k == 0 || a.From == far && k < farStarts; k++ {
			if known := r.facts(); known&a.When != a.When || known&a.Unless != 0 {
				break
			}
			if from := r.locate(a); a.Method == Restoring && from.X != nil {
				r.restore()
			} else if from.X != nil {
				r.pursue(a, from)
			}
			if r.isOver() {
				return
			}
		}
	}
}

func (r *run) isOver() bool {
	v := &r.best.verdict
	return v.Certificate != nil || r.gaveOut() || r.model.Err() != nil || r.outOfIterations()
}

// gaveOut reports whether f has fallen, at feasible points, until the floats give out.
func (r *run) gaveOut() bool {
	p := r.best.point
	return r.best.Feasible && p.F < r.model.First.F && max(linalg.NormInf(p.X), -p.F/r.model.ObjectiveScale) > certify.EndOfFloats
}

// pursue runs one attempt, has the best point judged, and goes on from any lower point that this finds.
func (r *run) pursue(a Attempt, from eval.Start) {
	s := r.fillIn(a)
	r.beginAttempt(s)
	for range mostResumptions + 1 {
		r.beginRun(s)
		err := r.solve(s, from)
		r.journal.FinishOuter()
		if !r.learn(a, err) || !r.examine() || r.isOver() || r.outOfSteps() {
			return
		}
		from = eval.Start{X: slices.Clone(r.best.point.X)}
		if r.best.newton && r.model.M > 0 {
			from.Y = slices.Clone(r.best.y)
		}
	}
	r.learnt |= cutShort
}

// learn notes how a method ended, and reports whether its point is worth judging.
func (r *run) learn(a Attempt, err error) bool {
	var costly method.Costly
	var halt *spec.Verdict
	spent := err != nil && r.outOfSteps()
	if errors.As(err, &costly) {
		r.learnt, r.factorWork = r.learnt|fill, float64(costly)
		return false
	}
	if a.Method == trial && r.model.M > 0 {
		r.learnt |= led
	}
	if spent && (a.Method == lead || a.Method == trial) {
		r.learnt |= cutShort
	}
	if r.best.point == nil && r.failure == nil && (errors.As(err, &halt) || r.model.Err() == nil) {
		r.failure = err
	}
	r.blocked = r.blocked || errors.Is(err, method.ErrInfeasible)
	if errors.Is(err, method.ErrKink) && a.Method != cuttingPlanes {
		r.best.kinked, r.learnt = true, r.learnt|cutShort
		return false
	}
	return r.best.Passed || !errors.Is(err, method.ErrCostly) && !spent && !r.outOfIterations()
}

// judgeStart is the whole solve when nothing may move.
func (r *run) judgeStart() {
	m := r.model
	from := m.Start()
	p, err := m.Begin(from.X)
	if r.failure = err; err != nil {
		return
	}
	y := make([]float64, m.M)
	if m.N > 0 {
		copy(y, from.Y)
	}
	if q := r.Assess(p, y); q.Feasible && (q.Optimality <= math.Sqrt(r.options.GTol) || q.Passed) {
		r.judge()
	}
	r.conflict = m.N == 0
}

// finish sets the status, by the evidence for each.
func (r *run) finish(result *spec.Result) error {
	m, b := r.model, &r.best
	var halt *spec.Verdict
	if b.point == nil && m.Err() == nil && r.failure != nil && !errors.As(r.failure, &halt) {
		return r.failure
	}
	if m.N+m.M > kkt.SmallOrder {
		machine.Sweep()
	}
	if b.point != nil {
		m.LeaveAt(b.point.X)
	} else if m.FirstX != nil {
		m.LeaveAt(m.FirstX)
	}
	errors.As(m.Err(), &halt)
	end := report.Ending{Verdict: spec.Verdict{Status: spec.Stalled}, Point: b.point, Y: b.y, Mu: max(b.mu, 0), Method: cmp.Or(b.method, r.journal.Method),
		Quality: b.Quality, Judgement: b.verdict, Plateau: b.plateau, GTol: r.options.GTol}
	switch {
	case b.verdict.Certificate != nil && (halt == nil || halt.Status != spec.Stopped):
		end.Status = spec.Success
	case halt != nil:
		end.Verdict = *halt
	case r.gaveOut(), m.Seen.MinusInfinity && b.Feasible && !r.outOfIterations():
		end.Status = spec.Unbounded
	case r.conflict && !m.Seen.Feasible && !b.Feasible:
		end.Status = spec.Infeasible
	case r.outOfIterations() && m.N > 0:
		end.Status = spec.IterationLimit
	case m.HessianFailures > 1:
		end.Verdict = spec.Verdict{Status: spec.EvaluationFailed, Detail: "the Hessian"}
	}
	r.journal.Fill(result, &end)
	return nil
}
