package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// A message names at most so many rows, or variables.
const mostNamed = 3

var advice = [...]string{
	spec.Success:         "Optimization terminated successfully",
	spec.IterationLimit:  "Iteration limit reached. Raise maxiter, or solve again from this point.",
	spec.EvaluationLimit: "Evaluation limit reached. Raise maxfev, or give derivatives so that fewer calls are needed.",
	spec.TimeLimit:       "Time limit reached. Raise time_limit, or solve again from this point.",
	spec.Infeasible:      "The constraints appear infeasible: no nearby point meets them. Check them, or try another start.",
	spec.Unbounded:       "The objective appears unbounded below on the feasible set. Check its sign, or add bounds.",
	spec.Stalled:         "No further progress is possible, and the point is not optimal to the tolerances.",
	spec.Stopped:         "Stopped at the caller's request. Solve again from this point to continue.",
}

// message says what is known of the best point, and what to try.
func message(m *eval.Model, end *Ending, least *spec.Result) string {
	if end.Status == spec.EvaluationFailed {
		return "Evaluation failed: " + end.Detail + " gave NaN or infinity, or rejected the point, where no shorter step " +
			"could be tried. Check it at x, or start elsewhere." + spec.Rejection(m.Problem)
	}
	text := advice[end.Status]
	if end.Detail != "" {
		text += " " + end.Detail
	}
	switch {
	case end.Point == nil || end.Status == spec.Stopped || end.Status == spec.Unbounded:
		return text
	case end.Status == spec.Success:
		return text + explainSuccess(m, end)
	case end.Status == spec.Infeasible && least != nil:
		return text + explainConflict(m, end.Point, least)
	case !end.Feasible:
		return text + " Most violated: " + mostViolated(m, end.Point, nil) + "."
	}
	return text + explainFailure(m, end)
}

func explainSuccess(m *eval.Model, end *Ending) (text string) {
	v := &end.Judgement
	switch {
	case v.Certificate == spec.Kink:
		text = ", at a kink: no one gradient vanishes here, but a mixture of nearby ones does."
	case v.Noise > 0:
		text = fmt.Sprintf(", as far as the objective's noise allows: it is known to about %.1e.", v.Noise)
	}
	if idle := v.Idle; len(idle) > 0 {
		text = cmp.Or(text, ".") + " The objective does not depend on " + variableNames(m, idle) + " here."
	}
	if v.RoundOff > 0 {
		text = cmp.Or(text, ".") + fmt.Sprintf(" The constraints hold to %.1e, within the round-off of %.1e that was measured in their values.",
			end.Violation, v.RoundOff)
	}
	return text
}

func explainFailure(m *eval.Model, end *Ending) string {
	if end.Judgement.Plateau != nil && end.Judgement.Lower == nil && end.Status == spec.Stalled {
		return " It lies on a plateau: the objective is flat in " + variableNames(m, end.Judgement.Plateau) + " here, but not elsewhere. " +
			"Try a start where the model responds to them. If it changes only in steps, as after rounding, make it smooth."
	}
	if m.N == 0 {
		return ""
	} else if end.RanAway {
		return fmt.Sprintf(" The objective has fallen to %.2g, and may be unbounded below. Check its sign, or add bounds.", end.Point.F/m.ObjectiveScale)
	}
	v, x := &end.Judgement, end.Point.X[end.Worst]
	text := ""
	if end.Optimality > 0 {
		text = fmt.Sprintf(" Furthest from stationary: %s, with a slope of %.2g.", m.VariableName(end.Worst), end.Optimality)
	}
	if v.Gain > 0 && v.Gain <= math.Abs(end.Point.F)/m.ObjectiveScale && !v.Kinked { // beyond that the model says little
		text += fmt.Sprintf(" About %.2g is left to gain.", v.Gain)
	}
	spacing := math.Abs(math.Nextafter(x, math.Inf(1)) - x)
	switch {
	case end.Status != spec.Stalled:
		return text
	case v.Step != nil && v.Step[end.Worst] != 0 && math.Abs(v.Step[end.Worst]) < spacing:
		return text + fmt.Sprintf(" Near %.6g, floating point can change it only in steps of %.2g, which is too coarse. "+
			"Measure it from a nearer origin.", x, spacing)
	case v.Kinked:
		return text + " The functions have a kink here. Write it with smooth constraints if you can."
	case v.Noise > 0:
		return text + fmt.Sprintf(" The objective's noise, about %.1e, hides how it varies. Reduce that.", v.Noise)
	case m.Structure().Differenced:
		return text + " Check the functions for noise and kinks, give derivatives, or loosen gtol."
	}
	return text + " Check the derivatives and the functions' smoothness, or loosen gtol."
}

// variableNames names the variables that the directions mostly move.
func variableNames(m *eval.Model, directions [][]float64) string {
	var variables []int
	for _, d := range directions {
		for j, longest := 0, linalg.NormInf(d); j < len(d); j++ {
			if math.Abs(d[j]) > longest/10 {
				variables = append(variables, j)
			}
		}
	}
	slices.Sort(variables)
	variables = slices.Compact(variables)
	return list(variables, mostNamed, m.VariableName)
}

func list(items []int, most int, name func(int) string) string {
	var names []string
	for _, k := range items[:min(len(items), most)] {
		names = append(names, name(k))
	}
	if more := len(items) - most; more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), more)
	}
	return strings.Join(names, ", ")
}

// mostViolated names those among some rows, or among all if that is nil.
func mostViolated(m *eval.Model, p *eval.Point, among []bool) string {
	violation := func(i int) float64 { return m.RowViolation(i, p.C[i]) / m.RowScale[i] }
	var worst []int
	for i := range m.M {
		if violation(i) > 0 && (among == nil || among[i]) {
			worst = append(worst, i)
			slices.SortStableFunc(worst, func(a, b int) int { return cmp.Compare(violation(b), violation(a)) })
			worst = worst[:min(len(worst), mostNamed)]
		}
	}
	names := make([]string, len(worst))
	for k, i := range worst {
		names[k] = fmt.Sprintf("%s by %.3g", m.RowName(i), violation(i))
	}
	return strings.Join(names, ", ")
}
