package report

import (
	"fmt"
	"slices"
	"sync"

	"gawain/core/internal/eval"
	"gawain/core/internal/kkt"
	"gawain/core/internal/method"
	"gawain/core/internal/spec"
	"gawain/internal/machine"
)

// rowsPerHeader is how often the iteration table repeats its header.
const rowsPerHeader = 30

// drafts are the arrays in which histories grow. A result gets a copy of just its size.
var drafts = sync.Pool{New: func() any { return new([]spec.Iteration) }}

// Journal is the record of a solve: its iterations, its log and its secant pairs.
type Journal struct {
	Model  *eval.Model
	Method string  // that is running
	Mu     float64 // its penalty parameter

	latest             spec.Iteration
	outerBegan, outers int
	history            *[]spec.Iteration // from drafts
	secants            secants
	shownY             []float64 // the multipliers that the progress callback gets
	rowsLogged         int
	least              *spec.Result // of the least violation, if that was solved
}

// SetPenalty notes the method's penalty parameter.
func (j *Journal) SetPenalty(mu float64) { j.Mu = mu }

// Show notes the state at the last point measured.
func (j *Journal) Show(f float64, q method.Quality) {
	j.latest.F, j.latest.Optimality, j.latest.Violation = f, q.Optimality, q.Violation
}

// Record counts an iteration that ended at p, and returns what the progress callback says.
func (j *Journal) Record(p *eval.Point, y []float64) error {
	m := j.Model
	j.latest.Iterations++
	j.secants.record(m, p)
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
func (j *Journal) EndOuter() {
	if j.Model.Options.Verbose == 1 {
		j.logRow()
	}
	if j.history == nil {
		j.history = drafts.Get().(*[]spec.Iteration)
	}
	*j.history = append(*j.history, j.state())
	j.outerBegan, j.outers = j.latest.Iterations, j.outers+1
}

// takeHistory returns the history, and gives its draft back.
func (j *Journal) takeHistory() (history []spec.Iteration) {
	if j.history != nil {
		history, *j.history = slices.Clone(*j.history), (*j.history)[:0]
		drafts.Put(j.history)
		j.history = nil
	}
	return history
}

// FinishOuter closes an outer iteration that a method left open, and frees what the method left behind.
func (j *Journal) FinishOuter() {
	if j.latest.Iterations > j.outerBegan {
		j.EndOuter()
	}
	j.sweep()
}

func (j *Journal) sweep() {
	if j.Model.N+j.Model.M > kkt.SmallOrder {
		machine.Sweep()
	}
}

// Skip counts the iterations that were made on the problem of least violation, and keeps its result.
func (j *Journal) Skip(least *spec.Result) {
	j.latest.Iterations, j.least = j.latest.Iterations+least.Iterations, least
	j.FinishOuter()
}

// Iterations returns the number of steps so far, over all methods.
func (j *Journal) Iterations() int { return j.latest.Iterations }

func (j *Journal) state() spec.Iteration {
	state := j.latest
	state.Inner, state.Evaluations, state.Mu = state.Iterations-j.outerBegan, j.Model.Evaluations(), j.Mu
	return state
}

func (j *Journal) logf(format string, args ...any) {
	line := fmt.Sprintf(format, args...)
	if j.Model.Problem.Log == nil {
		fmt.Println(line)
		return
	}
	j.Model.Problem.Log(line)
}

func (j *Journal) logRow() {
	if j.rowsLogged%rowsPerHeader == 0 {
		j.logf("%-8s %5s %5s %6s %6s %16s %10s %10s %9s",
			"method", "outer", "inner", "iter", "nfev", "objective", "violation", "optimality", "mu")
	}
	j.rowsLogged++
	s := j.state()
	j.logf("%-8s %5d %5d %6d %6d %16.8e %10.2e %10.2e %9.1e",
		j.Method, j.outers+1, s.Inner, s.Iterations, s.Evaluations, s.F, s.Violation, s.Optimality, s.Mu)
}

func (j *Journal) logSummary(r *spec.Result) {
	j.logf("%s", r.Message)
	j.logf("    objective %.10g, violation %.2g, optimality %.2g", r.F, r.Violation, r.Optimality)
	j.logf("    %d iterations, %d objective and %d gradient evaluations (%s)",
		r.Iterations, r.Calls.Objective, r.Calls.Gradient, r.Method)
}
