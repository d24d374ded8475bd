// Package ampl solves a .nl file as AMPL, Pyomo and JuMP expect of a solver, and of IPOPT above all:
// it takes their options, prints a log that they can parse, and writes the .sol file.
package ampl

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"gawain/core/nl"
	"gawain/internal/ipopt"
)

// Call is one run of the executable.
type Call struct {
	Program      string // the name under which it was run
	Stub         string // the model's path, with or without .nl
	Options      []string
	WantSolution bool
	Out          io.Writer
}

// Run solves the model, and reports whether it either wrote a .sol file or found a solution.
// When ctx is cancelled, the solve ends at its best point.
func Run(ctx context.Context, call Call) (ok bool, err error) {
	began := time.Now()
	settings, err := readSettings(call)
	if err != nil {
		return false, err
	}
	stub, file := locate(call.Stub)
	model, err := load(ctx, file)
	if err != nil {
		return false, err
	}
	solution, err := solve(ctx, model, settings, call.Out, began)
	if err != nil {
		return false, err
	}
	if !call.WantSolution && !settings.WantSolution {
		return solution.Code < firstFailure, nil
	}
	return true, writeAtomically(stub+".sol", func(w io.Writer) error { return model.WriteSolution(w, solution) })
}

// load reads the model and plans its Hessian. It does not wait for that once ctx is cancelled.
func load(ctx context.Context, file string) (*nl.Problem, error) {
	var model *nl.Problem
	done := make(chan error, 1)
	go func() {
		var err error
		model, err = nl.LoadContext(ctx, file)
		if err == nil {
			model.HessianPattern() // without one, the solve uses products
		}
		done <- err
	}()
	select {
	case err := <-done:
		return model, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// readSettings reads the environment, the arguments and the options file. The last value wins.
func readSettings(call Call) (*ipopt.Settings, error) {
	settings := ipopt.NewSettings()
	programs := []string{"ipopt", "gawain"}
	if !slices.Contains(programs, call.Program) {
		programs = append(programs, call.Program)
	}
	for _, program := range programs {
		variable := program + "_options"
		if err := settings.Read(os.Getenv(variable)); err != nil {
			return nil, fmt.Errorf("%s: %w", variable, err)
		}
	}
	if err := settings.Read(call.Options...); err != nil {
		return nil, err
	}
	return settings.WithFile()
}

// locate prefers STUB.nl to STUB, as AMPL's solvers do.
func locate(given string) (stub, file string) {
	if exists(given+".nl") || !exists(given) && !strings.HasSuffix(given, ".nl") {
		return given, given + ".nl"
	}
	return strings.TrimSuffix(given, ".nl"), given
}

// IsModel reports whether there is a file for a stub.
func IsModel(stub string) bool {
	_, file := locate(stub)
	return exists(file)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
