package ipopt

import (
	"fmt"
	"math"
	"os"
	"strings"
	"time"

	"gawain/core"
	"gawain/internal/printable"
)

// The print levels from which each part of the log appears.
const (
	warningLevel   = 0
	verdictLevel   = 1
	summaryLevel   = 3
	checkLevel     = 4
	iterationLevel = 5
)

const rowsPerHeader = 30

// log has the layout of IPOPT's, because tools parse that. Pyomo takes every line that starts with a
// digit for an iteration, so no other line may.
type log struct {
	screen                 func(line string)
	file                   *os.File
	screenLevel, fileLevel int
	rows                   int
}

func openLog(screen func(line string), s *Settings) (*log, error) {
	l := &log{screen: screen, screenLevel: s.printLevel, fileLevel: -1}
	if screen == nil {
		l.screen = func(line string) { fmt.Println(line) }
	}
	if s.silent {
		l.screenLevel = -1
	}
	if s.silent || s.outputFile == "" {
		return l, nil
	}
	mode := os.O_TRUNC
	if s.fileAppend {
		mode = os.O_APPEND
	}
	file, err := os.OpenFile(s.outputFile, os.O_WRONLY|os.O_CREATE|mode, 0o666)
	if err != nil {
		return nil, fmt.Errorf("option output_file: %w", err)
	}
	l.file, l.fileLevel = file, s.filePrintLevel()
	return l, nil
}

func (l *log) close() {
	if l.file != nil {
		l.file.Close()
	}
}

func (l *log) shows(level int) bool { return max(l.screenLevel, l.fileLevel) >= level }

// printf takes whole lines. It ignores errors: the solution matters more than a reader of the log that has gone away.
func (l *log) printf(level int, format string, arguments ...any) {
	if !l.shows(level) {
		return
	}
	text := printable.Lines(fmt.Sprintf(format, arguments...))
	if l.fileLevel >= level {
		l.file.WriteString(text)
	}
	if l.screenLevel >= level {
		for line := range strings.Lines(text) {
			l.screen(strings.TrimSuffix(line, "\n"))
		}
	}
}

func (l *log) warn(text string) { l.printf(warningLevel, "Warning: %s.\n", text) }

func (l *log) introduce(m *model, s *Settings, warnings []string) {
	if s.printManual {
		l.printf(warningLevel, "%s\n", Manual())
	}
	l.printf(summaryLevel, "This is Gawain version %s, running with linear solver ldl (its own).\n\n", core.Version)
	if s.fileRead != "" {
		l.printf(summaryLevel, "Using option file %q.\n\n", s.fileRead)
	}
	if s.printGiven {
		l.listOptions(s.given)
	}
	for _, list := range [...][]string{s.warnings, warnings} {
		for _, warning := range list {
			l.warn(warning)
		}
	}
	equalities := 0
	for i, lower := range m.rows.lower {
		if lower == m.rows.upper[i] {
			equalities++
		}
	}
	l.printf(summaryLevel, "Total number of variables............................: %8d\n"+
		"Total number of equality constraints.................: %8d\n"+
		"Total number of inequality constraints...............: %8d\n\n",
		len(m.X0), equalities, len(m.rows.lower)-equalities)
}

func (l *log) listOptions(options []given) {
	l.printf(verdictLevel, "List of user-set options:\n\n%40s   %-20s used\n", "Name", "Value")
	for _, option := range options {
		used := "no"
		if option.used {
			used = "yes"
		}
		l.printf(verdictLevel, "%40s = %-20s %4s\n", option.name, option.value, used)
	}
	l.printf(verdictLevel, "\n")
}

// row has IPOPT's ten columns. A dash stands for what Gawain does not report.
func (l *log) row(step Step, sense float64) {
	if !l.shows(iterationLevel) {
		return
	}
	if l.rows%rowsPerHeader == 0 {
		l.printf(iterationLevel, "iter    objective    inf_pr   inf_du lg(mu)  ||d||  lg(rg) alpha_du alpha_pr  ls\n")
	}
	mu := "-"
	if l.rows++; step.Mu > 0 {
		mu = fmt.Sprintf("%.1f", math.Log10(step.Mu))
	}
	l.printf(iterationLevel, "%4d %14.7e %8.2e %8.2e %5s %8.2e %5s %8s %8s %4s\n",
		step.Number, sense*step.F, step.Violation, step.Optimality, mu, step.Length, "-", "-", "-", "-")
}

// summarise keeps IPOPT's labels to the letter, the name IPOPT in one of them included.
func (r *run) summarise(result *core.Result) {
	l := r.log
	if !l.shows(summaryLevel) {
		return
	}
	it, violation := r.iterate(r.final), 0.0
	for i, v := range it.RowViolation {
		violation = max(violation, v*r.rowFactor(r.final, i))
	}
	dual, complementarity := largest(it.LagrangianGradient), it.complementarity()
	l.printf(summaryLevel, "\nNumber of Iterations....: %d\n\n%43s %25s\n", r.step.Number, "(scaled)", "(unscaled)")
	measure := func(label string, scaled, unscaled float64) {
		l.printf(summaryLevel, "%s: %24.16e  %24.16e\n", label, scaled, unscaled)
	}
	measure("Objective...............", r.scaling.Objective*result.F, r.sense()*result.F)
	measure("Dual infeasibility......", result.Optimality, dual)
	measure("Constraint violation....", violation, result.Violation)
	measure("Complementarity.........", math.Abs(r.scaling.Objective)*complementarity, complementarity)
	measure("Overall NLP error.......", max(result.Optimality, violation), max(dual, result.Violation, complementarity))
	l.printf(summaryLevel, "\nNumber of objective function evaluations             = %d\n"+
		"Number of objective gradient evaluations             = %d\n"+
		"Number of Lagrangian Hessian evaluations             = %d\n"+
		"Total CPU secs in IPOPT (w/o function evaluations)   = %10.3f\n"+
		"Total CPU secs in NLP function evaluations           = %10.3f\n",
		result.Calls.Objective, result.Calls.Gradient, result.Calls.Hessian, (time.Since(r.call.Began) - r.evaluating).Seconds(), r.evaluating.Seconds())
}

// timeEvaluations makes the model's functions add up their times, for the summary.
func (r *run) timeEvaluations() {
	charge := func(began time.Time) { r.evaluating += time.Since(began) }
	timed := func(f func(x, out []float64) error) func(x, out []float64) error {
		if f == nil {
			return nil
		}
		return func(x, out []float64) error {
			defer charge(time.Now())
			return f(x, out)
		}
	}
	objective, hessian, product := r.Objective, r.Hessian, r.HessianProduct
	r.Objective = func(x []float64) (float64, error) {
		defer charge(time.Now())
		return objective(x)
	}
	r.Gradient = timed(r.Gradient)
	for block := range r.blocks {
		block.Function, block.Jacobian = timed(block.Function), timed(block.Jacobian)
	}
	if product != nil {
		r.HessianProduct = func(x []float64, sigma float64, y, v, out []float64) error {
			defer charge(time.Now())
			return product(x, sigma, y, v, out)
		}
	}
	if hessian != nil {
		r.Hessian = func(x []float64, sigma float64, y, values []float64) error {
			defer charge(time.Now())
			return hessian(x, sigma, y, values)
		}
	}
}

func (l *log) conclude(status Status, message string) {
	l.printf(verdictLevel, "\nEXIT: %s\nGawain %s: %s\n", exits[status], core.Version, message)
}
