package run

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gawain/core/internal/eval"
	"gawain/core/internal/spec"
	"gawain/core/internal/verify"
)

// A message names at most so many rows, or variables.
const mostNamed = 3

var advice = [...]string{
	spec.Success:         "Optimization terminated successfully",
	spec.IterationLimit:  "Iteration limit reached. Raise maxiter, or solve again from this point.",
	spec.EvaluationLimit: "Evaluation limit reached. Raise maxfev, or give derivatives so that fewer calls are needed.",
	spec.TimeLimit:       "Time limit reached. Raise time_limit, or solve again from this point.",
	spec.Infeasible:      "The constraints appear infeasible: no nearby point violates them less. Check them, or try another start.",
	spec.Unbounded:       "The objective appears unbounded below on the feasible set. Check its sign, or add bounds.",
	spec.Stalled:         "No further progress is possible, and the point is not optimal to the tolerances.",
	spec.Stopped:         "Stopped at the caller's request. Solve again from this point to continue.",
}

// message says what is known of the best point, and what to try.
func (m *Monitor) message(verdict *spec.Verdict) string {
	if verdict.Status == spec.EvaluationFailed {
		return "Evaluation failed: " + verdict.Detail + " gave NaN or infinity, or rejected the point, where no shorter step " +
			"could be tried. Check it at x, or start elsewhere."
	}
	text := advice[verdict.Status]
	if verdict.Detail != "" {
		text += " " + verdict.Detail
	}
	best := &m.best
	switch {
	case best.point == nil || verdict.Status == spec.Stopped || verdict.Status == spec.Unbounded:
		return text
	case verdict.Status == spec.Success:
		return text + explainSuccess(m)
	case !best.Feasible:
		return text + " Most violated: " + mostViolated(m.Model, best.point) + "."
	}
	return text + explainFailure(m, verdict.Status == spec.Stalled)
}

func explainSuccess(m *Monitor) (text string) {
	best := &m.best
	switch {
	case best.atKink:
		text = ", at a kink: no one gradient vanishes here, but a mixture of nearby ones does."
	case best.noisy:
		text = fmt.Sprintf(", as far as the objective's noise allows: it is known to about %.1e.",
			m.differences.ValueNoise(best.point)/m.ObjectiveScale)
	}
	if flat := best.finding.Flat; len(flat) > 0 {
		text = cmp.Or(text, ".") + " The objective does not depend on " + variableNames(m.Model, flat) + " here."
	}
	return text
}

func explainFailure(m *Monitor, stalled bool) string {
	best := &m.best
	if flat := m.escapes.stepwise; flat != nil {
		return " The objective is flat in " + variableNames(m.Model, flat) + " and changes only in steps, as after rounding or a " +
			"cast to int. Make it smooth, set a difference step that spans the steps, or use a method without gradients."
	}
	switch best.finding.Kind {
	case verify.Saddle:
		return " It is a saddle point or a maximum, which the method failed to leave. Try a start without symmetry."
	case verify.Plateau, verify.Asymptote:
		return " It lies on a plateau: the objective is flat in " + variableNames(m.Model, best.finding.Flat) +
			" here, but not elsewhere. Try a start where the model responds to them, or add bounds."
	}
	if m.N == 0 || best.Passed {
		return ""
	}
	name, x := m.VariableName(best.Worst), best.point.X[best.Worst]
	text := fmt.Sprintf(" Furthest from stationary: %s, at %.2g where gtol is %.2g.", name, best.Optimality, m.gtol)
	switch spacing := math.Abs(math.Nextafter(x, math.Inf(1)) - x); {
	case !stalled:
		return text
	case spacing > m.gtol*cmp.Or(m.test.Travel[best.Worst], 1) && spacing > m.gtol*m.gtol:
		return text + fmt.Sprintf(" Near %.6g, floating point can change it only in steps of %.2g, which is too coarse. "+
			"Measure it from a nearer origin.", x, spacing)
	case m.differences.IsNoisy(best.point):
		return text + fmt.Sprintf(" The objective's noise is about %.1e. Reduce that, or loosen gtol.",
			m.differences.ValueNoise(best.point)/m.ObjectiveScale)
	}
	return text + " Check the derivatives and the functions' smoothness, or loosen gtol."
}

func variableNames(m *eval.Model, variables []int) string {
	var names []string
	for _, j := range variables[:min(len(variables), mostNamed)] {
		names = append(names, m.VariableName(j))
	}
	if more := len(variables) - mostNamed; more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), more)
	}
	return strings.Join(names, ", ")
}

func mostViolated(m *eval.Model, p *eval.Point) string {
	violation := func(i int) float64 { return m.RowViolation(i, p.C[i]) / m.RowScale[i] }
	var worst []int
	for i := range m.M {
		if violation(i) > 0 {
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
