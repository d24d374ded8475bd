package ampl

import (
	"fmt"
	"math"
	"slices"

	"gawain/core"
	"gawain/core/nl"
	"gawain/internal/ipopt"
)

// verdict is a result code, with the words that scripts look for in IPOPT's .sol file and log.
type verdict struct {
	code          int
	message, exit string
}

// Codes below firstFailure mean solved.
const firstFailure = 100

func same(code int, words string) verdict { return verdict{code, words, words} }

var (
	acceptable = same(1, "Solved To Acceptable Level.")
	infeasible = verdict{200, "Converged to a locally infeasible point. Problem may be infeasible.",
		"Converged to a point of local infeasibility. Problem may be infeasible."}
	cpuTimeSpent = verdict{401, "Maximum CPU Time Exceeded.", "Maximum CPU time exceeded."}

	verdicts = map[core.Status]verdict{
		core.Success:          {0, "Optimal Solution Found", "Optimal Solution Found."},
		core.Infeasible:       infeasible,
		core.Unbounded:        same(300, "Iterates diverging; problem might be unbounded."),
		core.IterationLimit:   same(400, "Maximum Number of Iterations Exceeded."),
		core.EvaluationLimit:  same(400, "Maximum Number of Evaluations Exceeded."),
		core.TimeLimit:        {402, "Maximum Wallclock Time Exceeded.", "Maximum wallclock time exceeded."},
		core.Stopped:          same(403, "Stopping optimization at current point as requested by user."),
		core.Stalled:          same(500, "Search Direction becomes Too Small."),
		core.EvaluationFailed: same(550, "Invalid number in NLP function or derivative detected."),
	}
)

func verdictOf(result *core.Result, settings *ipopt.Settings) verdict {
	switch {
	case result.Status == core.Success && settings.OnlyAcceptable(result.Optimality):
		return acceptable
	case result.Status == core.TimeLimit && settings.CPUTime < settings.WallTime:
		return cpuTimeSpent
	}
	return verdicts[result.Status]
}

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

// crossedLimits names the first variable or row that no value can satisfy. It is empty if there is none.
func crossedLimits(model *nl.Problem) string {
	limits := [...][2][]float64{nl.Variables: {model.Lower, model.Upper}, nl.Rows: {model.ConstraintLower, model.ConstraintUpper}}
	for kind, pair := range limits {
		for i, lower := range pair[0] {
			if upper := pair[1][i]; lower > upper || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
				return fmt.Sprintf("No value of %s lies between its lower limit %v and its upper limit %v.",
					name(model, nl.Kind(kind), i), lower, upper)
			}
		}
	}
	return ""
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

// violation returns the most by which a row breaks a limit, in the model's units.
func violation(model *nl.Problem, x []float64) (worst float64) {
	c := make([]float64, len(model.ConstraintLower))
	model.Constraints(x, c)
	for i, value := range c {
		worst = max(worst, model.ConstraintLower[i]-value, value-model.ConstraintUpper[i])
	}
	return worst
}

// residuals returns the largest entry of ∇f − Jᵀduals − zL − zU, and the largest product of a
// multiplier with the distance to the nearer of its limits.
func residuals(model *nl.Problem, s nl.Solution) (dual, complementarity float64) {
	rows, cols := model.JacobianPattern()
	g, c, jacobian := make([]float64, len(s.X)), make([]float64, len(s.Duals)), make([]float64, len(rows))
	model.Gradient(s.X, g)
	model.Constraints(s.X, c)
	model.Jacobian(s.X, jacobian)
	toOwn := scaling{objective: 1}.toOwn(model)
	for k, value := range jacobian {
		g[cols[k]] -= toOwn * value * s.Duals[rows[k]]
	}
	product := func(multiplier, value, lower, upper float64) float64 {
		return finiteOrZero(math.Abs(multiplier) * max(0, min(value-lower, upper-value)))
	}
	for j, x := range s.X {
		z := s.LowerDuals[j] + s.UpperDuals[j]
		dual = max(dual, math.Abs(toOwn*g[j]-z))
		complementarity = max(complementarity, product(z, x, model.Lower[j], model.Upper[j]))
	}
	for i, y := range s.Duals {
		complementarity = max(complementarity, product(y, c[i], model.ConstraintLower[i], model.ConstraintUpper[i]))
	}
	return dual, complementarity
}
