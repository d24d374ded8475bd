package ipopt

import (
	"errors"
	"math"
	"slices"

	"gawain/core"
)

// Step is an iteration, as IPOPT's log and its intermediate callback show it.
type Step struct {
	Number                       int
	F, Violation, Optimality, Mu float64
	Length                       float64 // the largest change of a variable
	Trials                       int     // calls of the objective since the last step
}

// The causes with which the watch ends a solve.
var (
	errAcceptable = errors.New("enough iterates were acceptable")
	errDiverging  = errors.New("an iterate has passed diverging_iterates_tol")
)

// presumed is how many iterates of a streak may count on core's figures alone. Most solves end
// within so many, and never pay for an evaluation that tests one in full.
const presumed = 5

// watch follows the iterates of all rounds.
type watch struct {
	step        Step
	x, y        []float64 // the iterate, in the model's units
	current     *point    // there, once it is evaluated
	evaluations int       // by this round, at the last step
	near        int       // iterates in a row that core's figures do not rule out as acceptable
	streak      int       // and that are acceptable
	modelAt     []float64 // where a model with state last ran
	reporting   bool      // Intermediate is running
	calls       int       // of the objective, beside those of the rounds included
}

// followObjective notes where the objective runs, and how often.
func (r *run) followObjective() {
	objective := r.Objective
	r.Objective = func(x []float64) (float64, error) {
		if r.calls++; !r.Stateless {
			r.modelAt = append(r.modelAt[:0], x...)
		}
		return objective(x)
	}
}

// evaluateIterate leaves a model with state where core believes it to be.
func (r *run) evaluateIterate() (*point, error) {
	if r.current != nil {
		return r.current, nil
	}
	before := slices.Clone(r.modelAt)
	p, err := r.evaluate(r.x, r.y)
	if before != nil && !slices.Equal(before, r.modelAt) && !isStop(err) {
		if _, moved := r.values(before, make([]float64, len(p.c))); isStop(moved) {
			err = moved
		}
	}
	if p.optimality = r.step.Optimality; err == nil {
		r.current = p
	}
	return p, err
}

func isStop(err error) bool { return err != nil && !errors.Is(err, core.ErrReject) }

// showStart reports iteration 0, if anyone looks. It returns the start if a callback stops the solve there.
func (r *run) showStart() (*point, error) {
	r.x, r.y = make([]float64, len(r.X0)), make([]float64, len(r.rows.lower))
	for j, x := range r.X0 {
		r.x[j] = r.bounds.clip(j, x)
	}
	if r.Warm != nil {
		copy(r.y, r.Warm.Y)
	}
	if r.step.F = math.NaN(); r.call.Intermediate == nil && !r.log.shows(iterationLevel) {
		return nil, nil
	}
	p, err := r.evaluateIterate()
	if isStop(err) {
		return p, err
	}
	r.step = Step{F: p.f - r.barrier.value(p.x), Violation: r.violation(p.c), Optimality: largest(r.iterate(p).LagrangianGradient)}
	if p.optimality = r.step.Optimality; err != nil {
		r.log.row(r.step, r.sense())
		return nil, nil
	}
	return p, r.report()
}

func (r *run) report() error {
	if r.step.Number%r.settings.printEvery == 0 {
		r.log.row(r.step, r.sense())
	}
	if r.call.Intermediate == nil {
		return nil
	}
	r.reporting = true
	defer func() { r.reporting = false }()
	return r.call.Intermediate(r.step)
}

// progress is core's callback in a round with the given scaling.
func (r *run) progress(scaling Scaling, x, y []float64, state core.Iteration) error {
	before, n := r.step, len(r.given.lower)
	r.step, r.current = Step{Number: before.Number + 1, Violation: state.Violation, Optimality: state.Optimality, Mu: state.Mu,
		Trials: state.Evaluations - r.evaluations}, nil
	for j := range x {
		at := r.bounds.clip(j, x[j]/scaling.Variables.at(j))
		r.step.Length, r.x[j] = max(r.step.Length, math.Abs(at-r.x[j])), at
	}
	copy(r.y, y)
	times(1/scaling.Objective, scaling.Rows.multiply(r.y))
	r.step.F, r.evaluations = state.F/scaling.Objective-r.barrier.value(r.x), state.Evaluations
	if err := r.report(); err != nil {
		return err
	}
	if show := r.call.Problem.Progress; show != nil {
		state.F, state.Iterations, state.Evaluations = r.step.F, r.spent.Iterations+state.Iterations, r.spent.Calls.Objective+state.Evaluations
		if err := show(slices.Clone(r.x[:n]), slices.Clone(r.y), state); err != nil {
			return err
		}
	}
	if r.settings.divergence < inf && largest(r.x[:n]) > r.settings.divergence {
		return errDiverging
	}
	return r.countAcceptable(before.F, scaling)
}

// countAcceptable ends the solve after acceptable_iter acceptable iterates in a row.
func (r *run) countAcceptable(before float64, scaling Scaling) error {
	s, step := r.settings, r.step
	if r.patience == 0 || step.Length == 0 { // a rejected step makes no iterate
		return nil
	}
	change := math.Abs(step.F - before)
	settled := !(change > s.acceptableChange*max(1/math.Abs(scaling.Objective), math.Abs(step.F))) && (!math.IsNaN(change) || s.acceptableChange >= 1e20)
	if !r.asksAcceptable { // where f has small units, every slope is acceptable
		settled = change <= r.acceptable.relative*math.Abs(step.F)
	}
	if !settled || !(step.Optimality <= r.acceptable.relative && step.Violation <= r.acceptable.violation*max(1, largest(scaling.Rows))) {
		r.near, r.streak = 0, 0
		return nil
	}
	if r.near, r.streak = r.near+1, r.streak+1; r.near > min(presumed, r.patience-presumed) {
		p, err := r.evaluateIterate()
		if isStop(err) {
			return err
		} else if err != nil || r.test(p, r.acceptable) != (miss{}) {
			r.streak = 0
		}
	}
	if r.streak >= r.patience {
		return errAcceptable
	}
	return nil
}
