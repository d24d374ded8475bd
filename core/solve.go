package core

import (
	"errors"

	"gawain/core/internal/model"
)

// Solve minimises the problem. The error is for a problem that was not
// attempted: bad input, or ErrTooLarge. Every other outcome is a Result.
func Solve(problem Problem, options Options) (*Result, error) {
	m, err := model.New(&problem, &options)
	if err != nil {
		return nil, err
	}
	verdict := &model.Verdict{Status: model.Stalled}
	if err := run(m); err != nil && !errors.As(err, &verdict) {
		return nil, err
	}
	return m.Result(verdict), nil
}

func run(m *model.Model) error {
	p, err := m.Begin(m.Start().X)
	if err == nil {
		m.Assess(p, make([]float64, m.M))
	}
	return err
}
