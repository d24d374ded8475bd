package driver

import (
	"cmp"
	"math"

	"gawain/core/internal/certify"
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
	"gawain/core/internal/report"
)

const (
	polishIdle    = 3    // polishing ends after so many points in a row that gain nothing
	kinkIdle      = 8    // so often it looks for a kink while the slope fails to halve, if differences make the steps dear
	longSolve     = 100  // after so many iterations, one more costs little
	loosest       = 0.01 // share of f that may be left to gain: with more, every direction would count as flat
	polishShare   = 1e-4 // of the tolerance: a smaller gain is not worth a step
	cautionGrowth = 100  // after each refutation, a method goes on until its estimate of the gain is this much smaller
	runaway       = 1e12 // an attempt ends for a look at the evidence once f or x is this multiple of its first size
)

// candidate is a point that may be returned.
type candidate struct {
	report.Ending
	f, allowance float64         // unscaled, and the least change of it that matters
	stepLength   float64         // from the point before
	shortfall    float64         // the factor by which it misses the accuracy that is aimed at
	aim          float64         // the optimality that is aimed at, or +Inf once ftol has ended the polishing
	mixture      *method.Mixture // if its derivatives mix those of nearby points
	judged       bool
}

// offer keeps the latest point if it is the best so far: the lowest feasible one, or else the least
// infeasible. Of two values within a tolerance, the more accurate point wins.
func (d *Driver) offer(p *eval.Point, y []float64) {
	b, c := &d.Best, &d.latest
	if b.Point == nil || !b.Feasible && (c.Feasible || c.Violation <= b.Violation) {
		d.keep(p, y)
	} else if rise := d.rise(p, y); b.Feasible && c.Feasible && rise <= c.allowance {
		accurate := c.Passed && !b.Passed || c.Passed == b.Passed && (c.shortfall < b.shortfall || c.shortfall == b.shortfall && rise < 0)
		if accurate || rise <= -c.allowance || rise <= 0 && d.Method == methodNames[marquardt] {
			d.keep(p, y)
		}
	}
}

func (d *Driver) keep(p *eval.Point, y []float64) {
	if d.latest.Point, d.latest.Y = d.Best.Point, d.Best.Y; d.Best.Point == nil {
		d.latest.Point, d.latest.Y = d.Model.Track(d.NewPoint()), make([]float64, d.M)
	}
	d.Best = d.latest
	d.Best.Point.CopyFrom(p)
	d.Model.UnscaleMultipliers(y, d.Best.Y)
}

// rise returns how far the latest point lies above the best point, with what each one's violations may have taken off.
func (d *Driver) rise(p *eval.Point, y []float64) float64 {
	return (p.F-d.Best.Point.F-d.Worth(y, d.Best.Point.C))/d.Model.ObjectiveScale + d.latest.Worth
}

// tolerance is the test's at the unscaled value f. Where f has not moved, its own size is all that is known of its unit.
func (d *Driver) tolerance(f float64) certify.Tolerance {
	return certify.Tolerance{GTol: min(d.Model.Asked.GTol, 10*loosest), FTol: min(d.Model.Asked.FTol, loosest), CTol: d.Model.Asked.CTol,
		Aim: d.Best.aim, Decrease: cmp.Or(d.highest-d.lowest, math.Abs(f)), Gradients: d.Model.Calls.Gradient / 4, Whole: d.Model.Asked.Covariance && !d.Model.IsFit()}
}

// measure makes p the latest point, and returns the cheap view of it.
func (d *Driver) measure(p *eval.Point, y []float64) method.Quality {
	m, c, f, before, rows, roundOff := d.Model, &d.latest, p.F/d.Model.ObjectiveScale, d.latest.f, 0.0, 0.0
	d.lowest, d.highest = min(d.lowest, f), max(d.highest, f)
	m.Path.Add(m.First.X, p.X)
	*c = candidate{f: f, aim: m.Options.GTol, stepLength: d.Differences.Visit(p.X), Ending: report.Ending{Mu: d.Mu, Method: d.Method}}
	c.Quality, c.Judgement.Gain = d.Residuals(p, y, max(d.tolerance(f).Decrease, m.Asked.GTol*m.Asked.GTol)), math.Inf(1)
	if c.Feasible, roundOff = d.Feasible(p, m.Asked.CTol, nil); roundOff > 0 && !d.RanAway(p) {
		c.Feasible = false // a path that has made the rows huge is no excuse
		for i, first := range m.First.C {
			terms, _ := m.RowSizes(m.First, i)
			c.Feasible = c.Feasible || c.Violation <= m.Asked.CTol*max(1, (terms+m.RowViolation(i, first))/m.RowScale[i])
		}
	}
	c.allowance = max(d.tolerance(f).Gain(f), 4*d.Differences.ValueNoise(p)/m.ObjectiveScale)
	c.Passed = c.Feasible && c.Gain <= d.caution*c.allowance
	for i := 0; i < m.M && c.Feasible && roundOff == 0; i++ {
		if violation := m.RowViolation(i, p.C[i]); violation > 0 {
			rows = max(rows, violation/d.RowTolerance(p, i, m.Options.CTol, m.Options.CTol/10))
		}
	}
	c.shortfall = max(rows, c.Optimality/m.Options.GTol, c.Worth/max(1, math.Abs(f))/min(m.Options.GTol/10, cmp.Or(m.Asked.FTol, 1)))
	// ftol ends the polishing once a step gains little. It then aims the violation too.
	if ftol := m.Asked.FTol; ftol > 0 && c.Passed && math.Abs(f-before) <= ftol*max(1, math.Abs(f)) {
		c.aim, c.shortfall = math.Inf(1), max(rows, c.Violation/max(ftol, math.Sqrt(linalg.Epsilon)))
	}
	d.Show(f, c.Quality)
	return c.Quality
}

// Assess looks at a differentiated point with the scaled multipliers y, and keeps it if it is the best so far.
func (d *Driver) Assess(p *eval.Point, y []float64) method.Quality {
	if d.M > 0 && linalg.NormInf(p.G) == 0 { // with no gradient to balance, every feasible point is stationary
		y = d.zeros
	}
	q := d.measure(p, y)
	d.offer(p, y)
	// A point that passes is polished until it is also accurate in the user's own units, while that gains.
	if d.shortfall.Record(d.latest.shortfall, 0.5); !q.Passed {
		d.shortfall = method.Low{}
	}
	spent := d.shortfall.Idle >= polishIdle && (q.Optimality <= d.Model.Asked.GTol || d.Differences.IsNoisy(p))
	q.Solved = q.Passed && (d.latest.shortfall <= 1 || spent)
	return q
}

// Step ends an iteration at p. A method returns a non-nil error as it is.
func (d *Driver) Step(p *eval.Point, y []float64) (q method.Quality, err error) {
	q, err = d.Assess(p, y), d.endStep(p, y)
	if d.slope.Record(q.Slope, 0.5); err != nil || q.Solved {
		return q, err
	} else if q.Feasible && d.learnt&ranAway == 0 && d.RanAway(p) || d.gaveOut() {
		d.learnt, err = d.learnt|ranAway, method.ErrRanAway
	} else if idle := d.slope.Idle; d.stopAtKink && !q.Passed && idle > 0 && idle%kinkIdle == 0 && d.Differences.Used() &&
		d.Differences.Classify(p, y, d.latest.stepLength) == findiff.Kinked {
		err = method.ErrKink
	}
	return q, err
}

// endStep counts an iteration, calls the progress callback, and checks the budgets.
func (d *Driver) endStep(p *eval.Point, y []float64) error {
	if err := d.Record(p, y); err != nil {
		d.Model.Stop(err)
		d.keep(p, y) // the caller expects the point that it last saw
	}
	if d.Poll() == nil && (d.outOfIterations() || d.outOfSteps()) {
		return method.ErrStalled
	}
	return d.Err()
}

// StepAtKink is Step for a point whose derivatives mix those of nearby points. It adds the least scaled change of f that matters.
func (d *Driver) StepAtKink(p *eval.Point, y []float64, mixture method.Mixture) (method.Quality, float64, error) {
	c, q := &d.latest, d.measure(p, y)
	gain, limit := d.KinkGain(p, y, mixture, d.tolerance(c.f))
	c.Passed = q.Feasible && gain <= limit
	c.mixture, c.shortfall, c.Optimality = &mixture, -1-float64(d.Iterations()), d.Model.Asked.GTol*gain/limit // the newest ranks first
	d.offer(p, y)
	c.Solved = d.Best.Passed && d.Best.mixture != nil
	return c.Quality, limit * d.Model.ObjectiveScale, d.endStep(p, y)
}

// RanAway reports whether f has fallen so far on the way to p that it may have no minimum.
func (d *Driver) RanAway(p *eval.Point) bool {
	first := d.Model.First
	return p.F < min(first.F, 0) && (-p.F > runaway*max(math.Abs(first.F), linalg.NormInf(first.G), d.Model.ObjectiveScale) ||
		linalg.NormInf(p.X) > runaway*max(1, linalg.NormInf(first.X)))
}

// Diagnose looks for the cause of a line search from p that failed at trial. It reports whether the derivatives
// or the allowance for noise are now better, so that another search is worth making. Its error ends the run.
func (d *Driver) Diagnose(p *eval.Point, y, trial []float64, q method.Quality) (retry bool, err error) {
	e, found := d.Differences, findiff.Smooth
	explained := q.Passed && q.Optimality <= math.Sqrt(d.Model.Asked.GTol) || e.IsNoisy(p)
	if !explained && e.FindsValuesNoisy(p) {
		return true, d.Err()
	} else if !explained {
		found = e.Classify(p, y, e.StepLength(p, trial))
	}
	if found == findiff.Kinked && d.stopAtKink {
		return false, method.ErrKink
	} else if retry = e.Refine(p) || found == findiff.Noisy; !retry && explained {
		return false, method.ErrStalled
	}
	return retry || e.Persist(e.StepLength(p, trial)), d.Err()
}

func (d *Driver) outOfIterations() bool { return d.Iterations() >= d.Model.Options.MaxIter }
func (d *Driver) outOfSteps() bool      { return d.lastStep > 0 && d.Iterations() >= d.lastStep }
