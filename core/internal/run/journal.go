package run

import (
	"fmt"

	"gawain/core/internal/converge"
	"gawain/core/internal/eval"
	"gawain/core/internal/spec"
)

// rowsPerHeader is how often the iteration table repeats its header.
const rowsPerHeader = 30

// Over a step shorter than this, in travels, a change of differenced gradients is mostly their error.
const shortestDifferencedPair = 1e-5

// journal is the record of a solve: its iterations, its log and its secant pairs.
type journal struct {
	model   *eval.Model
	running *attempt

	latest     spec.Iteration
	outerBegan int
	history    []spec.Iteration
	secants    secants
	shownY     []float64 // the multipliers that the progress callback gets
	rowsLogged int
}

func (j *journal) show(f float64, q converge.Quality) {
	j.latest.F, j.latest.Optimality, j.latest.Violation = f, q.Optimality, q.Violation
}

// record counts an iteration that ended at p after a step of that length, and returns what the progress callback says.
func (j *journal) record(p *eval.Point, y []float64, step float64) error {
	m := j.model
	j.latest.Iterations++
	if len(p.Noise) == 0 || step > shortestDifferencedPair {
		j.secants.record(m, p)
	}
	if m.Options.Verbose > 1 {
		j.logRow()
	}
	if m.Problem.Progress == nil || m.Err() != nil {
		return nil
	}
	if j.shownY == nil {
		j.shownY = make([]float64, m.M)
	}
	m.UnscaleMultipliers(y, j.shownY)
	return m.Problem.Progress(m.User(p.X), j.shownY, j.state())
}

// EndOuter adds the state at the last Assess or Step to the history. A method
// with no inner loop calls it after every Step.
func (j *journal) EndOuter() {
	if j.model.Options.Verbose == 1 {
		j.logRow()
	}
	j.history = append(j.history, j.state())
	j.outerBegan = j.latest.Iterations
}

// FinishOuter closes an outer iteration that a method left open.
func (j *journal) FinishOuter() {
	if j.latest.Iterations > j.outerBegan {
		j.EndOuter()
	}
}

// Iterations returns the number of steps so far, over all methods.
func (j *journal) Iterations() int { return j.latest.Iterations }

func (j *journal) state() spec.Iteration {
	state := j.latest
	state.Inner, state.Evaluations, state.Mu = state.Iterations-j.outerBegan, j.model.Calls.Objective, j.running.mu
	return state
}

func (j *journal) logf(format string, args ...any) {
	line := fmt.Sprintf(format, args...)
	if j.model.Problem.Log == nil {
		fmt.Println(line)
		return
	}
	j.model.Problem.Log(line)
}

func (j *journal) logRow() {
	if j.rowsLogged%rowsPerHeader == 0 {
		j.logf("%-8s %5s %5s %6s %6s %16s %10s %10s %9s",
			"method", "outer", "inner", "iter", "nfev", "objective", "violation", "optimality", "mu")
	}
	j.rowsLogged++
	s := j.state()
	j.logf("%-8s %5d %5d %6d %6d %16.8e %10.2e %10.2e %9.1e",
		j.running.method, len(j.history)+1, s.Inner, s.Iterations, s.Evaluations, s.F, s.Violation, s.Optimality, s.Mu)
}

func (j *journal) logSummary(r *spec.Result) {
	j.logf("%s", r.Message)
	j.logf("    objective %.10g, violation %.2g, optimality %.2g", r.F, r.Violation, r.Optimality)
	j.logf("    %d iterations, %d objective and %d gradient evaluations (%s)",
		r.Iterations, r.Calls.Objective, r.Calls.Gradient, r.Method)
}
