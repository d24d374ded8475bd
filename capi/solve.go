package main

// #include "host.h"
import "C"

import (
	"errors"
	"time"

	"gawain/core"
)

// begin prepares for callbacks. Go runs a call from C on the thread that made
// it, so they all run there too.
func (p *problem) begin(caller C.uintptr_t) {
	p.caller, p.polled = caller, time.Now()
	p.use.Store(solving)
}

func (p *problem) cancel() (running bool) {
	return p.use.CompareAndSwap(solving, cancelled) || p.use.Load() == cancelled
}

//export goSolve
func goSolve(token uintptr, caller C.uintptr_t, resultToken *uintptr) C.int {
	return solveWith(token, caller, resultToken, func(p *problem, solved *core.Result) error {
		p.ipopt.isLast = false
		return p.solver.Solve(p.Problem, p.options, solved)
	})
}

// solver is what a solve leaves behind.
type solver interface {
	Sensitivity(core.Perturbation) (*core.Sensitivity, error)
	Learnt() []float64
}

// last returns the solver of the running solve, or of the last one.
func (p *problem) last() solver {
	if p.ipopt.isLast {
		return &p.ipopt.solver
	}
	return &p.solver
}

// solveWith returns the status of the result that solve fills, or an error code.
func solveWith(token uintptr, caller C.uintptr_t, resultToken *uintptr, solve func(*problem, *core.Result) error) C.int {
	var status C.int
	code := onProblem(token, func(p *problem) error {
		if resultToken == nil {
			return errNull("result")
		}
		p.begin(caller)
		solved := p.spare.Swap(nil)
		if solved == nil {
			solved = new(core.Result)
		}
		if err := solve(p, solved); err != nil {
			return err
		}
		*resultToken, status = register(&result{solved, C.CString(solved.Message), p.spare}), C.int(solved.Status)
		return nil
	})
	return valueOr(code, status)
}

//export goSensitivity
func goSensitivity(token uintptr, caller C.uintptr_t, lower, upper, rowLower, rowUpper, gradient, c *C.const_double, dx, dy, dz *C.double) C.int {
	return onProblem(token, func(p *problem) error {
		p.begin(caller)
		n, m := len(p.X0), p.rows()
		d, err := p.last().Sensitivity(core.Perturbation{Lower: view(lower, n), Upper: view(upper, n),
			RowLower: view(rowLower, m), RowUpper: view(rowUpper, m), LagrangianGradient: view(gradient, n), C: view(c, m)})
		if err != nil {
			return err
		}
		copy(view(dx, n), d.X)
		copy(view(dy, m), d.Y)
		copy(view(dz, n), d.Z)
		return nil
	})
}

//export goCancel
func goCancel(token uintptr) C.int {
	switch p := find[problem](token); {
	case p == nil:
		return C.GAWAIN_ERROR_HANDLE
	case p.cancel():
		return 1
	}
	return 0
}

//export goCountCall
func goCountCall(token uintptr) C.int {
	switch p := find[problem](token); {
	case p == nil:
		return C.GAWAIN_ERROR_HANDLE
	case p.use.Load() < solving:
		return p.lastError.fail(errors.New("gawain_count_call serves only the problem's own callbacks"))
	case p.countCall == nil || p.countCall(): // sensitivities have no budget
		return 1
	}
	return 0
}

//export goCheckDerivatives
func goCheckDerivatives(token uintptr, caller C.uintptr_t, report C.callback) C.int {
	var wrong C.int
	code := onProblem(token, func(p *problem) error {
		p.begin(caller)
		mismatches, err := core.CheckDerivatives(p.Problem)
		wrong = C.int(len(mismatches))
		for _, mismatch := range mismatches {
			if p.report(report, mismatch) < 0 {
				break
			}
		}
		return err
	})
	return valueOr(code, wrong)
}

func (p *problem) report(to C.callback, m core.Mismatch) C.int {
	sentence, block := lentText(m.String()), C.int(m.Constraint)
	if to.function == 0 {
		return C.call_log(p.caller, p.log, sentence)
	}
	if block < 0 {
		block = C.GAWAIN_OBJECTIVE
	}
	return C.call_mismatch(p.caller, to, constantText(m.Derivative), block, C.int(m.Row), C.int(m.Column),
		C.double(m.Given), C.double(m.Estimated), sentence)
}
