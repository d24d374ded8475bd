package ipopt

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gawain/core"
	"gawain/internal/machine"
)

// vectors bounds how many arrays a solve holds beside those of core, for each variable and row.
const vectors = 24

// Call is what one solve is given.
type Call struct {
	// Problem's Warm counts under warm_start_init_point, and its Log is the screen. Its sizes and patterns must agree.
	Problem core.Problem
	// Settings have the options file already.
	Settings *Settings
	// Scaling counts under user-scaling.
	Scaling Scaling
	// Intermediate may be nil. It sees each iteration from 0, and its error stops the solve.
	Intermediate func(Step) error

	// The rest serve the executable, and may be left out.
	Began    time.Time                // when the clock of the time limits started
	Negated  bool                     // the log shows −f, which the model maximises
	Warnings []string                 // for the log
	Explain  func(x []float64) string // a sentence on why an evaluation has failed there
}

// Solver solves one problem after another, and keeps what core.Solver keeps. It serves one call at a time.
type Solver struct {
	kept, running *core.Solver
	keptScaling   Scaling
	run           *run // the running solve, or the last one
}

// run is one solve.
type run struct {
	judge
	watch
	call           Call
	given          limits   // the bounds before they were relaxed
	barrier        *barrier // nil without mu_target
	acceptable     level
	asksAcceptable bool // the user has set one of the acceptable options
	patience       int  // acceptable iterates in a row that end the round, or 0
	log            *log
	evaluating     time.Duration
	spent          core.Result // the iterations, calls and history of all rounds so far
	final          *point
}

// Solve solves as IPOPT would be asked to. The result is in the model's units, and its Status is Gawain's own.
// The error is for a problem that was not attempted.
func (s *Solver) Solve(call Call, result *core.Result) (status Status, err error) {
	defer machine.Recover(&err)
	s.run = nil
	r, options, err := newRun(call)
	if err != nil {
		return 0, err
	}
	defer r.log.close()
	s.run = r
	if status, err = s.attempt(options, result); err != nil {
		s.run = nil
		return 0, err
	}
	r.finish(status, result)
	return status, nil
}

func newRun(call Call) (r *run, options core.Options, err error) {
	s, p, scaling := call.Settings, &call.Problem, Scaling{}
	if call.Began.IsZero() {
		call.Began = time.Now()
	}
	size := len(p.X0)
	for k := range p.Constraints {
		size += len(p.Constraints[k].Lower)
	}
	machine.Must(8*vectors*size, "the vectors of a solve with IPOPT's options")
	options = s.firstOptions()
	m := newModel(*p, s, options.Infinity)
	if options.Infinity = inf; s.UserScaling() {
		scaling = call.Scaling
	}
	scaling.Objective = cmp.Or(scaling.Objective, 1) * s.objectiveScale
	switch j := slices.IndexFunc(p.X0, func(x float64) bool { return !isFinite(x) }); {
	case p.Objective == nil:
		return nil, options, errors.New("the objective is missing: IPOPT's options serve no fit")
	case j >= 0:
		return nil, options, fmt.Errorf("x0[%d] is %v: it must be finite", j, p.X0[j])
	case m.bounds.haveNaN() || m.rows.haveNaN():
		return nil, options, errors.New("a limit is NaN")
	case scaling.Rows != nil && len(scaling.Rows) != len(m.rows.lower):
		return nil, options, fmt.Errorf("%d scaling factors for %d constraints", len(scaling.Rows), len(m.rows.lower))
	}
	m.Stateless = m.Stateless || options.Stateless
	r = &run{judge: judge{model: &m, settings: s, scaling: scaling}, call: call, given: m.bounds, asksAcceptable: s.has("acceptable_")}
	r.desired, r.acceptable = s.levels()
	// Unasked, it would overrule Gawain's own tolerances, or pay for differences at each iterate.
	if r.asksAcceptable || !s.speaksGawain() && !m.estimates() {
		r.patience = s.acceptableSteps
	}
	if err = scaling.Check(); err == nil {
		r.log, err = openLog(p.Log, s)
	}
	return r, options, err
}

func (r *run) sense() float64 {
	if r.call.Negated {
		return -1
	}
	return 1
}

// attempt builds the problem that the options ask for, shows its start, and solves it.
func (s *Solver) attempt(options core.Options, result *core.Result) (Status, error) {
	r := s.run
	r.log.introduce(r.model, r.settings, r.call.Warnings)
	if cause := r.explainCrossed(); cause != "" {
		s.endAt(newPoint(r.X0, nil, len(r.rows.lower)), core.Infeasible, cause, result)
		return BadProblem, nil
	}
	r.relax(r.settings, r.settings.desired.or(defaultDesired).violation)
	if r.log.shows(summaryLevel) {
		r.timeEvaluations()
	}
	r.checkDerivatives()
	start, stop := r.begin()
	if stop != nil {
		s.endAt(start, core.Stopped, "Stopped at the caller's request, before the first step.", result)
		result.Cause, result.Feasible = stop, result.Violation <= options.CTol
		return Stopped, nil
	}
	return s.rounds(options, result)
}

// begin returns the start if a callback stops the solve there.
func (r *run) begin() (start *point, stop error) {
	if mu := r.settings.muTarget; mu > 0 {
		m := *r.model
		if r.barrier, stop = m.addBarrier(mu / r.scaling.Objective); stop != nil {
			return newPoint(r.X0, nil, len(r.rows.lower)), stop
		}
		r.model, r.scaling = &m, r.barrier.extendScaling(r.scaling)
	}
	r.followObjective()
	return r.showStart()
}

// endAt gives the result of a solve that core has not seen.
func (s *Solver) endAt(p *point, status core.Status, message string, result *core.Result) {
	s.releaseCore()
	s.run.final = p
	unknown := func() []float64 { return slices.Repeat([]float64{math.NaN()}, len(p.x)) }
	*result = core.Result{Status: status, Message: message, X: slices.Clone(p.x), F: p.f, C: slices.Clone(p.c), Y: slices.Clone(p.y),
		Gradient: unknown(), LagrangianGradient: unknown(), Z: unknown(), Optimality: p.optimality, Violation: s.run.violation(p.c), Gain: inf}
}

// finish completes the result, and the log.
func (r *run) finish(status Status, result *core.Result) {
	if r.barrier != nil {
		if r.barrier.remove(result); status == Solved {
			result.Message = fmt.Sprintf("The barrier problem for mu_target = %v is solved. The certificate is that problem's.", r.settings.muTarget)
		}
	}
	it := r.iterate(r.final)
	for j := range result.Z {
		result.Z[j], result.LagrangianGradient[j] = it.ZUpper[j]-it.ZLower[j], it.LagrangianGradient[j]
	}
	result.Iterations, result.History, result.Calls = r.spent.Iterations, r.spent.History, r.spent.Calls
	result.Calls.Objective = max(result.Calls.Objective, r.calls)
	if status == InvalidNumber && r.call.Explain != nil {
		result.Message += r.call.Explain(result.X)
	}
	if status != BadProblem {
		r.summarise(result)
	}
	r.log.conclude(status, result.Message)
}

// Iterate returns the point that the running Intermediate is shown, at the cost of an evaluation, or else the last result's.
func (s *Solver) Iterate(scaled bool) (it *Iterate, err error) {
	r := s.run
	switch {
	case r != nil && r.reporting:
		p, err := r.evaluateIterate()
		if isStop(err) {
			return nil, err
		}
		it = r.iterate(p)
	case r != nil && r.final != nil:
		it = r.iterate(r.final)
	default:
		return nil, errors.New("an iterate is known only within the intermediate callback, and after a solve")
	}
	if scaled {
		it.scale(r.scaling)
	}
	return it, nil
}

// Sensitivity is core.Solver's, in the model's units.
func (s *Solver) Sensitivity(change core.Perturbation) (*core.Sensitivity, error) {
	switch {
	case s.run == nil || s.kept == nil:
		return new(core.Solver).Sensitivity(change) // which says that there is no solution
	case s.run.barrier != nil:
		return nil, errors.New("a solve with mu_target has no sensitivities")
	}
	return s.keptScaling.sensitivity(s.kept, change)
}

// Learnt is core.Solver's. It is nil if core has solved a restated problem.
func (s *Solver) Learnt() []float64 {
	solver := cmp.Or(s.running, s.kept)
	if solver == nil || s.run == nil || s.run.barrier != nil || !s.run.scaling.isUnit() {
		return nil
	}
	return solver.Learnt()
}

// Release forgets the last solve.
func (s *Solver) Release() {
	s.run = nil
	s.releaseCore()
}

func (s *Solver) releaseCore() {
	if s.kept != nil {
		s.kept.Release()
	}
}
