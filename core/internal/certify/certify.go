// Package certify judges one point, whatever the path that led to it. A point passes if it is
// feasible and little is left to gain. docs/statuses.md states the test; numbers in brackets are its formulas.
package certify

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
	"gawain/core/internal/spec"
)

// Problem is what the test needs besides the point.
type Problem struct {
	*eval.Shape
	method.Functions
	method.Products
	method.Hessians
	Model       *eval.Model
	Differences *findiff.Estimator
	Workspace   *kkt.Workspace
	work        []float64 // for a function that calls no other user of it
}

// Verdict has a certificate, or a lower point, or else the reason for having neither. Values are in the user's units.
type Verdict struct {
	Certificate spec.Certificate
	Lower       []float64 // a feasible point to go on from
	Beside      []float64 // a point that would be lower, if it could be made feasible
	Steep       bool      // values show a slope that may be above Aim
	Kinked      bool      // the functions are not smooth here
	Noise       float64   // the measured error in f, if that sets the tolerance

	Gain, Tolerance float64     // Gain is +Inf if it could not be measured
	RoundOff        float64     // measured in the rows' values, where it exceeds ctol
	Step, Y         []float64   // Newton's step, and the scaled multipliers at its end
	Idle, Plateau   [][]float64 // directions, in sizes, that do not change f: axes, and those of a plateau with a rim
	Side            []float64   // for each variable and row, the sign of a held limit's multiplier, or 0
	Quadratic                   // the last model
}

// check is the state of one Certify, in the model's scaling.
type check struct {
	*Problem
	memo eval.Memo
	Tolerance
	limits
	Quadratic
	at, probe   *eval.Point
	verdict     Verdict
	pathless    bool      // the function's own variation has taken the place of the decrease
	objective   float64   // the factor on f
	noise, tol  float64   // the least changes of f that are real, and that matter (2)
	promise     float64   // the change of f at the last trial, with the held rows at their targets
	size        []float64 // of each variable
	terms, span []float64 // each row's sum of terms, and its change over the sizes
}

// Certify judges a differentiated point with the scaled multipliers y. It may refine differenced derivatives in
// place. Where they mix those of nearby points and that proves nothing, the point gets its own.
func (p *Problem) Certify(at *eval.Point, y []float64, mixture *method.Mixture, tol Tolerance) Verdict {
	c := &check{Problem: p, memo: p.Model.NewMemo(), Tolerance: tol, at: at, probe: p.NewPoint(), objective: p.Model.ObjectiveScale, size: p.Sizes(at.X)}
	v, feasible := &c.verdict, false
	p.Model.Carve(p.M, &c.terms, &c.span)
	for i := range p.M {
		c.terms[i], c.span[i] = p.RowSizes(at, i)
	}
	if feasible, v.RoundOff = p.Feasible(at, tol.CTol, c.terms); !feasible {
		return Verdict{Gain: math.Inf(1)}
	} else if mixture != nil && (c.passesAtKink(y, *mixture) || !p.Differentiate(at)) {
		return *v
	}
	if c.setTolerance(tol.Decrease, max(roundOff*math.Abs(at.F), noiseMargin*c.objective*at.Linear.RoundOff())); p.Differences.IsNoisy(at) {
		c.measureNoise(y)
	}
	for !c.judge(y) && p.Model.Err() == nil && c.findCause(y) {
	}
	// Noise must be small beside how f varies. It can exceed f itself only near a zero, where f curves up.
	if v.Noise > 0 && (c.noise > min(c.variation()/clearly, clearly*c.typical()) || c.noise > c.typical() && c.stiffness == 0) {
		v.Certificate = spec.NoCertificate
	}
	v.Y, v.Tolerance, v.Side, v.Quadratic = c.y, c.tol/c.objective, c.side, c.Quadratic
	return *v
}

// judge changes the held limits until the model passes or leads lower, and reports whether it did either.
func (c *check) judge(y []float64) bool {
	v := &c.verdict
	c.hold(y)
	for round := 0; round < mostExchanges && v.Lower == nil; round++ {
		if v.Gain = math.Inf(1); !c.minimiseModel() {
			return false
		}
		// Where the held limits depend on each other, the given multipliers may bound the gain better than refitted ones.
		bound := c.objective * c.Residuals(c.at, y, c.tol/c.objective).Gain
		gaps := min(c.complementarity(0), bound)
		gain := c.decrement + gaps // (1)
		v.Gain, v.Step = gain/c.objective, c.newton
		near := c.length(v.Step) <= c.negligible() && min(gaps, c.complementarity(c.GTol/clearly)) <= c.share()*math.Abs(c.at.F) // (3)
		small := gain <= c.noise || gain <= c.tol && near
		dwarfed := c.given == nil && math.Abs(c.at.F) < c.tol && (clearly*gain < math.Abs(c.at.F) || gain*c.softness > c.GTol) // the least f or the least bend, by the floor
		switch {
		case !small && c.block():
			if k := slices.IndexFunc(c.Doubtful, (*Direction).concave); k >= 0 { // the new limits may hide it, and bar only one side
				c.walk(c.Doubtful[k], 1, false)
				c.walk(c.Doubtful[k], -1, false)
			}
		case !small && c.search(gaps), bound > c.tol && c.release(), small && (dwarfed || len(c.Doubtful) > 0) && (c.measureNoise(y) || c.tighten()):
		default:
			if c.probeFlatDirections(); gain <= c.tol && v.Lower == nil && c.kind != spec.NoCertificate {
				v.Certificate, v.Steep = c.kind, c.byValues && c.sharpen()
			}
			return v.Lower != nil || v.Certificate != spec.NoCertificate
		}
	}
	return v.Lower != nil
}

// findCause looks for why the model promises a gain that the search does not find. It reports
// whether the tolerance has grown: by noise, or because a short path must not fail a point that nothing refutes.
func (c *check) findCause(y []float64) bool {
	before := c.tol
	if c.measureNoise(y) || c.Differences.Classify(c.at, y, 0) == findiff.Noisy && c.measureNoise(y) {
		return true
	} else if !c.pathless {
		c.pathless, c.verdict.Kinked = true, c.Differences.Classify(c.at, y, kinkScale) == findiff.Kinked
		c.setTolerance(max(c.Decrease, c.variation()/c.objective), c.noise)
	}
	return c.tol > before
}

// KinkGain returns the gain left at a point whose derivatives mix those of nearby points, and its tolerance (6).
// No bend is measured, so f's steepness limits the scale. Differences must keep clear of the kink, which raises it.
func (p *Problem) KinkGain(at *eval.Point, y []float64, mixture method.Mixture, tol Tolerance) (gain, limit float64) {
	f, steepness, terms := math.Abs(at.F)/p.Model.ObjectiveScale, mixture.Steepness/p.Model.ObjectiveScale, mixture.Terms/p.Model.ObjectiveScale
	scale := min(tol.scale(f, max(tol.Decrease, min(f, steepness))), max(steepness, kinkFloor*f))
	if p.Differences.Used() {
		scale = max(scale, min(1, kinkFloor*terms))
	}
	gain = mixture.Miss/p.Model.ObjectiveScale + p.Residuals(at, y, scale).Gain
	return gain, max(tol.share()/gainShare*scale, roundOff*max(f, terms, roundOff*steepness))
}

// passesAtKink judges such a point. It does not count where the values' bend grows more slowly than the
// distance, as in ripples or at a jump. Nor does a mixture of differences where they show a parabola.
func (c *check) passesAtKink(y []float64, mixture method.Mixture) bool {
	v := &c.verdict
	v.Gain, v.Tolerance = c.KinkGain(c.at, y, mixture, c.Tolerance)
	v.Y, c.y, c.tol = y, y, c.objective*v.Tolerance
	d := linalg.Scaled(min(expansion*c.tol/mixture.Steepness, firstProbe), linalg.Times(mixture.Room, linalg.GenericFrom(c.Gradients, c.N))) // it crosses the kink, and differs each time
	bend := func(t float64) float64 { return math.Abs(c.along(t, d) + c.along(-t, d)) }
	near, next, far := bend(1), bend(expansion), bend(expansion*expansion*expansion)
	parabola := c.Differences.Used() && math.Abs(next/near/expansion/expansion-1) < misfit
	levelling := min(next-(1-misfit)*expansion*near, far-(1-misfit)*expansion*expansion*next) < -c.tol/clearly ||
		far < (mixture.Steepness-linalg.NormInf(linalg.Times(c.at.G, c.size)))*c.length(d) // the slopes that cancel must show
	if v.Gain <= v.Tolerance && mixture.Steepness > c.tol && !parabola && !levelling {
		v.Certificate = spec.Kink
	}
	return v.Certificate == spec.Kink
}
