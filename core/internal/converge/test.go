// Package converge is the stopping test and the other verdicts, as functions of
// a point and its history. docs/statuses.md states the test.
package converge

import (
	"cmp"
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

const (
	// The objective is polished until its error is this share of gtol.
	objectiveShare = 0.1
	// Polishing ends at this optimality, which is near round-off.
	polished = 1e-11
	// A gtol above the usual one asks to stop early. It then also widens each
	// entry's unit, by up to this factor, so that the projected gradient in the user's own units decides.
	usualGTol, mostLeniency = 1e-6, 30
	// A gtol above the default of SciPy's methods is surely the caller's own.
	looseGTol = 1e-5
	// Since ftol ends the polishing early, it also aims the violation, down to this.
	leastRowAim = 1e-8
	// nearLimit is the share of its travel within which a variable counts as held by a bound.
	nearLimit = 1e-2
	// kinkPower lets a mixture of gradients be longer than one gradient may be:
	// at a kink, f grows linearly in most directions.
	kinkPower = 1.5
)

// Quality is the stopping test's view of a point, in the user's units.
type Quality struct {
	Violation  float64
	Optimality float64
	Worst      int // the variable that sets Optimality
	Feasible   bool
	Passed     bool // it meets gtol and ctol

	// The rest decides only how long a method goes on after that.
	Accurate  bool    // it is also accurate in the user's own units, or near round-off
	Balanced  bool    // it is accurate in those units, but for what its violations are worth
	Shortfall float64 // the factor by which it misses the accuracy that is aimed at
	Solved    bool    // the method may stop
}

// Problem is what the test needs to know besides the points.
type Problem interface {
	Scales() (objective float64, rows []float64)
	AddMulJacobianTrans(p *eval.Point, y, out []float64)
}

// Test is the first-order test, with what it remembers of earlier points.
type Test struct {
	History

	// At the last point measured, in the user's units:
	Residual  []float64 // ∇f + Jᵀy, with each yᵢ discounted by its row's distance from its limit
	Terms     []float64 // |∇f| + |J|ᵀ|y|
	RowScale  []float64 // the factor on ctol for each row
	Variation float64   // the largest change of f over one variable's travel

	pastVariation  float64   // the same by the largest gradient entries ever seen
	active         []float64 // the discounted y
	gaps           []float64 // each row's scaled distance from the limit that its multiplier belongs to
	withinRoundOff bool

	shape                 *eval.Shape
	problem               Problem
	gtol, ctol, aim, ftol float64
	rowAim, leniency      float64
}

// NewTest returns the test with the user's tolerances.
func NewTest(shape *eval.Shape, problem Problem, options *spec.Options) *Test {
	t := &Test{History: newHistory(shape.N, shape.M), shape: shape, problem: problem,
		gtol: options.GTol, leniency: min(max(options.GTol/usualGTol, 1), mostLeniency),
		ctol: options.CTol, ftol: options.FTol, aim: cmp.Or(options.Aim, math.Inf(1))}
	t.rowAim = min(t.ctol, t.aim)
	if t.ftol > 0 {
		t.rowAim = min(t.rowAim, max(t.ftol, leastRowAim))
	}
	linalg.Carve(shape.N, &t.Residual, &t.Terms)
	linalg.Carve(shape.M, &t.RowScale, &t.active, &t.gaps)
	return t
}

// Restart forgets the history, for a run that starts elsewhere. The rows' first
// terms stay: a start that the solver chose must not excuse more round-off than the user's.
func (t *Test) Restart() {
	firstTerms := t.firstTerms
	t.History = newHistory(t.shape.N, t.shape.M)
	t.firstTerms = firstTerms
}

// The ways to treat the error in a gradient entry, as multiples that are added to it.
const excused, ignored, heldAgainst = -1.0, 0.0, 1.0

// Measure adds p to the history, and tests it with the scaled multipliers y.
func (t *Test) Measure(p *eval.Point, y []float64) Quality {
	return t.measure(p, y, t.seeVariables(p.X), excused)
}

// Recall tests a point of the history again.
func (t *Test) Recall(p *eval.Point, y []float64) Quality { return t.measure(p, y, 0, excused) }

// Distrust is Recall with each gradient entry as large as its error allows.
func (t *Test) Distrust(p *eval.Point, y []float64) Quality { return t.measure(p, y, 0, heldAgainst) }

// MeasureAssuming tests a start as if each variable had travelled by its size,
// and its gradient entry had varied by local. It keeps that history only if p passes.
func (t *Test) MeasureAssuming(p *eval.Point, y, size, local []float64) Quality {
	before := t.History
	t.Travel, t.Largest, t.Local, t.Last = size, slices.Clone(local), local, slices.Clone(local)
	t.LastStep, t.assumed = 0, true
	if q := t.Recall(p, y); q.Passed {
		return q
	}
	t.History = before
	return t.Recall(p, y)
}

// MeasureAtKink tests a point whose derivatives mix those of nearby points.
// gap is by how much their linearisations miss it, in the unit of gtol.
func (t *Test) MeasureAtKink(p *eval.Point, y []float64, gap float64) Quality {
	t.misled = true // no probe follows, so no variable may pass for having mattered little
	q := t.Recall(p, y)
	q.Optimality = max(math.Pow(q.Optimality, kinkPower), gap)
	q.Passed = q.Feasible && q.Optimality <= t.gtol
	q.Solved, q.Accurate, q.Shortfall = q.Passed, q.Passed, q.Optimality/t.gtol
	return q
}

func (t *Test) measure(p *eval.Point, y []float64, step, errors float64) Quality {
	violation, neededCTol := t.measureRows(p, y)
	t.formResidual(p)
	q := Quality{Violation: violation, Feasible: neededCTol <= t.ctol, Optimality: math.Inf(1), Shortfall: math.Inf(1)}
	if !linalg.Finite(t.Residual) {
		return q
	}
	t.seeGradient(p.X, t.Residual, step)
	objective, _ := t.problem.Scales()
	f := p.F / objective
	if step > 0 {
		t.lastGain = math.Abs(f - t.f)
	}
	t.f = f
	q.Optimality, q.Worst = t.optimality(p, errors)
	q.Passed = q.Feasible && q.Optimality <= t.gtol
	if !q.Passed {
		return q
	}
	if t.ftol > 0 && t.lastGain <= t.ftol*max(1, math.Abs(f)) && neededCTol <= t.rowAim {
		q.Accurate, q.Solved, q.Shortfall = true, true, 0
		return q
	}
	gradient, value, violations := t.absolute(p, y, errors)
	q.Balanced = max(gradient, value-violations) <= t.gtol
	if q.Optimality <= polished {
		gradient = 0
	}
	q.Accurate = max(gradient, value) <= t.gtol
	q.Shortfall = max(max(q.Optimality, gradient, value)/min(t.gtol, t.aim), neededCTol/t.rowAim)
	if errors == excused && len(p.Noise) > 0 { // what the error excuses is worth further steps
		raw, _ := t.optimality(p, ignored)
		q.Shortfall = max(q.Shortfall, raw/t.gtol)
	}
	q.Solved = q.Shortfall <= 1
	return q
}

// Absolute returns the error that users see in their own units, at the last point measured.
func (t *Test) Absolute(p *eval.Point, y []float64) float64 {
	gradient, value, _ := t.absolute(p, y, excused)
	return max(gradient, value)
}

// absolute returns the largest entry of the projected gradient, relative to its
// terms if they exceed 1, the error that gaps and violations leave in f, and
// the violations' part of that. Success is not judged by these.
func (t *Test) absolute(p *eval.Point, y []float64, errors float64) (gradient, value, violations float64) {
	objective, _ := t.problem.Scales()
	steepest := linalg.NormInf(p.G) / objective
	for j := range t.Residual {
		w, gap := t.entry(p, j, errors)
		gradient = larger(gradient, w*smaller(gap, 1)/larger(1, smaller(steepest, t.Terms[j])))
		if w > 0 && gap > linalg.Epsilon*math.Abs(p.X[j]) && gap < nearLimit*t.Travel[j] {
			value += w * gap
		}
	}
	for i, gap := range t.gaps {
		worth := math.Abs(y[i]) * gap / objective
		value += worth
		if t.shape.RowViolation(i, p.C[i]) > 0 {
			violations += worth
		}
	}
	unit := objectiveShare * max(1, math.Abs(p.F)/objective)
	return gradient, value / unit, violations / unit
}
