package driver

import (
	"math"

	"gawain/core/internal/certify"
	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
)

const (
	// Polishing ends after so many points in a row that gain nothing.
	polishIdle = 3
	polished   = 1e-13
	// After each refutation, a method goes on until its estimate of the gain is this much smaller.
	cautionGrowth = 100
	// A point is far from stationary if one entry could gain this share of f's variation.
	steepShare = 1e-4
	// An attempt ends for a look at the evidence once f or x is this multiple of its first size.
	runaway = 1e14
)

// monitor follows the iterates, and tells a method when to stop and propose its point.
type monitor struct {
	lowest, highest float64 // of the unscaled f
	lastF           float64
	caution         float64
	ranAway         bool // and an attempt has ended for that
	lastStep        int  // the iteration at which the attempt has spent its steps, or 0
	latest          method.Quality
	roughness       *method.Roughness // nil unless the method searches along lines
	shortfall, fall method.Low        // while polishing
	noY             []float64
}

func newMonitor() monitor {
	return monitor{lowest: math.Inf(1), highest: math.Inf(-1), lastF: math.Inf(1), caution: 0.1}
}

func (r *run) beginAttempt(s setting) {
	r.attempts++
	r.journal.Method, r.journal.Mu, r.lastStep = methodNames[s.method], 0, 0
	if s.steps > 0 {
		r.lastStep = r.journal.Iterations() + s.steps
	}
}

func (r *run) beginRun(s setting) {
	r.shortfall, r.fall, r.roughness = method.Low{}, method.Low{}, nil
	if s.method == denseSQP || s.method == limitedMemory {
		r.roughness = &method.Roughness{Differences: r.differences, StopAtKink: r.mayUseCuts() && r.attempts == 1}
	}
}

// tolerance is the test's at p. Where f has not moved, its own size is all that is known of its unit.
func (r *run) tolerance(p *eval.Point) certify.Tolerance {
	o, moved := &r.options, r.highest-r.lowest
	if !(moved > 0) {
		moved = math.Abs(p.F) / r.model.ObjectiveScale
	}
	return certify.Tolerance{GTol: o.GTol, FTol: o.FTol, CTol: o.CTol, Aim: r.model.Options.GTol, Decrease: moved, Gradients: r.model.Calls.Gradient / 4}
}

// allowance is the least change of the unscaled f that matters at p.
func (r *run) allowance(p *eval.Point) float64 {
	scale := r.model.ObjectiveScale
	return max(r.tolerance(p).Gain(p.F/scale), 4*r.differences.ValueNoise(p)/scale)
}

// measure returns the cheap view of a point.
func (r *run) measure(p *eval.Point, y []float64) candidate {
	m, f := r.model, p.F/r.model.ObjectiveScale
	r.lowest, r.highest = min(r.lowest, f), max(r.highest, f)
	r.differences.Visit(p.X)
	c := candidate{Quality: r.residual.Measure(p, y)}
	c.Feasible, c.roundOff = certify.Feasible(&r.problem, p, r.options.CTol)
	if c.roundOff > 0 && !r.RanAway(p) { // a path that has made the rows huge is no excuse
		first := 0.0
		for i, value := range m.First.C {
			terms, _ := m.RowSizes(m.First, i)
			first = max(first, (terms+m.RowViolation(i, value))/m.RowScale[i])
		}
		c.Feasible = c.Violation <= r.options.CTol*max(1, first)
	}
	c.Passed = c.Feasible && c.Gain <= r.caution*r.allowance(p)
	c.shortfall = max(c.Optimality, c.Worth/max(1, math.Abs(f))*10) / m.Options.GTol
	rows := 0.0
	for i := 0; i < m.M && c.Feasible; i++ {
		if violation := m.RowViolation(i, p.C[i]); violation > 0 && c.roundOff == 0 {
			rows = max(rows, violation/r.RowTolerance(p, i))
		}
	}
	// ftol ends the polishing once a step gains little. It then aims the violation too.
	if ftol := r.options.FTol; ftol > 0 && c.Passed && math.Abs(f-r.lastF) <= ftol*max(1, math.Abs(f)) {
		c.hasty, c.shortfall, rows = true, 0, max(rows, c.Violation/max(ftol, math.Sqrt(linalg.Epsilon)))
	}
	c.nearly = rows <= 1 && c.shortfall <= 50 && r.options.Aim == 0
	if c.shortfall = max(c.shortfall, rows); f != r.lastF {
		r.lastF = f
	}
	r.latest = c.Quality
	r.journal.Show(f, c.Quality)
	return c
}

// Assess looks at a differentiated point with the scaled multipliers y, and keeps it if it is the best so far.
func (r *run) Assess(p *eval.Point, y []float64) method.Quality { return r.assess(p, y).Quality }

func (r *run) assess(p *eval.Point, y []float64) candidate {
	if r.model.M > 0 && linalg.NormInf(p.G) == 0 { // with no gradient to balance, every feasible point is stationary
		r.noY = linalg.Zeros(r.noY, r.model.M)
		y = r.noY
	}
	c := r.measure(p, y)
	r.offer(c, p, y)
	// Polishing goes on until the point is also accurate in the user's own units, while that gains.
	if !c.Passed && !(r.best.Passed && !r.best.judged) {
		r.shortfall, r.fall = method.Low{}, method.Low{}
		return c
	}
	r.shortfall.Record(c.shortfall, 0.5)
	r.fall.Record(p.F, max(1e-12, 4*r.differences.ValueNoise(p)/max(math.Abs(r.fall.Value), math.SmallestNonzeroFloat64)))
	idle := min(r.shortfall.Idle, r.fall.Idle)
	accurate := r.best.Optimality <= r.options.GTol || r.best.Slope <= polished*(r.highest-r.lowest)
	c.Solved = c.Passed && (c.shortfall <= 1 || c.nearly && r.roughness != nil && r.model.N <= 10) || accurate && idle >= polishIdle || idle > 0 && r.differences.IsNoisy(p)
	return c
}

// Step ends an iteration at p. A method returns a non-nil error as it is.
func (r *run) Step(p *eval.Point, y []float64) (method.Quality, error) {
	c := r.assess(p, y)
	err := r.endStep(p, y, c)
	switch {
	case err != nil || c.Solved:
	case c.Feasible && !r.ranAway && r.RanAway(p), r.gaveOut():
		r.ranAway, err = true, method.ErrRanAway
	case r.roughness != nil:
		err = r.roughness.NoteStep(r.model, p, y, c.Quality, r.isSteep(p))
	}
	return c.Quality, err
}

// endStep counts an iteration, calls the progress callback, and checks the budgets.
func (r *run) endStep(p *eval.Point, y []float64, c candidate) error {
	if err := r.journal.Record(p, y); err != nil {
		r.model.Stop(err)
		r.keep(c, p, y) // the caller expects the point that it last saw
	}
	if r.model.Poll() == nil && (r.outOfIterations() || r.outOfSteps()) {
		return method.ErrStalled
	}
	return r.model.Err()
}

// StepAtKink is Step for a point whose derivatives mix those of nearby points.
func (r *run) StepAtKink(p *eval.Point, y []float64, mixture method.Mixture) (method.Quality, error) {
	c := r.measure(p, y)
	gain, limit := certify.KinkGain(&r.problem, p, y, mixture, r.tolerance(p))
	c.Passed = c.Feasible && gain <= limit
	c.Solved, c.mixture, c.shortfall, c.Optimality = c.Passed, &mixture, 0, r.options.GTol*gain/limit
	r.offer(c, p, y)
	if c.Passed && (p.F-r.best.point.F)/r.model.ObjectiveScale-r.worth(r.best.point, y) <= limit/r.model.ObjectiveScale {
		r.keep(c, p, y)
	}
	return c.Quality, r.endStep(p, y, c)
}

// KinkTolerance returns the least change of the scaled objective that matters at a kink.
func (r *run) KinkTolerance(p *eval.Point, mixture method.Mixture) float64 {
	_, limit := certify.KinkGain(&r.problem, p, make([]float64, r.model.M), mixture, r.tolerance(p))
	return max(limit, 4*r.differences.ValueNoise(p))
}

// Diagnose looks for the cause of a failed line search.
func (r *run) Diagnose(p *eval.Point, y, trial []float64) (retry bool, err error) {
	if retry, err = r.roughness.Diagnose(p, y, trial, r.latest, r.isSteep(p)); r.model.Err() != nil {
		return false, r.model.Err()
	}
	return retry, err
}

func (r *run) isSteep(p *eval.Point) bool {
	moved := r.tolerance(p).Decrease
	return r.latest.Slope > steepShare*min(moved, max(math.Abs(p.F)/r.model.ObjectiveScale, math.Sqrt(steepShare)*moved))
}

// RanAway reports whether f has fallen so far on the way to p that it may have no minimum.
func (r *run) RanAway(p *eval.Point) bool {
	first := r.model.First
	return p.F < min(first.F, 0) && (-p.F > runaway*max(math.Abs(first.F), linalg.NormInf(first.G), r.model.ObjectiveScale) ||
		linalg.NormInf(p.X) > runaway*max(1, linalg.NormInf(first.X)))
}

// RowTolerance returns the scaled violation at which row i of p needs no more polishing.
func (r *run) RowTolerance(p *eval.Point, i int) float64 {
	m := r.model
	_, span := m.RowSizes(p, i)
	return certify.RowTolerance(m.Options.CTol, m.RowScale[i], m.Options.CTol/10, span)
}

// ForgetPath precedes a run that does not go on from the last point.
func (r *run) ForgetPath() {
	r.differences.ForgetPath()
	r.residual.Forget()
}

func (r *run) SetPenalty(mu float64) { r.journal.Mu = mu }
func (r *run) EndOuter()             { r.journal.EndOuter() }
func (r *run) FinishOuter()          { r.journal.FinishOuter() }
func (r *run) Poll() error           { return r.model.Poll() }
func (r *run) Err() error            { return r.model.Err() }

func (r *run) outOfIterations() bool { return r.journal.Iterations() >= r.model.Options.MaxIter }
func (r *run) outOfSteps() bool      { return r.lastStep > 0 && r.journal.Iterations() >= r.lastStep }
