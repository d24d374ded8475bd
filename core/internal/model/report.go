package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gawain/core/internal/linalg"
)

// rowsNamed is how many violated rows a message lists.
const rowsNamed = 3

// Result reports the best point. The verdict says why the last method gave up;
// it counts only if no point passed the stopping test.
func (m *Model) Result(verdict *Verdict) *Result {
	if halt, ok := m.err.(*Verdict); ok {
		verdict = halt
	}
	if m.best.passed && verdict.Status != Stopped {
		verdict = &Verdict{Status: Success}
	} else if verdict.Status == Stalled && m.sawMinusInfinity && m.best.Feasible {
		verdict = &Verdict{Status: Unbounded}
	} else if verdict.Status == Stalled && m.hessianFailures > 1 {
		verdict = &Verdict{Status: EvaluationFailed, Detail: "the Hessian"}
	}
	r := &Result{Status: verdict.Status, Cause: verdict.Cause, Method: m.Method, Iterations: m.latest.Iterations,
		History: m.history, Steps: m.secants.steps, GradientChanges: m.secants.changes}
	if m.best.point == nil {
		m.reportStart(r)
	} else {
		m.reportBest(r)
	}
	r.Calls = m.calls
	for _, b := range m.blocks {
		r.Calls.Constraints = max(r.Calls.Constraints, b.calls)
	}
	r.Message = m.message(verdict, r)
	if m.Options.Disp || m.Options.Verbose > 0 {
		m.logSummary(r)
	}
	return r
}

// reportStart fills r when the run ended before any point was assessed.
func (m *Model) reportStart(r *Result) {
	n, nan := len(m.column), math.NaN()
	r.X, r.F, r.Optimality, r.Violation = m.template, nan, nan, nan
	if m.firstX != nil {
		r.X, r.F = slices.Clone(m.user(m.firstX)), m.firstF
	}
	r.Gradient, r.C = linalg.Filled(n, nan), linalg.Filled(m.M, nan)
	r.Y, r.Z = make([]float64, m.M), make([]float64, n)
}

func (m *Model) reportBest(r *Result) {
	best, p := &m.best, m.best.point
	r.Method, r.Mu, r.Optimality, r.Violation = best.method, best.mu, best.Optimality, best.Violation
	r.X, r.F, r.Y = slices.Clone(m.user(p.X)), p.F/m.objectiveScale, best.y
	r.C = make([]float64, m.M)
	for i, c := range p.C {
		r.C[i] = c / m.rowScale[i]
	}
	r.Gradient = make([]float64, len(m.column))
	fixed := p.fixedG
	for j, column := range m.column {
		if column >= 0 {
			r.Gradient[j] = p.G[column] / m.objectiveScale
		} else {
			r.Gradient[j], fixed = fixed[0], fixed[1:]
		}
	}
	m.reportJacobian(r, p)
	m.reportBoundMultipliers(r, p)
	if !m.HasJacobian() {
		r.JacobianPattern, r.Jacobian = Pattern{}, nil
	}
}

func (m *Model) reportJacobian(r *Result, p *Point) {
	entries := len(p.J.Value) + len(p.fixedJ)
	rows, cols, values := make([]int32, 0, entries), make([]int32, 0, entries), make([]float64, 0, entries)
	for _, b := range m.blocks {
		for i := b.from; i < b.to; i++ {
			index, value := p.J.Row(i)
			for k, j := range index {
				rows, cols, values = append(rows, int32(i)), append(cols, m.free[j]), append(values, value[k]/m.rowScale[i])
			}
			if m.fixedJacobian == nil || b.differenced() {
				continue
			}
			for k := m.fixedJacobian.Start[i]; k < m.fixedJacobian.Start[i+1]; k++ {
				rows, cols, values = append(rows, int32(i)), append(cols, m.fixedJacobian.Index[k]), append(values, p.fixedJ[k])
			}
		}
	}
	r.JacobianPattern, r.Jacobian = Pattern{rows, cols}, values
}

// reportBoundMultipliers sets z = -(∇f + Jᵀy) where a bound is near enough to
// carry it, and to zero elsewhere.
func (m *Model) reportBoundMultipliers(r *Result, p *Point) {
	r.Z = slices.Clone(r.Gradient)
	for k, value := range r.Jacobian {
		r.Z[r.JacobianPattern.Cols[k]] += value * r.Y[r.JacobianPattern.Rows[k]]
	}
	for k := range m.blocks {
		if b := &m.blocks[k]; b.productsOnly() && m.err == nil {
			y := make([]float64, m.M)
			m.ScaleMultipliers(r.Y, y)
			linalg.Axpy(1/m.objectiveScale, m.transposeProduct(b, p.X, y), r.Z)
		}
	}
	for j, slope := range r.Z {
		r.Z[j] = -slope
		if column := m.column[j]; column >= 0 {
			if _, capped := room(r.X[j], m.Lower[column], m.Upper[column], slope); capped == 1 {
				r.Z[j] = 0
			}
		}
	}
}

var advice = [...]string{
	Success:         "Optimization terminated successfully",
	IterationLimit:  "Iteration limit reached. Raise maxiter, or solve again from this point.",
	EvaluationLimit: "Evaluation limit reached. Raise maxfev, or give derivatives so that fewer calls are needed.",
	TimeLimit:       "Time limit reached. Raise time_limit, or solve again from this point.",
	Infeasible:      "The constraints appear infeasible: no nearby point violates them less. Check them, or try another start.",
	Unbounded:       "The objective appears unbounded below on the feasible set. Check its sign, or add bounds.",
	Stalled: "No further progress is possible, and the point is not optimal to the tolerances. " +
		"Check the derivatives and the functions' smoothness, rescale the variables, or loosen gtol.",
	Stopped: "Stopped at the caller's request. Solve again from this point to continue.",
}

func (m *Model) message(verdict *Verdict, r *Result) string {
	if verdict.Status == EvaluationFailed {
		return "Evaluation failed: " + verdict.Detail + " gave NaN or infinity, or rejected the point, where no shorter step " +
			"could be tried. Check it at x, or start elsewhere."
	}
	text := advice[verdict.Status]
	if verdict.Detail != "" {
		text += " " + verdict.Detail
	}
	if m.best.point != nil && !m.best.Feasible && verdict.Status != Stopped && verdict.Status != Unbounded {
		text += " Most violated: " + m.mostViolated() + "."
	}
	return text
}

func (m *Model) mostViolated() string {
	type row struct {
		block, index int
		violation    float64
	}
	var worst []row
	for k, b := range m.blocks {
		for i := b.from; i < b.to; i++ {
			if violation := m.RowViolation(i, m.best.point.C[i]) / m.rowScale[i]; violation > 0 {
				worst = append(worst, row{k, i - b.from, violation})
				slices.SortStableFunc(worst, func(a, b row) int { return cmp.Compare(b.violation, a.violation) })
				worst = worst[:min(len(worst), rowsNamed)]
			}
		}
	}
	names := make([]string, len(worst))
	for k, w := range worst {
		names[k] = fmt.Sprintf("constraints[%d] row %d by %.3g", w.block, w.index, w.violation)
	}
	return strings.Join(names, ", ")
}
