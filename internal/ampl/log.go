package ampl

import (
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"gawain/core"
	"gawain/core/nl"
	"gawain/internal/ipopt"
	"gawain/internal/printable"
)

// The print levels from which each part of the log appears.
const (
	warningLevel   = 0
	verdictLevel   = 1
	summaryLevel   = 3
	iterationLevel = 5
)

const rowsPerHeader = 30

// log has the layout of IPOPT's, because tools parse that. Pyomo takes every line that starts with a
// digit for an iteration, so no other line may.
type log struct {
	outputs    []output
	file       *os.File
	iterations int
	previous   []float64 // the last iterate
	evaluating time.Duration
}

type output struct {
	io.Writer
	level int
}

func openLog(out io.Writer, settings *ipopt.Settings) (*log, error) {
	l := &log{outputs: []output{{out, settings.PrintLevel}}}
	if settings.OutputFile == "" {
		return l, nil
	}
	mode := os.O_TRUNC
	if settings.FileAppend {
		mode = os.O_APPEND
	}
	file, err := os.OpenFile(settings.OutputFile, os.O_WRONLY|os.O_CREATE|mode, 0o666)
	if err != nil {
		return nil, fmt.Errorf("option output_file: %w", err)
	}
	l.file, l.outputs = file, append(l.outputs, output{file, settings.FilePrintLevel})
	return l, nil
}

func (l *log) close() {
	if l.file != nil {
		l.file.Close()
	}
}

// printf ignores errors: the solution matters more than a reader of the log that has gone away.
func (l *log) printf(level int, format string, arguments ...any) {
	for _, out := range l.outputs {
		if out.level >= level {
			fmt.Fprint(out, printable.Lines(fmt.Sprintf(format, arguments...)))
		}
	}
}

func (l *log) introduce(model *nl.Problem, settings *ipopt.Settings, optionFile string) {
	if settings.PrintManual {
		l.printf(warningLevel, "%s\n", ipopt.Manual())
	}
	l.printf(summaryLevel, "This is Gawain version %s, running with linear solver ldl (its own).\n\n", core.Version)
	if optionFile != "" {
		l.printf(summaryLevel, "Using option file %q.\n\n", optionFile)
	}
	if settings.PrintGiven {
		l.listOptions(settings.Given)
	}
	for _, warning := range model.Warnings {
		l.printf(warningLevel, "Warning: %s.\n", warning)
	}
	equalities := 0
	for i, lower := range model.ConstraintLower {
		if lower == model.ConstraintUpper[i] {
			equalities++
		}
	}
	l.printf(summaryLevel, "Total number of variables............................: %8d\n"+
		"Total number of equality constraints.................: %8d\n"+
		"Total number of inequality constraints...............: %8d\n\n",
		len(model.X0), equalities, len(model.ConstraintLower)-equalities)
}

func (l *log) listOptions(given []ipopt.Given) {
	l.printf(verdictLevel, "List of user-set options:\n\n%40s   %-20s used\n", "Name", "Value")
	for _, option := range given {
		used := "yes"
		if option.Ignored {
			used = "no"
		}
		l.printf(verdictLevel, "%40s = %-20s %4s\n", option.Name, option.Value, used)
	}
	l.printf(verdictLevel, "\n")
}

// start prints iteration 0.
func (l *log) start(model *nl.Problem) {
	x := make([]float64, len(model.X0))
	for j := range x {
		x[j] = min(max(model.X0[j], model.Lower[j]), model.Upper[j])
	}
	n := len(x)
	dual, _ := residuals(model, nl.Solution{
		X: x, Duals: make([]float64, len(model.ConstraintLower)), LowerDuals: make([]float64, n), UpperDuals: make([]float64, n),
	})
	l.row(core.Iteration{F: ownObjective(model, x), Violation: violation(model, x), Optimality: dual}, 0)
}

func ownObjective(model *nl.Problem, x []float64) float64 {
	return scaling{objective: 1}.toOwn(model) * model.Objective(x)
}

// row has IPOPT's ten columns. A dash stands for what Gawain does not report.
func (l *log) row(state core.Iteration, step float64) {
	if l.iterations%rowsPerHeader == 0 {
		l.printf(iterationLevel, "iter    objective    inf_pr   inf_du lg(mu)  ||d||  lg(rg) alpha_du alpha_pr  ls\n")
	}
	mu := "-"
	if state.Mu > 0 {
		mu = fmt.Sprintf("%.1f", math.Log10(state.Mu))
	}
	l.printf(iterationLevel, "%4d %14.7e %8.2e %8.2e %5s %8.2e %5s %8s %8s %4s\n",
		l.iterations, state.F, state.Violation, state.Optimality, mu, step, "-", "-", "-", "-")
}

// watch makes a solve print its iterations, and times its evaluations.
func (l *log) watch(p *core.Problem, toOwn float64) {
	l.previous = append(l.previous[:0], p.X0...)
	p.Log = func(line string) { l.printf(warningLevel, "| %s\n", line) }
	p.Progress = func(x, _ []float64, state core.Iteration) error {
		step := 0.0
		for j := range x {
			step, l.previous[j] = max(step, math.Abs(x[j]-l.previous[j])), x[j]
		}
		l.iterations++
		state.F *= toOwn
		l.row(state, step)
		return nil
	}
	l.timeEvaluations(p)
}

func (l *log) timeEvaluations(p *core.Problem) {
	charge := func(began time.Time) { l.evaluating += time.Since(began) }
	timed := func(f func(x, out []float64) error) func(x, out []float64) error {
		return func(x, out []float64) error {
			defer charge(time.Now())
			return f(x, out)
		}
	}
	objective, hessian, product := p.Objective, p.Hessian, p.HessianProduct
	p.Objective = func(x []float64) (float64, error) {
		defer charge(time.Now())
		return objective(x)
	}
	p.Gradient = timed(p.Gradient)
	for k := range p.Constraints {
		block := &p.Constraints[k]
		block.Function, block.Jacobian = timed(block.Function), timed(block.Jacobian)
	}
	p.HessianProduct = func(x []float64, sigma float64, y, v, out []float64) error {
		defer charge(time.Now())
		return product(x, sigma, y, v, out)
	}
	if hessian != nil {
		p.Hessian = func(x []float64, sigma float64, y, values []float64) error {
			defer charge(time.Now())
			return hessian(x, sigma, y, values)
		}
	}
}

// summarise keeps IPOPT's labels to the letter, the name IPOPT in one of them included.
func (l *log) summarise(model *nl.Problem, r *core.Result, s nl.Solution, elapsed time.Duration) {
	dual, complementarity := residuals(model, s)
	worst := violation(model, s.X)
	l.printf(summaryLevel, "\nNumber of Iterations....: %d\n\n%43s %25s\n", l.iterations, "(scaled)", "(unscaled)")
	measure := func(label string, scaled, unscaled float64) {
		l.printf(summaryLevel, "%s: %24.16e  %24.16e\n", label, scaled, unscaled)
	}
	measure("Objective...............", r.F, ownObjective(model, s.X))
	measure("Dual infeasibility......", r.Optimality, dual)
	measure("Constraint violation....", r.Violation, worst)
	measure("Complementarity.........", complementarity, complementarity)
	measure("Overall NLP error.......", max(r.Optimality, r.Violation), max(dual, worst, complementarity))
	l.printf(summaryLevel, "\nNumber of objective function evaluations             = %d\n"+
		"Number of objective gradient evaluations             = %d\n"+
		"Number of Lagrangian Hessian evaluations             = %d\n"+
		"Total CPU secs in IPOPT (w/o function evaluations)   = %10.3f\n"+
		"Total CPU secs in NLP function evaluations           = %10.3f\n",
		r.Calls.Objective, r.Calls.Gradient, r.Calls.Hessian, (elapsed - l.evaluating).Seconds(), l.evaluating.Seconds())
}

func (l *log) conclude(v verdict, explanation string) {
	l.printf(verdictLevel, "\nEXIT: %s\nGawain %s: %s\n", v.exit, core.Version, explanation)
}
