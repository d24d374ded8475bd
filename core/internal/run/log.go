package run

import (
	"fmt"

	"gawain/core/internal/spec"
)

// rowsPerHeader is how often the iteration table repeats its header.
const rowsPerHeader = 30

func (m *Monitor) logf(format string, args ...any) {
	line := fmt.Sprintf(format, args...)
	if m.Problem.Log == nil {
		fmt.Println(line)
		return
	}
	m.Problem.Log(line)
}

func (m *Monitor) logRow() {
	if m.rowsLogged%rowsPerHeader == 0 {
		m.logf("%-8s %5s %5s %6s %6s %16s %10s %10s %9s",
			"method", "outer", "inner", "iter", "nfev", "objective", "violation", "optimality", "mu")
	}
	m.rowsLogged++
	s := m.state()
	m.logf("%-8s %5d %5d %6d %6d %16.8e %10.2e %10.2e %9.1e",
		m.Method, len(m.history)+1, s.Inner, s.Iterations, s.Evaluations, s.F, s.Violation, s.Optimality, s.Mu)
}

func (m *Monitor) logSummary(r *spec.Result) {
	m.logf("%s", r.Message)
	m.logf("    objective %.10g, violation %.2g, optimality %.2g", r.F, r.Violation, r.Optimality)
	m.logf("    %d iterations, %d objective and %d gradient evaluations (%s)",
		r.Iterations, r.Calls.Objective, r.Calls.Gradient, r.Method)
}
