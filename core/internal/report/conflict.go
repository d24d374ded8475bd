package report

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

const (
	// A limit is part of a conflict if its multiplier is this share of those that it balances. A certificate resolves no less.
	conflictShare = 1e-3
	// A conflict is of use only whole, so more of its limits are named.
	mostInConflict = 20
)

// explainConflict names the limits that have multipliers at the least violation. Those are Farkas's certificate
// for the linearised rows: a limit without one could be dropped, and the rest would still conflict.
func explainConflict(m *eval.Model, p *eval.Point, least *spec.Result) string {
	var rows, bounds []int
	guilty, pull, largest := make([]bool, m.M), make([]float64, m.N), linalg.NormInf(least.Y)
	for i, y := range least.Y {
		if guilty[i] = math.Abs(y) > conflictShare*largest; guilty[i] {
			rows = append(rows, i)
		}
	}
	for e, j := range least.JacobianPattern.Cols {
		if i := least.JacobianPattern.Rows[e]; int(j) < m.N && guilty[i] {
			pull[j] += math.Abs(least.Y[i] * least.Jacobian[e])
		}
	}
	for j, z := range least.Z[:m.N] {
		if pull[j] > 0 && math.Abs(z) > conflictShare*pull[j] && eval.Gap(least.X[j], m.Lower[j], m.Upper[j], z) <= conflictShare*m.Size(j, least.X[j]) {
			bounds = append(bounds, j)
		}
	}
	text := " In conflict: " + list(rows, mostInConflict, m.RowName)
	if bounds != nil {
		text += "; with " + list(bounds, mostInConflict, func(j int) string {
			if least.Z[j] > 0 {
				return "the upper bound of " + m.VariableName(j)
			}
			return "the lower bound of " + m.VariableName(j)
		})
	}
	if worst := mostViolated(m, p, guilty); worst != "" {
		text += ". Most violated: " + worst
	}
	return text + "."
}
