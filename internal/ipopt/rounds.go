package ipopt

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"gawain/core"
)

// A solve is one round of core, which most need. Where that has not met the tolerances, each of the plans
// below may add a round from the best point.

const (
	// The budget of a round that can only improve on an acceptable point, or that starts at one.
	fewSteps = 15
	// Differences finish a solve that has stalled within this optimality, in so many steps and variables.
	nearlyStationary, differencedSteps, mostDifferenced = 1e-2, 100, 200
)

// round is one solve by core. Its result is in the model's units.
type round struct {
	solver      *core.Solver
	options     core.Options
	scaling     Scaling
	differenced bool // in place of the given derivatives
	loosened    bool // its certificate is for acceptable_tol
	result      *core.Result
	point       *point
}

// solve runs a round from the point of an earlier one, or else from the start, within what is left of the budgets.
func (s *Solver) solve(next *round, from *round, mostSteps int) error {
	r, m, o := s.run, *s.run.model, next.options
	if from != nil {
		m.X0, m.Warm = from.point.x, &core.WarmStart{Y: from.point.y}
	}
	if next.differenced {
		m.Constraints = slices.Clone(m.Constraints)
		m.dropDerivatives(true, true, core.Differences{Central: true})
	}
	o.MaxIter = max(0, min(mostSteps, o.MaxIter-r.spent.Iterations))
	o.TimeLimit = max(0, o.TimeLimit-time.Since(r.call.Began).Seconds())
	if o.MaxFev > 0 {
		o.MaxFev = max(1, o.MaxFev-max(r.calls, r.spent.Calls.Objective))
	}
	p := next.scaling.apply(&m)
	p.Log = func(line string) { r.log.printf(warningLevel, "| %s\n", line) }
	p.Progress = func(x, y []float64, state core.Iteration) error { return r.progress(next.scaling, x, y, state) }
	s.running, r.evaluations, r.near, r.streak = next.solver, 0, 0, 0
	defer func() { s.running = nil }()
	if err := next.solver.Solve(p, o, next.result); err != nil {
		return err
	}
	next.scaling.undo(&m, next.result)
	next.point = pointOf(next.result)
	r.charge(next.result)
	return nil
}

func (r *run) charge(result *core.Result) {
	sum, more := &r.spent, result.Calls
	for _, state := range result.History {
		state.Iterations, state.Evaluations = state.Iterations+sum.Iterations, state.Evaluations+sum.Calls.Objective
		sum.History = append(sum.History, state)
	}
	sum.Iterations += result.Iterations
	sum.Calls = core.Counts{Objective: sum.Calls.Objective + more.Objective, Gradient: sum.Calls.Gradient + more.Gradient,
		Constraints: sum.Calls.Constraints + more.Constraints, Jacobian: sum.Calls.Jacobian + more.Jacobian, Hessian: sum.Calls.Hessian + more.Hessian}
}

// rounds leaves the best round's result in result, and its solver for the next solve.
func (s *Solver) rounds(options core.Options, result *core.Result) (Status, error) {
	r := s.run
	if s.kept == nil {
		s.kept = new(core.Solver)
	}
	best := round{solver: s.kept, options: options, scaling: r.scaling, result: result}
	if err := s.solve(&best, nil, options.MaxIter); err != nil {
		return 0, err
	}
	for _, plan := range [...]func(*round) (round, int, bool){r.planDifferenced, r.planTighter, r.planLooser} {
		next, steps, wanted := plan(&best)
		if spent := options.MaxFev > 0 && max(r.calls, r.spent.Calls.Objective) >= options.MaxFev; !wanted || spent {
			continue
		}
		next.solver, next.result = new(core.Solver), new(core.Result)
		if steps <= differencedSteps { // the budget ends it soon enough
			r.patience = 0
		}
		if err := s.solve(&next, &best, steps); err != nil {
			return 0, err
		}
		if r.prefers(&next, &best) {
			best, next = next, best
		} else if !r.Stateless {
			r.values(best.point.x, make([]float64, len(best.point.c))) // the last call is at the answer
		}
		next.solver.Release()
	}
	status := r.status(&best)
	r.explain(&best, status)
	s.kept, s.keptScaling, r.final, *result = best.solver, best.scaling, best.point, *best.result
	return status, nil
}

// wanted is the level of a success. Unasked, tol does not bind a slope that is estimated, or that jumps.
func (r *run) wanted(of *round) level {
	l := r.desired
	if r.settings.desired.relative == 0 && (r.estimates() || of.differenced || of.result.Certificate == core.Kink) {
		l.relative = max(l.relative, of.options.GTol)
	}
	return l
}

// status is a round's verdict. Only a certificate gives Solved.
func (r *run) status(of *round) Status {
	switch certified := of.result.Status == core.Success; {
	case certified && !of.loosened && r.test(of.point, r.wanted(of)) == miss{}:
		return Solved
	case certified && r.test(of.point, r.acceptable) == miss{}, errors.Is(of.result.Cause, errAcceptable):
		return Acceptable
	case errors.Is(of.result.Cause, errDiverging):
		return Diverging
	}
	return r.settings.failure(of.result.Status)
}

// prefers reports whether a later round's result replaces the best so far. The user's stop always does.
func (r *run) prefers(next, best *round) bool {
	switch now, before := r.status(next), r.status(best); {
	case now == Solved, now == Stopped:
		return true
	case before == Acceptable:
		return false
	default: // a certificate that has missed both levels says less than the failure to mend that
		return now == Acceptable || best.result.Status == core.Success && isFinite(next.result.Violation)
	}
}

// planDifferenced serves clients that give forward differences for derivatives, as cyipopt does. IPOPT stops
// where those vanish, but no certificate can rest on them. Such clients give no Hessian.
func (r *run) planDifferenced(best *round) (next round, steps int, wanted bool) {
	next, result := *best, best.result
	next.differenced = true
	return next, differencedSteps, result.Status == core.Stalled && result.Feasible && result.Optimality <= nearlyStationary &&
		len(result.X) <= mostDifferenced && r.Hessian == nil && r.HessianProduct == nil && !r.estimates()
}

// planTighter goes on from a certified point that has missed a tolerance. It has an acceptable stop certified if that has missed none.
func (r *run) planTighter(best *round) (next round, steps int, wanted bool) {
	next, l := *best, r.wanted(best)
	if errors.Is(best.result.Cause, errAcceptable) {
		return next, 0, r.test(best.point, l) == miss{}
	} else if best.result.Status != core.Success {
		return next, 0, false
	}
	missed := r.test(best.point, l)
	if missed == (miss{}) {
		return next, 0, false
	}
	o := &next.options
	o.GTol = min(o.GTol, core.DefaultOptions().GTol) // a loose one would end the polishing at once
	o.Aim = max(roundOff, min(max(o.Aim, roundOff), best.point.optimality/missed.excess/10))
	if steps = fewSteps; r.status(best) != Acceptable { // its failure is then the verdict, so it demands no more than it must
		steps, l.relative, l.violation = o.MaxIter, max(l.relative, r.acceptable.relative), min(l.violation, r.acceptable.violation)
	}
	if r.infeasibility(best.point, l) != (miss{}) { // factors make core's one tolerance stand for each row's own
		o.CTol, next.scaling.Rows = min(o.CTol, core.DefaultOptions().CTol), make(factors, len(best.point.c))
		for i := range next.scaling.Rows {
			next.scaling.Rows[i] = o.CTol / r.rowTolerance(best.point, i, l)
		}
	}
	return next, steps, true
}

// planLooser asks for the certificate at the acceptable level, where a round has got stuck at an acceptable violation.
func (r *run) planLooser(best *round) (next round, steps int, wanted bool) {
	if stuck := best.result.Status == core.Stalled || best.result.Status == core.Infeasible; !stuck || r.settings.speaksGawain() && !r.asksAcceptable ||
		r.infeasibility(best.point, r.acceptable) != (miss{}) {
		return next, 0, false
	}
	next = *best
	o := &next.options
	if o.GTol = max(o.GTol, min(1, r.acceptable.relative)); !best.result.Feasible {
		o.CTol = max(o.CTol, 2*best.result.Violation*max(1, largest(next.scaling.Rows)))
	}
	o.Aim, next.loosened = 0, o.GTol > best.options.GTol
	return next, fewSteps, next.loosened || o.CTol > best.options.CTol
}

// explain replaces core's message where the verdict is not core's.
func (r *run) explain(of *round, status Status) {
	result := of.result
	switch {
	case errors.Is(result.Cause, errAcceptable):
		result.Message = fmt.Sprintf("Stopped after %d acceptable iterates in a row. The point has no certificate.", r.settings.acceptableSteps)
	case errors.Is(result.Cause, errDiverging):
		result.Message = fmt.Sprintf("Stopped because a variable's size has passed diverging_iterates_tol = %v. The problem may still have a minimum.", r.settings.divergence)
	case result.Status != core.Success || status == Solved:
	case status != Acceptable:
		result.Message = fmt.Sprintf("No further progress is possible. The point is not acceptable: %v.", r.test(of.point, r.acceptable))
	case r.test(of.point, r.wanted(of)) != miss{}:
		result.Message = fmt.Sprintf("The point is only acceptable: %v.", r.test(of.point, r.wanted(of)))
	default:
		result.Message = "The point is only acceptable: it has a certificate for acceptable_tol, but not for tol."
	}
	if of.differenced {
		result.Message = strings.TrimSuffix(result.Message, ".") + ". The given derivatives were not accurate enough, so differences took their place at the end."
	}
}
