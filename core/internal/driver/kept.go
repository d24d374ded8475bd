package driver

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// keptMargin is how far inside its limits a keep-feasible row starts, relative to the
// limit's size, so that steps and differences fit.
const keptMargin = 1e-4

// enterKeptRegion moves the start strictly inside the rows with KeepFeasible,
// by a solve that never calls the objective.
func (r *run) enterKeptRegion() error {
	m := r.model
	if len(m.Kept) == 0 {
		return nil
	}
	if !(m.KeptMargin(m.Start().X) <= 0) {
		return nil
	}
	options := spec.DefaultOptions()
	options.MemoryLimit, options.Threads = m.Options.MemoryLimit, m.Options.Threads
	projection := projectionOnKeptRows(m.Problem)
	projection.Interrupt = m.Poll
	var nearest spec.Result
	inner, err := NewSession(&projection, &options)
	if err == nil {
		err = inner.Solve(&nearest)
	}
	if err != nil {
		return err
	}
	if nearest.Status == spec.Stopped && m.Err() == nil {
		m.Stop(nearest.Cause)
	}
	if m.MoveStart(nearest.X); m.KeptMargin(m.Start().X) < 0 {
		verdict := &spec.Verdict{Status: spec.Stalled, Detail: "No point was found within the constraints that have keep_feasible."}
		if r.failure = verdict; nearest.Status == spec.Infeasible {
			verdict.Status = spec.Infeasible
		}
	}
	return nil
}

// projectionOnKeptRows is the problem of the point nearest to X0 that is inside
// the keep-feasible rows by a margin.
func projectionOnKeptRows(problem *spec.Problem) spec.Problem {
	projection := spec.Problem{Stateless: true, X0: problem.X0, Lower: problem.Lower, Upper: problem.Upper,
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
