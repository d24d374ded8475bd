package core

import (
	"errors"

	"gawain/core/internal/run"
	"gawain/core/internal/spec"
	"gawain/internal/machine"
)

// Solve minimises the problem. The error is for a problem that was not
// attempted: bad input, or ErrTooLarge. Every other outcome is a Result.
func Solve(problem Problem, options Options) (*Result, error) {
	var solver Solver
	result := new(Result)
	if err := solver.Solve(problem, options, result); err != nil {
		return nil, err
	}
	return result, nil
}

// solve runs a session that has just begun.
func solve(session *run.Session, result *Result) (err error) {
	m := session.Monitor
	if m.N == 0 || m.Options.MaxIter == 0 {
		err = judgeStart(m)
	} else {
		err = follow(session)
	}
	verdict := &spec.Verdict{Status: spec.Stalled}
	if err != nil && !errors.As(err, &verdict) && m.Err() == nil {
		return err
	}
	if !isSmall(m) {
		machine.Sweep()
	}
	m.Fill(result, verdict)
	return nil
}

// judgeStart is the whole solve when nothing may move.
func judgeStart(m *run.Monitor) error {
	m.BeginAttempt(m.Options.Method, 0)
	start := m.Start()
	p, err := m.Begin(start.X)
	if err != nil {
		return err
	}
	y := make([]float64, m.M)
	if m.N > 0 {
		copy(y, start.Y)
	}
	m.Assess(p, y)
	m.Verify()
	if m.N == 0 {
		return spec.ErrInfeasible
	}
	return &spec.Verdict{Status: spec.IterationLimit}
}

// follow tries the strategies in turn until one solves the problem, and
// otherwise returns the most telling of their verdicts.
func follow(session *run.Session) error {
	m := session.Monitor
	if err := enterKeptRegion(m); err != nil {
		return err
	}
	if over, err := tryWarmStart(session); over {
		return err
	}
	var verdict error
	for attempt, s := range plan(m) {
		if s.when != nil && !s.when(m) {
			continue
		}
		from, ok := s.from.locate(m, attempt)
		if !ok {
			continue
		}
		if s.from == bestWarm || s.from == bestCold {
			m.ReturnToBest()
		} else if attempt > 0 {
			m.ForgetPath()
		}
		err := s.pursue(session, from)
		if m.Done() || mustStop(m, err) {
			return err
		}
		if verdict == nil || weight(err) > weight(verdict) {
			verdict = err
		}
	}
	if _, best := m.Best(); best.Feasible && errors.Is(verdict, spec.ErrInfeasible) {
		return spec.ErrStalled
	}
	return verdict
}

// mustStop reports whether a halt, a spent budget or an unbounded objective rules out another attempt.
func mustStop(m *run.Monitor, err error) bool {
	return m.Err() != nil || m.OutOfIterations() || errors.Is(err, spec.ErrUnbounded)
}

// weight orders the ways to fail by how much they tell the user.
func weight(err error) int {
	var verdict *spec.Verdict
	switch {
	case errors.Is(err, spec.ErrInfeasible):
		return 3
	case errors.Is(err, spec.ErrStalled):
		return 2
	case errors.As(err, &verdict):
		return 1
	}
	return 0
}
