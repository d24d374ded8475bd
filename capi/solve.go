package main

// #include "host.h"
import "C"

import (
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
	var status C.int
	code := onProblem(token, func(p *problem) error {
		if resultToken == nil {
			return errNull("result")
		}
		p.begin(caller)
		solved, err := core.Solve(p.Problem, p.options)
		if err != nil {
			return err
		}
		*resultToken, status = register(newResult(solved)), C.int(solved.Status)
		return nil
	})
	return valueOr(code, status)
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
