package trust

import (
	"errors"
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/model"
)

const (
	// roundOff is the share of a value's size that ρ forgives.
	roundOff = 10 * model.Epsilon
	// Below this share of a value's size, a change may be cancellation inside
	// the function, and gradients judge the step instead.
	cancellation = 1e-9
	// idleLimit is how many accepted steps in a row may gain nothing measurable.
	idleLimit = 5
	// largestRadius keeps squared lengths finite.
	largestRadius = 1e100
)

const (
	memory = 5
	rad0   = 1.0
	poor   = 0.25
	poorF  = 0.5
)

// ErrStalled says that no step lowers the function any further.
var ErrStalled = errors.New("no step makes progress")

// Solver is Algorithm 3.2. It keeps its radius from one minimisation to the next.
type Solver struct {
	f       Function
	options *model.AuglagOptions
	step    Step
	radius  float64
	// recent holds the latest values, less the current one.
	recent []float64
}

// New prepares to minimise f within the bounds.
func New(f Function, lower, upper []float64, options *model.AuglagOptions) *Solver {
	x, _ := f.Current()
	return &Solver{f: f, options: options, step: newStep(f, lower, upper, options), radius: rad0 * max(1, linalg.Norm2(x)), recent: make([]float64, memory)}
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

// Minimise takes at least one step, and goes on until ‖P‖ ≤ tolerance (3.7). Its
// error is ErrStalled or comes from EndIteration.
func (t *Solver) Minimise(tolerance float64) error {
	criticality := t.Criticality()
	t.radius = min(max(t.radius, t.options.RadiusScale*math.Pow(criticality, t.options.RadiusPower)), largestRadius) // (3.13)
	clear(t.recent)
	least, idle := criticality, 0
	for idle < idleLimit {
		if !t.step.compute(t.radius, criticality, false) {
			break
		}
		decrease, accepted := t.judge()
		if err := t.f.EndIteration(); err != nil {
			return err
		}
		if !accepted {
			continue
		}
		if criticality = t.Criticality(); criticality <= tolerance {
			return nil
		}
		if idle++; math.Abs(decrease) > 100*roundOff*t.f.Size() || criticality < 0.9*least {
			idle = 0
		}
		least = min(least, criticality)
	}
	x, _ := t.f.Current()
	t.radius = max(t.radius, 1e-3*max(1, linalg.Norm2(x)))
	return ErrStalled
}

// judge is steps 3 and 4: it tries the step, takes it or not, and sets the radius.
func (t *Solver) judge() (decrease float64, accepted bool) {
	o, step := t.options, &t.step
	length, predicted, size := step.length(), step.Predicted, t.f.Size()
	_, gradient := t.f.Current()
	slope := linalg.Dot(gradient, step.S)
	decrease = t.f.Try(step)
	ratio := (decrease + roundOff*size) / (predicted + roundOff*size) // (3.9)
	if ratio <= o.AcceptRatio && max(predicted, -decrease) <= cancellation*size {
		if next := t.f.TrialGradient(); next != nil {
			x, _ := t.f.Current()
			if Criticality(x, next, step.lower, step.upper) < 0.5*t.Criticality() {
				ratio = 0.5
			}
		}
	}
	credit := 0.0
	for _, above := range t.recent {
		credit = max(credit, above)
	}
	accepted = ratio > o.AcceptRatio || (decrease+credit)/(predicted+credit) > o.AcceptRatio && credit > cancellation*size
	accepted = accepted && t.f.TrialGradient() != nil // (3.10)
	switch {                                          // (3.11)
	case !accepted:
		factor := o.ShrinkMin
		if fit := slope / (2 * (decrease + slope)); fit > factor { // where a parabola is least
			factor = min(fit, o.ShrinkMax)
		}
		if decrease != decrease {
			factor = 0.25
		}
		t.radius = factor * min(t.radius, length)
		return 0, false
	case ratio >= o.ExpandRatio:
		t.radius = min(max(t.radius, o.ExpandMax*min(length, t.radius)), largestRadius)
	case ratio < poor:
		t.radius = min(t.radius, poorF*length)
	}
	t.f.Accept()
	if len(t.recent) > 0 {
		copy(t.recent[1:], t.recent)
		t.recent[0] = 0
		for k := range t.recent {
			t.recent[k] += decrease
		}
	}
	return decrease, true
}

// escapeTrials is how many ever shorter steps Escape tries.
const escapeTrials = 5

// Escape tries to leave a stationary point along negative curvature, for a gain
// of more than the given one. It reports whether it moved.
func (t *Solver) Escape(gain float64) (bool, error) {
	clear(t.recent)
	for range escapeTrials {
		if !t.step.compute(t.radius, t.Criticality(), true) || !t.step.concave || t.step.Predicted <= gain {
			break
		}
		_, accepted := t.judge()
		if err := t.f.EndIteration(); accepted || err != nil {
			return accepted, err
		}
	}
	return false, nil
}

// Convex reports whether the last step came from a positive definite Hessian.
func (t *Solver) Convex() bool { return t.step.factorised && t.step.shift == 0 }
