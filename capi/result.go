package main

// #include "host.h"
import "C"

import (
	"sync/atomic"
	"unsafe"

	"gawain/core"
	"gawain/internal/machine"
)

// result is the object behind a gawain_result. Nothing in it changes.
type result struct {
	*core.Result
	message *C.char
	spare   *atomic.Pointer[core.Result] // its problem's, which takes the arrays back
}

// state is an iteration as C sees it.
type state [C.GAWAIN_STATE_SIZE]float64

func stateOf(iteration core.Iteration) state {
	return state{
		C.GAWAIN_STATE_F:           iteration.F,
		C.GAWAIN_STATE_OPTIMALITY:  iteration.Optimality,
		C.GAWAIN_STATE_VIOLATION:   iteration.Violation,
		C.GAWAIN_STATE_MU:          iteration.Mu,
		C.GAWAIN_STATE_ITERATIONS:  float64(iteration.Iterations),
		C.GAWAIN_STATE_INNER:       float64(iteration.Inner),
		C.GAWAIN_STATE_EVALUATIONS: float64(iteration.Evaluations),
	}
}

func (r *result) summary() []float64 {
	summary := []float64{
		C.GAWAIN_SUMMARY_STATUS:           float64(r.Status),
		C.GAWAIN_SUMMARY_OUTER_ITERATIONS: float64(len(r.History)),
		C.GAWAIN_SUMMARY_GRADIENT_CALLS:   float64(r.Calls.Gradient),
		C.GAWAIN_SUMMARY_CONSTRAINT_CALLS: float64(r.Calls.Constraints),
		C.GAWAIN_SUMMARY_JACOBIAN_CALLS:   float64(r.Calls.Jacobian),
		C.GAWAIN_SUMMARY_HESSIAN_CALLS:    float64(r.Calls.Hessian),
	}
	last := core.Iteration{F: r.F, Optimality: r.Optimality, Violation: r.Violation, Mu: r.Mu,
		Iterations: r.Iterations, Evaluations: r.Calls.Objective}
	if len(r.History) > 0 {
		last.Inner = r.History[len(r.History)-1].Inner
	}
	*(*state)(summary) = stateOf(last)
	return summary
}

func (r *result) history() []float64 {
	states := make([]float64, 0, len(r.History)*C.GAWAIN_STATE_SIZE)
	for _, iteration := range r.History {
		s := stateOf(iteration)
		states = append(states, s[:]...)
	}
	return states
}

// inverseHessian computes nothing for a caller that only asks for the length.
func (r *result) inverseHessian(out *C.double, capacity C.int64_t) (_ C.int64_t, err error) {
	defer machine.Recover(&err)
	length := len(r.X) * len(r.X)
	if capacity == 0 {
		return C.int64_t(length), nil
	}
	machine.Must(8*min(length, 1<<58), "the inverse Hessian")
	return copyOut(out, capacity, r.InverseHessian())
}

//export goResultArray
func goResultArray(token uintptr, which C.int, out *C.double, capacity C.int64_t) C.int64_t {
	r := find[result](token)
	if r == nil {
		return C.GAWAIN_ERROR_HANDLE
	}
	rows := [][]float64{nil}
	switch which {
	case C.GAWAIN_SUMMARY:
		rows[0] = r.summary()
	case C.GAWAIN_X:
		rows[0] = r.X
	case C.GAWAIN_GRADIENT:
		rows[0] = r.Gradient
	case C.GAWAIN_C:
		rows[0] = r.C
	case C.GAWAIN_Y:
		rows[0] = r.Y
	case C.GAWAIN_Z:
		rows[0] = r.Z
	case C.GAWAIN_JACOBIAN:
		rows[0] = r.Jacobian
	case C.GAWAIN_HISTORY:
		rows[0] = r.history()
	case C.GAWAIN_STEPS:
		rows = r.Steps
	case C.GAWAIN_GRADIENT_CHANGES:
		rows = r.GradientChanges
	case C.GAWAIN_LAGRANGIAN_GRADIENT:
		rows[0] = r.LagrangianGradient
	case C.GAWAIN_COVARIANCE:
		rows[0] = r.Covariance
	case C.GAWAIN_RESIDUALS:
		rows[0] = r.fit().Residuals
	case C.GAWAIN_RESIDUAL_JACOBIAN:
		rows[0] = r.fit().Jacobian
	case C.GAWAIN_RESIDUAL_WEIGHTS:
		rows[0] = r.fit().Weights
	case C.GAWAIN_INVERSE_HESSIAN:
		return lengthOrCode(r.inverseHessian(out, capacity))
	default:
		return C.GAWAIN_ERROR_ARGUMENT
	}
	return lengthOrCode(copyOut(out, capacity, rows...))
}

//export goResultPattern
func goResultPattern(token uintptr, base C.int, rows, cols *C.int, capacity C.int64_t) C.int64_t {
	r := find[result](token)
	if r == nil {
		return C.GAWAIN_ERROR_HANDLE
	}
	return lengthOrCode(patternOut(r.JacobianPattern, base, rows, cols, capacity))
}

func lengthOrCode(length C.int64_t, err error) C.int64_t {
	if err != nil {
		return C.int64_t(codeOf(err))
	}
	return length
}

//export goResultMessage
func goResultMessage(token uintptr) *C.char {
	if r := find[result](token); r != nil {
		return r.message
	}
	return badHandleText()
}

//export goResultMethod
func goResultMethod(token uintptr) *C.char {
	if r := find[result](token); r != nil {
		return constantText(r.Method)
	}
	return badHandleText()
}

//export goResultCertificate
func goResultCertificate(token uintptr, gain *C.double, feasible *C.int) C.int {
	r := find[result](token)
	if r == nil {
		return C.GAWAIN_ERROR_HANDLE
	}
	if gain != nil {
		*gain = C.double(r.Gain)
	}
	if feasible != nil {
		*feasible = 0
		if r.Feasible {
			*feasible = 1
		}
	}
	return C.int(r.Certificate)
}

//export goResultFree
func goResultFree(token uintptr) C.int {
	r := withdraw[result](token)
	if r == nil {
		return C.GAWAIN_ERROR_HANDLE
	}
	C.free(unsafe.Pointer(r.message))
	r.spare.Store(r.Result)
	return 0
}
