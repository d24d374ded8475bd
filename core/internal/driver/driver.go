// Package driver runs the table of attempts, has their points judged, and alone sets a status.
package driver

import (
	"errors"
	"math"
	"slices"

	"gawain/core/internal/activeset"
	"gawain/core/internal/certify"
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
	"gawain/core/internal/report"
	"gawain/core/internal/spec"
)

// Driver runs one solve after another on its model.
type Driver struct {
	certify.Problem
	activeSet activeset.Method
	state
}

// state is what the next solve forgets.
type state struct {
	report.Journal
	Best, latest candidate
	learnt       facts
	failure      error   // why the first attempt could not begin
	factorWork   float64 // of one factorisation, once that has proved costly

	attempts, lastStep int     // lastStep is the iteration at which the attempt has spent its steps, or 0
	stopAtKink         bool    // the method searches along lines, and the bundle method can go on from there
	lowest, highest    float64 // of the unscaled f
	caution            float64 // the share of the tolerance that a method aims at
	shortfall, slope   method.Low
}

// mostResumptions is how often an attempt may go on from a lower point that the certificate has found.
const mostResumptions = 10

// New checks the problem and the options, and builds the parts.
func New(problem *spec.Problem, options *spec.Options) (*Driver, error) {
	m, err := eval.New(problem, options)
	if err != nil {
		return nil, err
	}
	return &Driver{Problem: certify.Problem{Shape: &m.Shape, Functions: m, Products: m, Model: m, Workspace: kkt.NewWorkspace(m)}}, nil
}

// Solve takes the rows in turn, until one leads to a verdict or a budget is spent. Its error is for a problem that was not attempted.
func (d *Driver) Solve(attempts []Attempt, result *spec.Result) error {
	m := d.Model
	d.state = state{Journal: report.Journal{Model: m, Method: m.Options.Method}, lowest: math.Inf(1), highest: math.Inf(-1), caution: 0.1}
	d.Differences = findiff.New(m)
	d.Hessians = hessian.Source{Model: m, Differences: d.Differences}
	if d.enterKeptRegion() && (m.N == 0 || m.Options.MaxIter == 0) {
		d.judgeStart()
	} else if d.failure == nil {
		for k := 0; k < len(attempts) && !d.isOver(); k++ {
			for tries := 0; (tries == 0 || attempts[k].From == far && tries < farStarts) && !d.isOver() && d.applies(attempts[k]); tries++ {
				d.pursue(attempts[k])
			}
		}
	}
	return d.finish(result)
}

func (d *Driver) isOver() bool {
	return d.Best.Judgement.Certificate != spec.NoCertificate || d.gaveOut() || d.Err() != nil || d.outOfIterations()
}

// gaveOut reports whether f has fallen, at feasible points, until the floats give out.
func (d *Driver) gaveOut() bool {
	p := d.Best.Point
	return d.Best.Feasible && p.F < d.Model.First.F && max(linalg.NormInf(p.X), -d.Best.f) > certify.EndOfFloats
}

// pursue runs one attempt, has the best point judged, and goes on from any lower point that this finds.
func (d *Driver) pursue(a Attempt) {
	from := d.locate(a)
	if from.X == nil {
		return
	} else if a.Method == Restoring {
		d.restore()
		return
	}
	filled := d.begin(a)
	for range mostResumptions + 1 {
		err := d.run(filled, from)
		if d.FinishOuter(); !d.learn(a, err) || !d.examine() || d.isOver() || d.outOfSteps() {
			return
		}
		d.caution /= cautionGrowth
		if from = (eval.Start{X: slices.Clone(d.Best.Point.X)}); d.M > 0 {
			from.Y = slices.Clone(d.Best.Y)
		}
	}
	d.learnt |= cutShort
}

// learn notes how a method ended, and reports whether its point is worth judging.
func (d *Driver) learn(a Attempt, err error) bool {
	if costly, ok := err.(method.Costly); ok {
		d.learnt, d.factorWork = d.learnt|fill, float64(costly)
		return false
	} else if _, halt := err.(*spec.Verdict); d.Best.Point == nil && d.failure == nil && (halt || d.Err() == nil) {
		d.failure = err
	}
	spent, atKink := err != nil && d.outOfSteps(), err == method.ErrKink
	d.learnt |= led.when(a.Method == trial && d.M > 0) | cutShort.when(atKink || spent && (a.Method == lead || a.Method == trial)) |
		blocked.when(err == method.ErrInfeasible)
	d.Best.kinked = d.Best.kinked || atKink
	return !atKink && (d.Best.Passed || err != method.ErrCostly && !spent && !d.outOfIterations())
}

// judgeStart is the whole solve when nothing may move.
func (d *Driver) judgeStart() {
	from := d.Model.Start()
	p, err := d.Begin(from.X)
	if d.failure = err; err == nil {
		d.Assess(p, append(from.Y, make([]float64, d.M-len(from.Y))...))
		d.examine()
		d.learnt |= conflict.when(d.N == 0)
	}
}

// finish sets the status, by the evidence for each.
func (d *Driver) finish(result *spec.Result) error {
	m, b := d.Model, &d.Best
	var halt *spec.Verdict
	if b.Point == nil && m.Err() == nil && d.failure != nil && !errors.As(d.failure, &halt) {
		return d.failure
	}
	m.LeaveAt(b.Point)
	errors.As(m.Err(), &halt)
	switch b.Status = spec.Stalled; {
	case b.Judgement.Certificate != spec.NoCertificate && (halt == nil || halt.Status != spec.Stopped):
		b.Status = spec.Success
	case halt != nil:
		b.Verdict = *halt
	case d.gaveOut(), m.Seen.MinusInfinity && b.Feasible && !d.outOfIterations():
		b.Status = spec.Unbounded
	case d.learnt&conflict != 0 && !m.Seen.Feasible && !b.Feasible:
		b.Status = spec.Infeasible
	case d.outOfIterations() && m.N > 0:
		b.Status = spec.IterationLimit
	case m.HessianFailures > 1:
		b.Verdict = spec.Verdict{Status: spec.EvaluationFailed, Detail: "the Hessian"}
	}
	d.Fill(result, &b.Ending)
	return nil
}
