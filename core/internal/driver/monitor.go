package driver

import (
	"math"

	"gawain/core/internal/certify"
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
)

const (
	polishIdle    = 3    // polishing ends after so many points in a row that gain nothing
	kinkIdle      = 8    // after so many such points, and each doubling of them, it looks for a kink
	polishShare   = 1e-4 // of the tolerance: a smaller gain is not worth a step
	cautionGrowth = 100  // after each refutation, a method goes on until its estimate of the gain is this much smaller
	runaway       = 1e14 // an attempt ends for a look at the evidence once f or x is this multiple of its first size
)

// monitor follows the iterates, and tells a method when to stop and propose its point.
type monitor struct {
	lowest, highest, last float64 // of the unscaled f
	caution, stepLength   float64
	lastStep              int // the iteration at which the attempt has spent its steps, or 0
	shortfall             method.Low
	stopAtKink            bool // the method searches along lines, and the bundle method can go on from there
}

func newMonitor() monitor {
	return monitor{lowest: math.Inf(1), highest: math.Inf(-1), last: math.Inf(1), caution: 0.1}
}

func (d *Driver) value(p *eval.Point) float64 { return p.F / d.Model.ObjectiveScale }

// tolerance is the test's at p. Where f has not moved, its own size is all that is known of its unit.
func (d *Driver) tolerance(p *eval.Point) certify.Tolerance {
	m, moved := d.Model, d.highest-d.lowest
	if !(moved > 0) {
		moved = math.Abs(d.value(p))
	}
	return certify.Tolerance{GTol: m.Asked.GTol, FTol: m.Asked.FTol, CTol: m.Asked.CTol, Aim: m.Options.GTol, Decrease: moved,
		Gradients: m.Calls.Gradient / 4}
}

// allowance is the least change of the unscaled f that matters at p.
func (d *Driver) allowance(p *eval.Point) float64 {
	return max(d.tolerance(p).Gain(d.value(p)), 4*d.Differences.ValueNoise(p)/d.Model.ObjectiveScale)
}

// measure returns the cheap view of a point.
func (d *Driver) measure(p *eval.Point, y []float64) (c candidate) {
	m, f, rows, roundOff := d.Model, d.value(p), 0.0, 0.0
	d.lowest, d.highest = min(d.lowest, f), max(d.highest, f)
	d.stepLength = d.Differences.Visit(p.X)
	c.Quality, c.Mu, c.Method, c.Judgement.Gain = d.Residuals(p, y, d.tolerance(p).Decrease), d.Mu, d.Method, math.Inf(1)
	c.Feasible, roundOff = d.Feasible(p, m.Asked.CTol, nil)
	c.Passed = c.Feasible && c.Gain <= d.caution*d.allowance(p)
	for i := 0; i < m.M && c.Feasible && roundOff == 0; i++ {
		if violation := m.RowViolation(i, p.C[i]); violation > 0 {
			rows = max(rows, violation/d.RowTolerance(p, i))
		}
	}
	c.shortfall = max(rows, max(c.Optimality, 10*c.Worth/max(1, math.Abs(f)))/m.Options.GTol)
	// ftol ends the polishing once a step gains little. It then aims the violation too.
	if ftol := m.Asked.FTol; ftol > 0 && c.Passed && math.Abs(f-d.last) <= ftol*max(1, math.Abs(f)) {
		c.shortfall = math.Floor(max(rows, c.Violation/max(ftol, math.Sqrt(linalg.Epsilon))))
	}
	d.last = f
	d.Show(f, c.Quality)
	return c
}

// Assess looks at a differentiated point with the scaled multipliers y, and keeps it if it is the best so far.
func (d *Driver) Assess(p *eval.Point, y []float64) method.Quality { return d.assess(p, y).Quality }

func (d *Driver) assess(p *eval.Point, y []float64) candidate {
	if d.M > 0 && linalg.NormInf(p.G) == 0 { // with no gradient to balance, every feasible point is stationary
		y = make([]float64, d.M)
	}
	c := d.measure(p, y)
	d.offer(c, p, y)
	// A point that passes is polished until it is also accurate in the user's own units, while that gains.
	d.shortfall.Record(c.shortfall, 0.5)
	c.Solved = c.Passed && (c.shortfall <= 1 || d.shortfall.Idle >= polishIdle && (c.Optimality <= d.Model.Asked.GTol || d.Differences.IsNoisy(p)))
	return c
}

// Step ends an iteration at p. A method returns a non-nil error as it is.
func (d *Driver) Step(p *eval.Point, y []float64) (method.Quality, error) {
	c := d.assess(p, y)
	err := d.endStep(c, p, y)
	switch idle := d.shortfall.Idle; {
	case err != nil || c.Solved:
	case c.Feasible && d.learnt&ranAway == 0 && d.RanAway(p), d.gaveOut():
		d.learnt, err = d.learnt|ranAway, method.ErrRanAway
	case d.stopAtKink && !c.Passed && idle >= kinkIdle && idle&(idle-1) == 0 && d.Differences.Classify(p, y, d.stepLength) == findiff.Kinked:
		err = method.ErrKink
	}
	return c.Quality, err
}

// endStep counts an iteration, calls the progress callback, and checks the budgets.
func (d *Driver) endStep(c candidate, p *eval.Point, y []float64) error {
	if err := d.Record(p, y); err != nil {
		d.Model.Stop(err)
		d.keep(c, p, y) // the caller expects the point that it last saw
	}
	if d.Poll() == nil && (d.outOfIterations() || d.outOfSteps()) {
		return method.ErrStalled
	}
	return d.Err()
}

// StepAtKink is Step for a point whose derivatives mix those of nearby points.
func (d *Driver) StepAtKink(p *eval.Point, y []float64, mixture method.Mixture) (method.Quality, error) {
	c := d.measure(p, y)
	gain, limit := d.KinkGain(p, y, mixture, d.tolerance(p))
	c.Passed = c.Feasible && gain <= limit
	c.Solved, c.mixture, c.shortfall, c.Optimality = c.Passed, &mixture, 0, d.Model.Asked.GTol*gain/limit
	if d.offer(c, p, y); c.Passed && d.rise(c, p, y)-c.Worth <= limit {
		d.keep(c, p, y)
	}
	return c.Quality, d.endStep(c, p, y)
}

// KinkTolerance returns the least change of the scaled objective that matters at a kink.
func (d *Driver) KinkTolerance(p *eval.Point, mixture method.Mixture) float64 {
	_, limit := d.KinkGain(p, make([]float64, d.M), mixture, d.tolerance(p))
	return max(limit*d.Model.ObjectiveScale, 4*d.Differences.ValueNoise(p))
}

// RanAway reports whether f has fallen so far on the way to p that it may have no minimum.
func (d *Driver) RanAway(p *eval.Point) bool {
	first := d.Model.First
	return p.F < min(first.F, 0) && (-p.F > runaway*max(math.Abs(first.F), linalg.NormInf(first.G), d.Model.ObjectiveScale) ||
		linalg.NormInf(p.X) > runaway*max(1, linalg.NormInf(first.X)))
}

// RowTolerance returns the scaled violation at which row i of p needs no more polishing.
func (d *Driver) RowTolerance(p *eval.Point, i int) float64 {
	return d.Problem.RowTolerance(p, i, d.Model.Options.CTol, d.Model.Options.CTol/10)
}

// Diagnose looks for the cause of a line search from p that failed at trial. It reports whether the derivatives
// or the allowance for noise are now better, so that another search is worth making. Its error ends the run.
func (d *Driver) Diagnose(p *eval.Point, y, trial []float64, q method.Quality) (retry bool, err error) {
	e, found := d.Differences, findiff.Smooth
	if !q.Passed && !e.IsNoisy(p) {
		found = e.Classify(p, y, e.StepLength(p, trial))
	}
	switch {
	case found == findiff.Kinked && d.stopAtKink:
		return false, method.ErrKink
	case e.Refine(p) || found == findiff.Noisy || !q.Passed && e.FindsValuesNoisy(p):
		return true, d.Err()
	case q.Passed || e.IsNoisy(p):
		return false, method.ErrStalled
	}
	return e.Persist(e.StepLength(p, trial)), d.Err()
}

func (d *Driver) Poll() error           { return d.Model.Poll() }
func (d *Driver) Err() error            { return d.Model.Err() }
func (d *Driver) outOfIterations() bool { return d.Iterations() >= d.Model.Options.MaxIter }
func (d *Driver) outOfSteps() bool      { return d.lastStep > 0 && d.Iterations() >= d.lastStep }
