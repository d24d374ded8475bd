package main

// #include "host.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"unsafe"

	"gawain/core"
	"gawain/internal/ipopt"
)

// ipoptState is what a problem keeps for gawain_ipopt_solve.
type ipoptState struct {
	solver   ipopt.Solver
	settings *ipopt.Settings // nil until it is needed
	scaling  ipopt.Scaling
	isLast   bool // that function, and not gawain_solve, was called last
}

func (s *ipoptState) options() *ipopt.Settings {
	if s.settings == nil {
		s.settings = ipopt.NewSettings()
	}
	return s.settings
}

//export goIpoptSetOption
func goIpoptSetOption(token uintptr, name, value, kind *C.const_char) C.int {
	var warned C.int
	code := onProblem(token, func(p *problem) error {
		if name == nil || value == nil {
			return errNull("an option's name or value")
		}
		warning, err := p.ipopt.options().Set(goString(name), goString(value), ipopt.Type(goString(kind)))
		if warning != "" {
			p.lastError.fail(errors.New(warning))
			warned = 1
		}
		return err
	})
	return valueOr(code, warned)
}

//export goIpoptSetScaling
func goIpoptSetScaling(token uintptr, objective C.double, x, c *C.const_double) C.int {
	return onProblem(token, func(p *problem) error {
		if objective == 0 {
			return errors.New("the objective's scaling factor is 0")
		}
		scaling := ipopt.Scaling{Objective: float64(objective), Variables: copyOf(x, len(p.X0)), Rows: copyOf(c, p.rows())}
		err := scaling.Check()
		if err == nil {
			p.ipopt.scaling = scaling
		}
		return err
	})
}

//export goIpoptSolve
func goIpoptSolve(token uintptr, caller C.uintptr_t, intermediate C.callback, status *C.int, resultToken *uintptr) C.int {
	return solveWith(token, caller, resultToken, func(p *problem, solved *core.Result) error {
		if status == nil {
			return errNull("status")
		}
		settings, err := p.ipopt.options().WithFile()
		if err != nil {
			return err
		}
		p.ipopt.isLast = true
		verdict, err := p.ipopt.solver.Solve(ipopt.Call{Problem: p.Problem, Settings: settings, Scaling: p.ipopt.scaling,
			Intermediate: p.intermediateFunc(intermediate)}, solved)
		if err == nil {
			*status = C.int(verdict)
		}
		return err
	})
}

func (p *problem) intermediateFunc(to C.callback) func(ipopt.Step) error {
	if to.function == 0 {
		return nil
	}
	return func(s ipopt.Step) error {
		const regularMode = 0
		none := math.NaN()
		figures := []float64{regularMode, float64(s.Number), s.F, s.Violation, s.Optimality, s.Mu, s.Length, none, none, none, float64(s.Trials)}
		p.reporting.Store(true)
		defer p.reporting.Store(false)
		return outcome(min(0, C.call_intermediate(p.caller, to, address(figures))))
	}
}

//export goIpoptIterate
func goIpoptIterate(token uintptr, caller C.uintptr_t, scaled C.int, variables, rows *C.double) C.int {
	read := func(p *problem) error {
		outer := p.caller
		defer func() { p.caller = outer }()
		p.caller = caller
		it, err := p.ipopt.solver.Iterate(scaled != 0)
		if err != nil {
			return err
		}
		concatenate(variables, it.X, it.ZLower, it.ZUpper, it.LowerViolation, it.UpperViolation, it.LowerComplementarity,
			it.UpperComplementarity, it.LagrangianGradient)
		concatenate(rows, it.C, it.Y, it.RowViolation, it.RowComplementarity)
		return nil
	}
	return whileReporting(token, read)
}

// concatenate writes arrays of one length, unless out is null.
func concatenate(out *C.double, arrays ...[]float64) {
	room := view(out, len(arrays)*len(arrays[0]))
	for _, array := range arrays {
		room = room[copy(room, array):]
	}
}

//export goTranslateIpoptOptions
func goTranslateIpoptOptions(count C.int, names, values *C.const_text, out *C.char, capacity C.int64_t) C.int64_t {
	if checkRoom("text", out == nil, capacity) != nil {
		return C.GAWAIN_ERROR_ARGUMENT
	}
	var text string
	err := recovering(func() (err error) {
		text, err = translate(int(count), names, values)
		return err
	})
	if err != nil {
		text = err.Error()
	}
	if capacity > 0 {
		room := unsafe.Slice((*byte)(unsafe.Pointer(out)), min(int(capacity), len(text)+1))
		room[copy(room[:len(room)-1], text)] = 0
	}
	return lengthOrCode(C.int64_t(len(text)+1), err)
}

func translate(count int, names, values *C.const_text) (string, error) {
	if count < 0 || count > 0 && (names == nil || values == nil) {
		return "", errors.New("count is negative, or names or values is null")
	}
	settings := ipopt.NewSettings()
	for k, name := range unsafe.Slice(names, count) {
		value := unsafe.Slice(values, count)[k]
		if name == nil || value == nil {
			return "", errNull("an option's name or value")
		}
		if strings.Contains(C.GoString(value), "\n") {
			return "", fmt.Errorf("option %s: its value has a line break", C.GoString(name))
		}
		if _, err := settings.Set(C.GoString(name), C.GoString(value), ipopt.Untyped); err != nil {
			return "", err
		}
	}
	settings, err := settings.WithFile()
	if err != nil {
		return "", err
	}
	return settings.Translate(), nil
}
