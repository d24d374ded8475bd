package trust

import (
	"errors"
	"gawain/core/internal/method"
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

const (
	// roundOff is the share of a value's size that ρ forgives.
	roundOff = 10 * linalg.Epsilon
	// Below this share of a value's size, a change may be cancellation inside
	// the function, and gradients judge the step instead.
	cancellation = 1e-9
	// idleLimit is how many accepted steps in a row may gain nothing measurable.
	idleLimit = 5
	// largestRadius keeps squared lengths finite.
	largestRadius = 1e100
)

// ErrStalled says that no step lowers the function any further.
var ErrStalled = errors.New("no step makes progress")

// Solver is Algorithm 3.2. It keeps its radius from one minimisation to the next.
type Solver struct {
	f       Function
	options *spec.AuglagOptions
	step    Step
	radius  float64
	reach   float64 // limits each entry of a rough step
}

// New prepares to minimise f within the bounds.
func New(f Function, lower, upper []float64, options *spec.AuglagOptions) *Solver {
	t := &Solver{f: f, options: options, step: newStep(f, lower, upper, options)}
	t.ResetRadius()
	return t
}

// ResetRadius forgets what earlier steps have shown about the model's range.
func (t *Solver) ResetRadius() {
	x, _ := t.f.Current()
	t.radius = min(max(1, t.step.norm(x)), largestRadius)
	t.reach = math.Inf(1)
}

// Criticality returns ‖P(x, gradient)‖∞ (2.7).
func Criticality(x, gradient, lower, upper []float64) float64 {
	largest := 0.0
	for j, g := range gradient {
		if g > largest {
			largest = max(largest, min(g, x[j]-lower[j]))
		} else if -g > largest {
			largest = max(largest, min(-g, upper[j]-x[j]))
		}
	}
	return largest
}

// Criticality returns ‖P‖ at the current point.
func (t *Solver) Criticality() float64 {
	x, gradient := t.f.Current()
	return Criticality(x, gradient, t.step.lower, t.step.upper)
}

// Minimise is Algorithm 3.2. It takes at least one step, and goes on until
// ‖P‖ ≤ tolerance. Its error is ErrStalled or comes from EndIteration.
func (t *Solver) Minimise(tolerance float64) error {
	// Step 0: initialisation, with the radius of (3.13).
	o, criticality := t.options, t.Criticality()
	first := o.RadiusScale * math.Pow(criticality, o.RadiusPower)
	t.radius, t.reach = min(max(t.radius, first), largestRadius), max(t.reach, first)
	var least method.Low
	least.Record(criticality, 0)
	for least.Idle < idleLimit {
		// Step 2: reduce the model (3.8).
		promising := t.step.compute(t.radius, criticality)
		if !promising {
			break
		}
		t.step.clipTo(t.reach)
		decrease, accepted := t.judge() // steps 3 to 5
		if !accepted && t.step.isRough() {
			decrease, accepted = t.backtrack(decrease)
		}
		if err := t.f.EndIteration(); err != nil {
			return err
		}
		if !accepted {
			continue
		}
		// Step 1: the test for convergence (3.7).
		criticality = t.Criticality()
		if criticality <= tolerance {
			return nil
		}
		least.Record(criticality, 0.5)
		if decrease > roundOff*t.f.Size() {
			least.Idle = 0
		}
	}
	t.ResetRadius()
	return ErrStalled
}

// judge is steps 3 to 5 of Algorithm 3.2.
func (t *Solver) judge() (decrease float64, accepted bool) {
	o, step := t.options, &t.step
	length, predicted, size := min(step.norm(step.S), t.radius), step.Predicted, t.f.Size()

	// Step 3: the step's effectiveness (3.9).
	decrease = t.f.Try(step)
	ratio := (decrease + roundOff*size) / (predicted + roundOff*size)

	// Step 4: accept or reject it (3.10), and set the radius (3.11).
	accepted = ratio > o.AcceptRatio || max(predicted, -decrease) <= cancellation*size && t.trialIsFlatter()
	if !accepted || t.f.TrialGradient() == nil {
		t.radius = length * t.shrinkage(decrease)
		return decrease, false
	}
	if ratio >= o.ExpandRatio {
		t.radius = min(max(t.radius, o.ExpandMax*length), largestRadius)
		t.reach = max(t.reach, o.ExpandMax*linalg.NormInf(step.S))
	}

	// Step 5: update the gradient and B.
	t.f.Accept()
	return decrease, true
}

// trialIsFlatter reports whether the trial point halves ‖P‖.
func (t *Solver) trialIsFlatter() bool {
	x, _ := t.f.Current()
	next := t.f.TrialGradient()
	return next != nil && Criticality(x, next, t.step.lower, t.step.upper) < t.Criticality()/2
}

// shrinkage returns the share of a rejected step at which a parabola through the
// slope and the two values is least, within the limits of (3.11).
func (t *Solver) shrinkage(decrease float64) float64 {
	_, gradient := t.f.Current()
	slope := linalg.Dot(gradient, t.step.S)
	if share := slope / (2 * (decrease + slope)); share > t.options.ShrinkMin {
		return min(share, t.options.ShrinkMax)
	}
	return t.options.ShrinkMin
}
