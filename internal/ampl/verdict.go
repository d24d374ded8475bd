package ampl

import (
	"fmt"
	"math"
	"slices"

	"gawain/core/nl"
	"gawain/internal/ipopt"
)

// verdict is a result code, with the words that scripts look for in IPOPT's .sol file.
type verdict struct {
	code    int
	message string
}

// Codes below firstFailure mean solved.
const firstFailure = 100

var (
	infeasible = verdict{200, "Converged to a locally infeasible point. Problem may be infeasible."}

	verdicts = map[ipopt.Status]verdict{
		ipopt.Solved:         {0, "Optimal Solution Found"},
		ipopt.Acceptable:     {1, "Solved To Acceptable Level."},
		ipopt.Infeasible:     infeasible,
		ipopt.BadProblem:     infeasible,
		ipopt.Diverging:      {300, "Iterates diverging; problem might be unbounded."},
		ipopt.IterationLimit: {400, "Maximum Number of Iterations Exceeded."},
		ipopt.CPUTimeLimit:   {401, "Maximum CPU Time Exceeded."},
		ipopt.WallTimeLimit:  {402, "Maximum Wallclock Time Exceeded."},
		ipopt.Stopped:        {403, "Stopping optimization at current point as requested by user."},
		ipopt.Stalled:        {500, "Search Direction becomes Too Small."},
		ipopt.InvalidNumber:  {550, "Invalid number in NLP function or derivative detected."},
	}
)

// name returns a variable, a row or the objective as the user knows it.
func name(model *nl.Problem, kind nl.Kind, i int) string {
	word, names := "variable", model.VariableNames
	switch kind {
	case nl.Objectives:
		return "the objective"
	case nl.Rows:
		word, names = "row", model.RowNames
	}
	if names == nil {
		return fmt.Sprint(word, " ", i)
	}
	return word + " " + names[i]
}

// undefinedPart returns a sentence on the first function or derivative that is not finite at x, if any.
func undefinedPart(model *nl.Problem, x []float64) string {
	rows, cols := model.JacobianPattern()
	g, c, jacobian := make([]float64, len(x)), make([]float64, len(model.ConstraintLower)), make([]float64, len(rows))
	model.Gradient(x, g)
	model.Constraints(x, c)
	model.Jacobian(x, jacobian)
	first := func(v []float64) int { return slices.IndexFunc(v, func(e float64) bool { return !isFinite(e) }) }
	const value, derivative = " The value of %s is not finite there.", " The derivative of %s by %s is not finite there."
	switch i, j, k := first(c), first(g), first(jacobian); {
	case !isFinite(model.Objective(x)):
		return fmt.Sprintf(value, name(model, nl.Objectives, 0))
	case i >= 0:
		return fmt.Sprintf(value, name(model, nl.Rows, i))
	case j >= 0:
		return fmt.Sprintf(derivative, name(model, nl.Objectives, 0), name(model, nl.Variables, j))
	case k >= 0:
		return fmt.Sprintf(derivative, name(model, nl.Rows, int(rows[k])), name(model, nl.Variables, int(cols[k])))
	}
	return ""
}

func isFinite(v float64) bool { return !math.IsNaN(v - v) }
