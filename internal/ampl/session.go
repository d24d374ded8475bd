package ampl

import (
	"context"
	"fmt"
	"math"
	"time"

	"gawain/core"
	"gawain/core/nl"
	"gawain/internal/ipopt"
)

// session is the solve of one model.
type session struct {
	ctx      context.Context
	model    *nl.Problem
	settings *ipopt.Settings
	log      *log
	began    time.Time
}

func (s *session) solve() (nl.Solution, error) {
	options, err := s.settings.Options()
	if err != nil {
		return nl.Solution{}, err
	}
	scale, err := readScaling(s.model, s.settings)
	if err != nil {
		return nl.Solution{}, err
	}
	s.dropFarLimits()
	if cause := crossedLimits(s.model); cause != "" {
		return s.conclude(nl.Solution{X: s.model.X0, Duals: make([]float64, len(scale.rows))}, infeasible, cause), nil
	}
	s.log.start(s.model)
	result, err := s.attempt(scale, options, s.settings.WarmStart)
	if err != nil {
		return nl.Solution{}, err
	}
	solution := scale.solution(s.model, result)
	if result.Status == core.Success && violation(s.model, solution.X) > max(s.settings.ViolationLimit, options.CTol) {
		// Small factors have hidden a violation, so the solve goes on in the model's own units.
		s.model.X0, s.model.Duals = solution.X, solution.Duals
		scale = unitScaling(s.model, scale.objective)
		options.CTol, options.MaxIter = s.settings.ViolationLimit, max(0, options.MaxIter-result.Iterations)
		result, err = s.attempt(scale, options, true)
		if err != nil {
			return nl.Solution{}, err
		}
		solution = scale.solution(s.model, result)
	}
	s.log.summarise(s.model, result, solution, time.Since(s.began))
	return s.conclude(solution, verdictOf(result, s.settings), s.explain(result, solution.X)), nil
}

func (s *session) attempt(scale scaling, options core.Options, warm bool) (*core.Result, error) {
	problem := scale.problem(s.model)
	if warm {
		problem.Warm = scale.warmStart(s.model)
	}
	problem.Interrupt = s.ctx.Err
	s.log.watch(&problem, scale.toOwn(s.model))
	// Callers end the process soon after their limit, so reading the file counts too.
	options.TimeLimit = max(0, options.TimeLimit-time.Since(s.began).Seconds())
	return core.Solve(problem, options)
}

func (s *session) dropFarLimits() {
	drop := func(lower, upper []float64) {
		for i := range lower {
			if lower[i] <= s.settings.NoLower {
				lower[i] = math.Inf(-1)
			}
			if upper[i] >= s.settings.NoUpper {
				upper[i] = math.Inf(1)
			}
		}
	}
	drop(s.model.Lower, s.model.Upper)
	drop(s.model.ConstraintLower, s.model.ConstraintUpper)
}

func (s *session) explain(result *core.Result, x []float64) string {
	if result.Status != core.EvaluationFailed {
		return result.Message
	}
	return result.Message + undefinedPart(s.model, x)
}

// conclude gives the message two lines, with IPOPT's words on the second, where Pyomo's appsi looks.
func (s *session) conclude(solution nl.Solution, v verdict, explanation string) nl.Solution {
	s.log.conclude(v, explanation)
	solution.Code, solution.Message = v.code, fmt.Sprintf("Gawain %s: %s\n%s", core.Version, explanation, v.message)
	return solution
}
