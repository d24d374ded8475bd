// Package driver runs the table of attempts, has their points judged, and alone sets a status.
package driver

import (
	"errors"
	"math"
	"slices"

	"gawain/core/internal/activeset"
	"gawain/core/internal/certify"
	"gawain/core/internal/covariance"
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
	*eval.Halt
	activeSet activeset.Method
	zeros     []float64 // multipliers
	state
}

// state is what the next solve forgets.
type state struct {
	report.Journal
	Best, latest       candidate
	learnt             facts
	failure            error   // why the first attempt could not begin
	factorWork         float64 // of one factorisation, once that has proved costly
	attempts, lastStep int     // lastStep is the iteration at which the attempt has spent its steps, or 0
	stopAtKink         bool    // the method searches along lines, and the bundle method can go on from there
	lowest, highest    float64 // of the unscaled f
	caution            float64 // the share of the tolerance that a method aims at
	shortfall, slope   method.Low
}

// Build checks the problem and the options, and builds the parts.
func (d *Driver) Build(problem *spec.Problem, options *spec.Options) error {
	m, err := eval.New(problem, options)
	if err == nil {
		*d = Driver{Halt: &m.Halt, zeros: make([]float64, m.M), Problem: certify.Problem{Shape: &m.Shape, Functions: m, Products: m, Model: m, Workspace: kkt.NewWorkspace(m)}}
	}
	return err
}

// Solve takes the rows in turn, until one leads to a verdict or a budget is spent. Its error is for a problem that was not attempted.
func (d *Driver) Solve(attempts []Attempt, result *spec.Result) error {
	m := d.Model
	d.state, d.Differences = state{Journal: report.Journal{Model: m, Method: m.Options.Method}, lowest: math.Inf(1), highest: math.Inf(-1), caution: 0.1}, findiff.New(m)
	d.Hessians = hessian.Source{Model: m, Differences: d.Differences}
	if d.enterKeptRegion(); d.failure == nil && (m.N == 0 || m.Options.MaxIter == 0) { // nothing may move
		from := m.Start()
		p, err := d.Begin(from.X)
		if d.failure = err; err == nil {
			d.Assess(p, append(from.Y, d.zeros[len(from.Y):]...))
			d.examine()
		}
	} else if d.failure == nil {
		for k := 0; k < len(attempts) && !d.isOver(); k++ {
			for tries := 0; (tries == 0 || attempts[k].From == far && tries < farStarts) && !d.isOver() && d.applies(attempts[k]); tries++ {
				d.pursue(attempts[k])
				d.settleDoubt()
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
	return d.Best.Feasible && d.Best.Point.F < d.Model.First.F && max(linalg.NormInf(d.Best.Point.X), -d.Best.f) > certify.EndOfFloats
}

// pursue runs one attempt, has the best point judged, and goes on from any lower point that this finds.
func (d *Driver) pursue(a Attempt) {
	if a.Method == Restoring {
		d.restore()
		return
	}
	from, run := d.locate(a), d.begin(a)
	for range mostResumptions + 1 {
		err := run(from)
		if d.FinishOuter(); !d.learn(a, err) || !d.examine() && (d.Differences.Used() || !d.examine()) || d.isOver() || d.outOfSteps() { // a slight fall is judged again; beside differences it points to a kink
			return
		}
		d.caution, from = d.caution/cautionGrowth, eval.Start{X: slices.Clone(d.Best.Point.X), Y: append([]float64(nil), d.Best.Y...)}
	}
	d.learnt |= cutShort
}

// settleDoubt solves again from beside a certified point whose probes have left a doubt.
func (d *Driver) settleDoubt() {
	doubting := Attempt{Method: lead, From: beside, Steps: secondSteps, Unless: large}
	for b, f := &d.Best, math.Inf(1); b.Judgement.Beside != nil && b.f < f-b.allowance && d.isOver() && d.Err() == nil && !d.outOfIterations() && d.applies(doubting); {
		f = b.f
		d.pursue(doubting)
	}
}

// learn notes how a method ended, and reports whether its point is worth judging.
func (d *Driver) learn(a Attempt, err error) bool {
	if costly, ok := err.(method.Costly); ok {
		d.learnt, d.factorWork = d.learnt|fill, float64(costly)
		return false
	} else if _, halt := err.(*spec.Verdict); d.Best.Point == nil && d.failure == nil && (halt || d.Err() == nil) {
		d.failure = err
	}
	if err != nil && d.Best.mixture != nil { // steps from it might still have gained
		d.Best.mixture.Miss = math.Inf(1)
	}
	spent, atKink := err != nil && d.outOfSteps(), err == method.ErrKink
	d.learnt |= led.when(a.Method == trial && d.M > 0) | cutShort.when(atKink || spent && (a.Method == lead || a.Method == trial)) |
		blocked.when(err == method.ErrInfeasible) | (kinked | refuted).when(atKink)
	return !atKink && (d.Best.Passed || err != method.ErrCostly && !spent && !d.outOfIterations())
}

// examine has the best point judged, and reports whether it has moved to a lower one. The path can only refuse a certificate.
func (d *Driver) examine() (moved bool) {
	m, b, y := d.Model, &d.Best, make([]float64, d.M)
	if !b.Feasible || b.judged || d.Err() != nil || d.gaveOut() {
		return false
	}
	tol := d.tolerance(b.f)
	if m.ScaleMultipliers(b.Y, y); b.Optimality > loosest && !d.Differences.Used() && len(d.Kept) == 0 {
		tol.Decrease = min(tol.Decrease, tol.GTol*math.Abs(b.f)) // only floats can excuse so large an exact slope
	}
	v := d.Certify(b.Point, y, b.mixture, tol)
	if d.Err() != nil {
		return false
	}
	b.Judgement, b.judged = v, true
	kink := d.mayUseCuts() && (v.Kinked || math.IsInf(v.Gain, 1))
	d.learnt = d.learnt&^kinked | kinked.when(kink && v.Lower == nil) | refuted.when(kink || d.mayUseCuts() && v.Lower != nil && d.Differences.Used())
	if v.Certificate != spec.NoCertificate {
		d.polish(v)
	}
	goal := b.f - min(m.Asked.GTol*v.Gain, math.Sqrt(m.Asked.GTol)*math.Abs(b.f)) // less of the promise points to wrong derivatives
	switch below := b.f - v.Tolerance - m.Seen.F - 2*linalg.AbsDot(m.Seen.Violations, b.Y); {
	case v.Lower != nil:
		return !d.outOfIterations() && d.moveTo(v.Lower, v.Y, nil) && b.f < goal
	case len(m.Seen.X) > 0 && below > 0 && below*m.ObjectiveScale > 12*(d.Differences.MeasureNoise(b.Point, y)+linalg.Epsilon*m.Terms(b.Point, linalg.Plus(m.Seen.X, -1, b.Point.X))) &&
		(d.outOfIterations() || d.moveTo(slices.Clone(m.Seen.X), v.Y, nil)):
		b.Judgement.Certificate = spec.NoCertificate
		return b.f < goal
	case d.RanAway(b.Point) && max(v.Noise, linalg.Epsilon*linalg.AbsDot(b.Point.G, b.Point.X)/m.ObjectiveScale, d.changeBeyond()) > loosest*math.Abs(b.f), // round-off may hide the rest of its fall
		v.Plateau != nil && (b.f < 0 || b.f > v.Tolerance) && d.highest-b.f <= v.Tolerance/math.Sqrt(m.Asked.GTol): // nothing shows that to be a minimum
		b.Judgement.Certificate = spec.NoCertificate
	}
	return false
}

// changeBeyond returns how much f changes, at a feasible point, when the way from the start goes on by 2%.
func (d *Driver) changeBeyond() float64 {
	if p, err := d.Begin(linalg.Plus(d.Best.Point.X, 2*loosest, linalg.Plus(d.Best.Point.X, -1, d.Model.First.X))); err == nil && d.measure(p, d.zeros).Feasible {
		return math.Abs(d.latest.f - d.Best.f)
	}
	return 0
}

// polish takes a certificate's multipliers, and its Newton step unless the point is accurate
// already. No more is left to gain at a feasible point that is so near and no higher.
func (d *Driver) polish(v certify.Verdict) {
	m, b, small, before := d.Model, &d.Best, v.Tolerance*max(polishShare, 100*d.Model.Asked.GTol), d.Best.Optimality
	if d.M > 0 && d.Residuals(b.Point, v.Y, 1).Optimality <= max(m.Asked.GTol, before) { // they belong to the step's end
		m.UnscaleMultipliers(v.Y, b.Y)
	}
	accepts := func(c candidate, rise float64) bool {
		v.Gain = math.Abs(v.Gain + rise)
		lower := (rise < -small || v.Steep && rise <= small) && c.Violation <= 2*b.Violation+m.Options.CTol/2
		return v.Gain <= v.Tolerance && rise <= b.allowance && (lower || c.shortfall < b.shortfall)
	}
	hasty, rough := math.IsInf(b.aim, 1), b.shortfall > 1 || v.Gain > small && v.Certificate != spec.FirstOrder || v.Steep || d.Iterations() >= longSolve
	if (rough && !hasty || hasty && v.Gain > m.Asked.FTol*max(1, math.Abs(b.f))) && v.Noise == 0 && linalg.NormInf(v.Step) > 0 &&
		!d.outOfIterations() && d.moveTo(linalg.Plus(b.Point.X, 1, v.Step), v.Y, accepts) {
		b.Judgement, b.judged, b.Optimality = v, true, min(b.Optimality, before) // forward differences are biased
	}
}

// moveTo makes x the best point, as one more iteration, if it is feasible and nothing objects.
func (d *Driver) moveTo(x, y []float64, accepts func(c candidate, rise float64) bool) bool {
	p, err := d.Begin(x)
	if err != nil || !d.measure(p, y).Feasible || accepts != nil && !accepts(d.latest, d.rise(p, y)) {
		return false
	}
	d.keep(p, y)
	d.endStep(p, y)
	d.FinishOuter()
	return true
}

// finish sets the status, by the evidence for each.
func (d *Driver) finish(result *spec.Result) error {
	m, b, halt := d.Model, &d.Best, (*spec.Verdict)(nil)
	if b.Point == nil && m.Err() == nil && d.failure != nil && !errors.As(d.failure, &halt) {
		return d.failure
	}
	b.Covariance, b.RanAway = covariance.At(m, d.Differences, b.Point, &b.Judgement), b.Point != nil && d.RanAway(b.Point)
	m.LeaveAt(b.Point)
	errors.As(m.Err(), &halt)
	switch b.Status = spec.Stalled; {
	case b.Judgement.Certificate != spec.NoCertificate && (halt == nil || halt.Status != spec.Stopped):
		b.Status = spec.Success
	case halt != nil:
		b.Verdict = *halt
	case d.gaveOut(), m.Seen.MinusInfinity && b.Feasible && !d.outOfIterations():
		b.Status = spec.Unbounded
	case (d.learnt&conflict != 0 || m.N == 0) && !m.Seen.Feasible && !b.Feasible:
		b.Status = spec.Infeasible
	case d.outOfIterations() && m.N > 0:
		b.Status = spec.IterationLimit
	case m.HessianFailures > 1:
		b.Verdict = spec.Verdict{Status: spec.EvaluationFailed, Detail: "the Hessian"}
	}
	d.Fill(result, &b.Ending)
	return nil
}
