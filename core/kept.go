package core

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
	"gawain/core/internal/run"
	"gawain/core/internal/spec"
)

// keptMargin is how far inside its limits a keep-feasible row starts, relative to the
// limit's size, so that steps and differences fit.
const keptMargin = 1e-4

// enterKeptRegion moves the start strictly inside the rows with KeepFeasible,
// by a solve that never calls the objective.
func enterKeptRegion(m *run.Monitor) error {
	if len(m.Kept) == 0 {
		return nil
	}
	if !(m.KeptMargin(m.Start().X) <= 0) {
		return m.Err()
	}
	options := DefaultOptions()
	options.MemoryLimit, options.Threads = m.Options.MemoryLimit, m.Options.Threads
	projection := projectionOnKeptRows(m.Problem)
	projection.Interrupt = m.Poll
	r, err := Solve(projection, options)
	if err != nil {
		return err
	}
	if r.Status == Stopped {
		return &spec.Verdict{Status: Stopped, Cause: r.Cause}
	}
	m.MoveStart(r.X)
	if m.KeptMargin(m.Start().X) < 0 {
		return &spec.Verdict{Status: Infeasible, Detail: "No point was found within the constraints that have keep_feasible."}
	}
	return m.Err()
}

// projectionOnKeptRows is the problem of the point nearest to X0 that is inside
// the keep-feasible rows by a margin.
func projectionOnKeptRows(problem *Problem) Problem {
	projection := Problem{Stateless: true, X0: problem.X0, Lower: problem.Lower, Upper: problem.Upper,
		Objective: func(x []float64) (float64, error) {
			linalg.Axpy(-1, problem.X0, x)
			return linalg.Dot(x, x) / 2, nil
		},
		Gradient: func(x, gradient []float64) error {
			copy(gradient, x)
			linalg.Axpy(-1, problem.X0, gradient)
			return nil
		}}
	for _, block := range problem.Constraints {
		if !slices.Contains(block.KeepFeasible, true) {
			continue
		}
		lower, upper := linalg.Filled(len(block.Lower), math.Inf(-1)), linalg.Filled(len(block.Upper), math.Inf(1))
		for i, kept := range block.KeepFeasible {
			if low, high := block.Lower[i], block.Upper[i]; kept && low < high {
				lower[i], upper[i] = low+margin(low, high-low), high-margin(high, high-low)
			}
		}
		block.Lower, block.Upper, block.KeepFeasible = lower, upper, nil
		projection.Constraints = append(projection.Constraints, block)
	}
	return projection
}

func margin(limit, width float64) float64 {
	if math.IsInf(limit, 0) {
		return 0
	}
	return keptMargin * min(max(1, math.Abs(limit)), width)
}
