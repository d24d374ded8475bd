package main

import (
	"fmt"
	"maps"
	"math"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"gawain/core"
	"gawain/core/nl"
	"gawain/core/sif"
)

// request holds the arguments of gawain solve.
type request struct {
	file                string
	parameters, options map[string]string
	json                bool
}

func parseRequest(arguments []string) (request, error) {
	r, method := request{parameters: map[string]string{}, options: map[string]string{}}, ""
	files, err := parseFlags(arguments,
		assignmentFlag("-p", "--parameter", func(name, value string) { r.parameters[name] = value }),
		assignmentFlag("-o", "--option", func(name, value string) { r.options[name] = value }),
		switchFlag("--json", &r.json),
		flag{long: "--method", takesValue: true, set: func(value string) error {
			method = value
			return new(core.Options).Set("method", optionValue("method", value))
		}})
	if err != nil {
		return r, err
	}
	if len(files) != 1 {
		return r, misuse("solve takes one FILE, and got %q", files)
	}
	if method != "" {
		r.options["method"] = method
	}
	r.file = files[0]
	return r, nil
}

func (r request) coreOptions() (core.Options, error) {
	options := core.DefaultOptions()
	for _, name := range slices.Sorted(maps.Keys(r.options)) {
		if !slices.ContainsFunc(core.OptionTable(), func(o core.OptionInfo) bool { return o.Name == name }) {
			return options, fmt.Errorf("unknown option %q; `gawain options` lists them", name)
		}
		if err := options.Set(name, optionValue(name, r.options[name])); err != nil {
			return options, err
		}
	}
	return options, nil
}

var sciPyMethods = []string{"bfgs", "l-bfgs-b", "slsqp", "trust-constr", "cg", "newton-cg", "tnc",
	"dogleg", "trust-ncg", "trust-exact", "trust-krylov"}

// optionValue reads a value as Python does: a budget may be any number, infinity too, and the
// name of one of SciPy's gradient-based methods means auto.
func optionValue(name, text string) any {
	const largestCount = 1 << 53
	if name == "method" && slices.Contains(sciPyMethods, strings.ToLower(text)) {
		return "auto"
	}
	budget, err := strconv.ParseFloat(text, 64)
	if err != nil || name != "maxiter" && name != "maxfev" {
		return text
	}
	return math.Trunc(min(budget, largestCount))
}

// model is a file of either format.
type model struct {
	core.Problem
	name     string
	maximize bool
	warnings []string
}

func (r request) load() (model, error) {
	if !strings.EqualFold(filepath.Ext(r.file), ".nl") {
		p, err := sif.Load(r.file, r.parameters)
		if err != nil {
			return model{}, err
		}
		return model{Problem: p.Core(), name: p.Name}, nil
	}
	if len(r.parameters) > 0 {
		return model{}, fmt.Errorf("%s: a .nl file has no parameters for -p to set", r.file)
	}
	p, err := nl.Load(r.file)
	if err != nil {
		return model{}, handOver(err, r.file)
	}
	return model{p.Core(), p.Name, p.Maximize, p.Warnings}, nil
}

func (c command) solve(arguments []string) (int, error) {
	r, err := parseRequest(arguments)
	if err != nil {
		return 0, err
	}
	options, err := r.coreOptions()
	if err != nil {
		return 0, err
	}
	c.exitOnInterrupt()
	m, err := r.load()
	if err != nil {
		return 0, err
	}
	for _, warning := range m.warnings {
		fmt.Fprintln(c.errors, "gawain: warning:", warning)
	}
	log, write := c.out, report.writeSummary
	if r.json {
		log, write = c.errors, report.writeJSON
	}
	var logErr error
	m.Log = func(line string) { _, logErr = fmt.Fprintln(log, line) }
	m.Interrupt = func() error { return logErr }
	began := time.Now()
	result, err := core.Solve(m.Problem, options)
	if err != nil {
		return 0, err
	}
	if logErr != nil {
		return 0, logErr
	}
	err = write(newReport(m, result, time.Since(began)), c.out)
	if result.Status != core.Success {
		return notSolved, err
	}
	return solved, err
}

// exitOnInterrupt ends the process at Ctrl-C, even while it reads a file.
func (c command) exitOnInterrupt() {
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	go func() {
		<-interrupts
		fmt.Fprintln(c.errors, "gawain: interrupted")
		os.Exit(interrupted)
	}()
}
