package eval

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// KeptProjection returns the problem of the point nearest to the start that lies within the rows
// with KeepFeasible, by a share of their limits. It never calls the objective.
func KeptProjection(m *Model, share float64) spec.Problem {
	p := m.Problem
	projection := spec.Problem{Stateless: true, Interrupt: m.Poll, X0: p.X0, Lower: p.Lower, Upper: p.Upper,
		Objective: func(x []float64) (float64, error) { v := linalg.Plus(x, -1, p.X0); return linalg.Dot(v, v) / 2, nil },
		Gradient:  func(x, g []float64) error { linalg.Sum(g, x, -1, p.X0); return nil }}
	lower, upper := linalg.Filled(m.M, math.Inf(-1)), linalg.Filled(m.M, math.Inf(1))
	for _, i := range m.Kept {
		low, high := m.RowLower[i], m.RowUpper[i]
		margin := share * min(max(1, min(math.Abs(low), math.Abs(high))), high-low)
		lower[i], upper[i] = low+margin, high-margin
	}
	for _, b := range m.Blocks {
		if block := *b.Constraint; slices.Contains(block.KeepFeasible, true) {
			block.Lower, block.Upper, block.KeepFeasible = lower[b.From:b.To], upper[b.From:b.To], nil
			projection.Constraints = append(projection.Constraints, block)
		}
	}
	return projection
}
