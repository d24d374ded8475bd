// Command gawain solves SIF and .nl files, and stands in for the ipopt executable. See docs/cli.md.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"gawain/core"
	"gawain/internal/ampl"
	"gawain/internal/amplfunc"
	"gawain/internal/ipopt"
	"gawain/internal/machine"
	"gawain/internal/printable"
)

// The exit codes.
const (
	solved      = 0
	notSolved   = 1
	badInput    = 2
	interrupted = 130
	pipeClosed  = 141
)

const usage = `usage: gawain solve FILE [-p NAME=VALUE]... [--method M] [-o NAME=VALUE]... [--json]
       gawain options [--json]
       gawain STUB [-AMPL] [NAME=VALUE]...
       gawain --version
`

const help = usage + `
Solve smooth nonlinear programs.

solve FILE          solve a SIF file or a .nl file
  -p, --parameter   set one of a SIF file's $-PARAMETER values
  -o, --option      set an option; ` + "`gawain options`" + ` lists them
  --method          auto, auglag or barrier; the default is auto
  --json            print the result, with x, as JSON
options             list the options
  --json            print them as JSON
STUB                solve STUB.nl for Pyomo, JuMP or AMPL, with IPOPT's options or Gawain's
  -AMPL, -s         write STUB.sol, and then exit with 0
  -=                list IPOPT's options

Exit codes: 0 solved, 1 not solved, 2 bad input, 130 interrupted.
`

// command is one run of the program.
type command struct {
	name        string
	out, errors io.Writer
}

// usageError is a mistake in the arguments.
type usageError struct{ error }

func misuse(format string, arguments ...any) error {
	return usageError{fmt.Errorf(format, arguments...)}
}

func main() {
	signal.Ignore(syscall.SIGPIPE) // a write then fails, and run picks the exit code
	machine.Own(false)
	c := command{programName(os.Args[0]), os.Stdout, os.Stderr}
	code := c.run(os.Args[1:])
	amplfunc.Finish()
	os.Exit(code)
}

func (c command) run(arguments []string) int {
	code, err := c.dispatch(arguments)
	switch {
	case err == nil:
		return code
	case errors.Is(err, errHelp):
		fmt.Fprint(c.out, help)
		return solved
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(c.errors, "gawain: interrupted")
		return interrupted
	case isClosedPipe(err):
		return pipeClosed
	case errors.As(err, &usageError{}):
		fmt.Fprint(c.errors, usage)
	}
	fmt.Fprintln(c.errors, "gawain:", printable.Lines(err.Error()))
	return badInput
}

func (c command) dispatch(arguments []string) (code int, err error) {
	defer machine.Recover(&err)
	if len(arguments) == 0 {
		return 0, misuse("a command or a model is required")
	}
	switch first := arguments[0]; {
	case slices.Contains(arguments, "-AMPL"):
		return c.serve(arguments)
	case first == "solve":
		return c.solve(arguments[1:])
	case first == "options":
		return solved, c.listOptions(arguments[1:])
	case first == "-h" || first == "-?" || abbreviates(first, "--help"):
		return 0, errHelp
	case first == "-v" || abbreviates(first, "--version"):
		_, err = fmt.Fprintln(c.out, c.version())
	case first == "-=" || first == "--print-options":
		_, err = fmt.Fprint(c.out, ipopt.Manual())
	case first == "-s" || ampl.IsModel(first):
		return c.serve(arguments)
	default:
		return 0, misuse("%q is neither a command nor a .nl file", first)
	}
	return solved, err
}

// version answers a probe. Tools that look for IPOPT want its name, its version and a third word.
func (c command) version() string {
	if strings.HasPrefix(strings.ToLower(c.name), "ipopt") {
		return fmt.Sprintf("Ipopt %s interface of Gawain %s (this is Gawain, not Ipopt)", ipopt.Version, core.Version)
	}
	return "gawain " + core.Version
}

// serve follows the protocol of AMPL's solvers. Ctrl-C ends the solve at its best point.
func (c command) serve(arguments []string) (int, error) {
	call := ampl.Call{Program: c.name, Out: c.out}
	for _, argument := range arguments {
		switch {
		case argument == "-AMPL" || argument == "-s":
			call.WantSolution = true
		case call.Stub != "":
			call.Options = append(call.Options, argument)
		case strings.HasPrefix(argument, "-"):
			return 0, misuse("unknown flag %q", argument)
		default:
			call.Stub = argument
		}
	}
	if call.Stub == "" {
		return 0, misuse("the model's stub is required")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process
	ok, err := ampl.Run(ctx, call)
	err = handOver(err, call.Stub, call.Stub+".nl")
	switch {
	case ok:
		return solved, err
	case ctx.Err() != nil:
		return interrupted, err
	}
	return notSolved, err
}
