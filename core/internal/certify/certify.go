// Package certify judges one point, whatever the path that led to it. A point passes if it is
// feasible and little is left to gain. docs/statuses.md states the test; numbers in brackets are its formulas.
package certify

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
	"gawain/core/internal/memory"
	"gawain/core/internal/method"
	"gawain/core/internal/spec"
)

// Problem is what the test needs besides the point.
type Problem struct {
	*eval.Shape
	method.Functions
	method.Products
	method.Scaler
	method.Hessians
	Precision
	Tangents
	Structure eval.Structure
	Memory    memory.Limit
	Err       func() error // the reason for which the solve has halted
}

// Precision measures the error in values and in differenced derivatives.
type Precision interface {
	Refine(p *eval.Point) bool
	IsNoisy(p *eval.Point) bool
	MeasureNoise(p *eval.Point, y []float64) float64
	Classify(p *eval.Point, y []float64, length float64) findiff.Roughness
}

// Tangents solves on the tangent space of the held limits.
type Tangents interface {
	NewTangent(p *eval.Point, d, e []float64, skip []bool) *kkt.Tangent
	NewCurvedTangent(b *hessian.Curvature, p *eval.Point, d, e []float64, skip []bool) *kkt.Tangent
	AffordsFactors(p *eval.Point) bool
}

// Verdict has a certificate, or a lower point, or else the reason for having neither. Values are in the user's units.
type Verdict struct {
	Certificate *Certificate
	Lower       []float64 // a feasible point to go on from
	Newton      bool      // Lower is along Newton's step, and every direction was measured
	Why         Cause

	Gain, Tolerance float64   // Gain is NaN if it could not be measured
	Noise           float64   // the measured error in f, if that sets the tolerance
	RoundOff        float64   // measured in the rows' values, where it exceeds ctol
	Step            []float64 // with a certificate, Newton's step
	Steep           bool      // values show a slope above Aim
	Y               []float64 // the scaled multipliers, refitted
}

// Certificate is what was proved of a point.
type Certificate struct {
	Kind    spec.Certificate
	Idle    []int // the variables on which f did not depend at any probe
	Plateau []int // if f is flat in every direction here and not elsewhere, the variables probed
}

// Cause says why a point has no certificate.
type Cause int

const (
	Unexplained Cause = iota // the derivatives promise a gain that the values do not show
	Violated                 // a row does not hold
	Kinked                   // the functions are not smooth here
	Noisy                    // noise hides how f varies
	Coarse                   // Newton's step is shorter than the spacing of floats
)

// mostExchanges bounds the changes of the held limits, which may cycle where they are degenerate.
const mostExchanges = 12

// check is the state of one Certify, in the model's scaling.
type check struct {
	*Problem
	Tolerance
	geometry
	limits
	model
	at, probe *eval.Point
	objective float64 // the factor on f
	verdict   Verdict

	bias     float64 // of forward differences, once estimated
	drowned  bool    // noise that is large beside f hides the curvature of some direction
	nearly   bool    // a model has passed before the thorough part
	byValues bool    // curvature is measured from values alone
	refitted bool    // the Hessian has been taken again, for better multipliers

	noise, tol float64 // the least changes of f that are real, and that matter (2)
}

// Certify judges a differentiated point with the scaled multipliers y. It may refine differenced
// derivatives in place. The error is a halt.
func Certify(p *Problem, at *eval.Point, y []float64, tol Tolerance) (Verdict, error) {
	c := newCheck(p, at, tol)
	feasible, measured := measureRows(p, at, tol.CTol, c.terms)
	if c.verdict.RoundOff = measured; !feasible {
		return Verdict{Why: Violated, Gain: math.NaN(), Y: y}, p.Err()
	}
	if p.IsNoisy(at) {
		c.measureNoise(y)
	}
	// The model promises a gain and the search finds none: find out why.
	for settled := c.judge(y); !settled && c.Err() == nil; settled = c.judge(y) {
		if c.measureNoise(y) {
			continue
		}
		if roughness := c.Classify(at, c.y, 0); roughness == findiff.Kinked || roughness == findiff.Smooth && c.Classify(at, c.y, kinkScale) == findiff.Kinked {
			c.verdict.Why = Kinked
		} else if roughness == findiff.Noisy && c.measureNoise(y) {
			continue
		}
		break
	}
	v := &c.verdict
	if v.Certificate != nil && v.Noise > 0 && (c.drowned || clearly*c.noise > c.objective*Variation(p, at)) {
		v.Certificate, v.Why = nil, Noisy
	}
	v.Y, v.Tolerance = c.y, c.tol/c.objective
	return *v, p.Err()
}

func newCheck(p *Problem, at *eval.Point, tol Tolerance) *check {
	c := &check{Problem: p, Tolerance: tol, at: at, probe: p.NewPoint(), geometry: newGeometry(p.Shape, at)}
	c.objective, _ = p.Scales()
	c.setNoise(roundOff * math.Abs(at.F))
	return c
}

// judge reports whether it has found a certificate or a lower point.
func (c *check) judge(y []float64) bool {
	c.nearly = false
	return c.exchange(y, true) || c.nearly && c.exchange(y, false)
}

// exchange changes the held limits until the model passes or leads lower. A thorough
// one goes on after it has passed, to slopes that matter only far beyond the sizes.
func (c *check) exchange(y []float64, thorough bool) bool {
	v := &c.verdict
	c.hold(y)
	for range mostExchanges {
		v.Gain, v.Why = math.NaN(), Unexplained
		if !c.minimiseModel() {
			return c.searchDownhill()
		}
		gaps, gap := c.complementarity()
		gain := c.decrement + gaps // (1)
		v.Gain = gain / c.objective
		near := c.length <= c.negligible() && (gap <= c.GTol/clearly || gaps <= c.share()*math.Abs(c.at.F)) // (3)
		small := gain <= c.noise || gain <= c.tol && near
		switch {
		case !small && c.block(), c.Err() != nil:
		case !small && c.search(gaps):
			v.Newton = c.kind == spec.SecondOrder
			return true
		case c.release(false), small && (c.discountOffset() || slices.ContainsFunc(c.doubtful, func(e *direction) bool { return e.wall }) && c.measureNoise(y)):
		case small && thorough && c.kind == spec.SecondOrder && (c.release(true) || c.blockSlopes()):
			c.nearly = true
		default:
			// A small gain that values alone promise, and do not keep, is their own error.
			certificate := c.probeFlatDirections()
			if v.Lower == nil && (small || c.Structure.Differenced && gain <= c.tol) && c.kind != spec.NoCertificate {
				v.Certificate = certificate
				v.Step, v.Steep = c.polishedStep()
			}
			return v.Lower != nil || v.Certificate != nil
		}
	}
	return false
}

// discountOffset lowers the tolerance if a direction is flat only beside a large constant in f, and reports whether it did.
func (c *check) discountOffset() bool {
	variation := c.objective * c.GTol / gainShare
	for j, g := range c.at.G {
		variation = max(variation, math.Abs(g)*c.size[j])
	}
	for _, e := range c.curved {
		variation = max(variation, e.bend/math.Pow(c.lengthOf(e.d), 2))
	}
	if len(c.doubtful) == 0 || clearly*max(c.share()*variation, c.noise) > c.tol {
		return false
	}
	c.Decrease = variation / c.objective
	c.setNoise(c.noise)
	return true
}

// measureNoise reports whether the values are noisier than was assumed.
func (c *check) measureNoise(y []float64) bool {
	noise := noiseMargin * c.MeasureNoise(c.at, y)
	if !(noise > 2*c.noise) {
		return false
	}
	if noise > c.tol {
		c.verdict.Noise = noise / noiseMargin / c.objective
	}
	c.setNoise(noise)
	return true
}

func (c *check) setNoise(noise float64) {
	c.noise, c.tol = noise, max(noise, c.objective*c.Gain(c.at.F/c.objective), linalg.Epsilon*c.loosest())
}

// Variation returns how much the unscaled f changes over the variables' sizes, to judge by two values.
func Variation(p *Problem, at *eval.Point) (largest float64) {
	probe := p.NewPoint()
	objective, _ := p.Scales()
	for _, t := range [...]float64{reach, -reach} {
		for j, x := range at.X {
			probe.X[j] = x + t*linalg.Generic(j)*p.Size(j, x)
		}
		if !slices.Equal(probe.X, at.X) && p.Evaluate(probe) {
			largest = max(largest, math.Abs(probe.F-at.F)/objective/reach)
		}
	}
	return largest
}
