package main

// #include "host.h"
import "C"

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"gawain/core"
)

// What a problem is being used for.
const (
	idle int32 = iota
	held
	solving
	cancelled
)

// problem is the object behind a gawain_problem.
type problem struct {
	core.Problem
	options   core.Options
	solver    core.Solver
	ipopt     ipoptState
	warm      core.WarmStart
	spare     *atomic.Pointer[core.Result] // a freed result, whose arrays the next solve fills
	lastError lastError
	use       atomic.Int32
	fromSIF   bool

	log, interrupt C.callback
	caller         C.uintptr_t // the C host of the running call
	polled         time.Time
	reporting      atomic.Bool // its progress callback is running
	countCall      func() bool // of the running call, once it has reached the objective
	scratch        *state      // apart from the problem, because C may only be lent memory without pointers
}

func newProblem(description core.Problem) *problem {
	p := &problem{Problem: description, options: core.DefaultOptions(), scratch: new(state), spare: new(atomic.Pointer[core.Result])}
	// Setters write over these in place, and a file's problem shares them with the file.
	p.X0, p.Lower, p.Upper = slices.Clone(p.X0), slices.Clone(p.Lower), slices.Clone(p.Upper)
	for k := range p.Constraints {
		block := &p.Constraints[k]
		block.Lower, block.Upper = slices.Clone(block.Lower), slices.Clone(block.Upper)
	}
	p.Log, p.Interrupt = p.printLine, p.poll
	p.CountCalls = func(count func() bool) { p.countCall = count }
	return p
}

// release forgets the last solve.
func (p *problem) release() {
	p.solver.Release()
	p.ipopt.solver.Release()
}

// onProblem runs call with the problem to itself.
func onProblem(token uintptr, call func(p *problem) error) C.int {
	p := find[problem](token)
	if p == nil {
		return C.GAWAIN_ERROR_HANDLE
	}
	if !p.use.CompareAndSwap(idle, held) {
		return p.lastError.fail(errBusy)
	}
	defer func() {
		p.countCall = nil
		p.use.Store(idle)
	}()
	return p.lastError.attempt(func() error { return call(p) })
}

// whileReporting is onProblem for a call that the problem's progress or intermediate callback may make too.
func whileReporting(token uintptr, call func(p *problem) error) C.int {
	if p := find[problem](token); p != nil && p.reporting.Load() {
		return p.lastError.attempt(func() error { return call(p) })
	}
	return onProblem(token, call)
}

// onFunctions is onProblem for a change of the functions or of their patterns.
func onFunctions(token uintptr, call func(p *problem) error) C.int {
	return onProblem(token, func(p *problem) error {
		if p.fromSIF {
			return errors.New("the functions and patterns of a SIF problem or a .nl model cannot be changed")
		}
		err := call(p)
		if err == nil {
			p.release() // it would call the old functions for sensitivities
		}
		return err
	})
}

//export goProblemCreate
func goProblemCreate(n C.int, x0 *C.const_double, token *uintptr) C.int {
	if n < 1 || token == nil {
		return C.GAWAIN_ERROR_ARGUMENT
	}
	err := recovering(func() error {
		*token = register(newProblem(core.Problem{X0: copyOr(x0, int(n), 0)}))
		return nil
	})
	if err != nil {
		return codeOf(err)
	}
	return 0
}

//export goProblemFree
func goProblemFree(token uintptr) C.int {
	return onProblem(token, func(p *problem) error {
		withdraw[problem](token)
		p.lastError.free()
		p.release()
		return nil
	})
}

//export goProblemError
func goProblemError(token uintptr) *C.char {
	if p := find[problem](token); p != nil {
		return p.lastError.text()
	}
	return badHandleText()
}

//export goSetStart
func goSetStart(token uintptr, x0 *C.const_double) C.int {
	return onProblem(token, func(p *problem) error {
		if x0 == nil {
			return errNull("x0")
		}
		p.X0 = copyOver(p.X0, x0, len(p.X0))
		return nil
	})
}

//export goSetBounds
func goSetBounds(token uintptr, lower, upper *C.const_double) C.int {
	return onProblem(token, func(p *problem) error {
		p.Lower, p.Upper = copyOver(p.Lower, lower, len(p.X0)), copyOver(p.Upper, upper, len(p.X0))
		return nil
	})
}

//export goSetObjective
func goSetObjective(token uintptr, objective, gradient C.callback) C.int {
	return onFunctions(token, func(p *problem) error {
		p.Objective, p.Gradient = p.objectiveFunc(objective), p.gradientFunc(gradient)
		if p.Objective != nil {
			p.dropResiduals()
		}
		return nil
	})
}

//export goSetObjectiveBatch
func goSetObjectiveBatch(token uintptr, batch C.callback) C.int {
	return onFunctions(token, func(p *problem) error {
		p.ObjectiveBatch = p.batchFunc(batch)
		return nil
	})
}

//export goSetHessian
func goSetHessian(token uintptr, hessian, product C.callback) C.int {
	return onFunctions(token, func(p *problem) error {
		p.Hessian, p.HessianProduct = p.hessianFunc(hessian), p.hessianProductFunc(product)
		return nil
	})
}

//export goSetHessianPattern
func goSetHessianPattern(token uintptr, entries C.int, rows, cols *C.const_int, base C.int) C.int {
	return onFunctions(token, func(p *problem) error {
		pattern, err := coordinates{entries, rows, cols, base}.pattern(len(p.X0), len(p.X0))
		if err != nil {
			return fmt.Errorf("the Hessian's pattern: %w", err)
		}
		p.HessianPattern = pattern
		return nil
	})
}

//export goSetProgress
func goSetProgress(token uintptr, progress C.callback) C.int {
	return onProblem(token, func(p *problem) error {
		p.Progress = p.progressFunc(progress)
		return nil
	})
}

//export goSetLog
func goSetLog(token uintptr, log C.callback) C.int {
	return onProblem(token, func(p *problem) error {
		p.log = log
		return nil
	})
}

//export goSetInterrupt
func goSetInterrupt(token uintptr, interrupt C.callback) C.int {
	return onProblem(token, func(p *problem) error {
		p.interrupt = interrupt
		return nil
	})
}
