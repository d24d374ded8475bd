package main

// #include "host.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"unsafe"

	"gawain/core"
)

// functions are the methods that sif.Problem and nl.Problem share.
type functions interface {
	Objective(x []float64) float64
	Gradient(x, g []float64)
	Constraints(x, c []float64)
	JacobianPattern() (rows, cols []int32)
	Jacobian(x, values []float64)
	HessianPattern() (rows, cols []int32, err error)
	Hessian(x []float64, sigma float64, y, values []float64)
	HessianProduct(x []float64, sigma float64, y, v, out []float64)
}

// contents is what a file of either format gives.
type contents struct {
	functions
	X0, Lower, Upper                 []float64
	ConstraintLower, ConstraintUpper []float64

	newProblem func() core.Problem // which shares nothing that can change
	name       string
	texts      [C.GAWAIN_NL_ROW_NAMES + 1]string
}

// sifFile is the object behind a gawain_sif. It has no functions if reading failed.
type sifFile struct {
	contents
	cName     *C.char
	cTexts    [len(contents{}.texts)]*C.char
	lastError lastError
	turn      sync.Mutex // evaluations share a workspace

	// The sizes of the patterns, each 1 more, or 0 until it is known.
	jacobianSize, hessianSize int
	hessianPlanned            bool
}

//export goSIFFree
func goSIFFree(token uintptr) C.int {
	s := withdraw[sifFile](token)
	if s == nil {
		return C.GAWAIN_ERROR_HANDLE
	}
	s.lastError.free()
	C.free(unsafe.Pointer(s.cName))
	for _, text := range s.cTexts {
		C.free(unsafe.Pointer(text))
	}
	return 0
}

//export goSIFError
func goSIFError(token uintptr) *C.char {
	if s := find[sifFile](token); s != nil {
		return s.lastError.text()
	}
	return badHandleText()
}

//export goSIFName
func goSIFName(token uintptr) *C.char {
	if s := find[sifFile](token); s != nil && s.functions != nil {
		return s.cName
	}
	return badHandleText()
}

// onSIF runs call when it is this caller's turn.
func onSIF(token uintptr, call func(s *sifFile) error) C.int {
	s := find[sifFile](token)
	if s == nil || s.functions == nil {
		return C.GAWAIN_ERROR_HANDLE
	}
	s.turn.Lock()
	defer s.turn.Unlock()
	return s.lastError.attempt(func() error { return call(s) })
}

// lengthOfSIF is onSIF for a call that returns a length.
func lengthOfSIF(token uintptr, call func(s *sifFile) (C.int64_t, error)) C.int64_t {
	var length C.int64_t
	code := onSIF(token, func(s *sifFile) (err error) {
		length, err = call(s)
		return err
	})
	return valueOr(code, length)
}

//export goSIFArray
func goSIFArray(token uintptr, which C.int, out *C.double, capacity C.int64_t) C.int64_t {
	return lengthOfSIF(token, func(s *sifFile) (C.int64_t, error) {
		arrays := [...][]float64{C.GAWAIN_SIF_START: s.X0, C.GAWAIN_SIF_LOWER: s.Lower, C.GAWAIN_SIF_UPPER: s.Upper,
			C.GAWAIN_SIF_CONSTRAINT_LOWER: s.ConstraintLower, C.GAWAIN_SIF_CONSTRAINT_UPPER: s.ConstraintUpper}
		if which < 0 || int(which) >= len(arrays) {
			return 0, fmt.Errorf("which is %d: it must be one of GAWAIN_SIF_*", which)
		}
		return copyOut(out, capacity, arrays[which])
	})
}

func (s *sifFile) jacobianPattern() core.Pattern {
	rows, cols := s.JacobianPattern()
	return core.Pattern{Rows: rows, Cols: cols}
}

func (s *sifFile) hessianPattern() (core.Pattern, error) {
	rows, cols, err := s.HessianPattern()
	if err != nil && !errors.Is(err, core.ErrTooLarge) {
		err = fmt.Errorf("%w: %w", core.ErrTooLarge, err)
	}
	return core.Pattern{Rows: rows, Cols: cols}, err
}

// planHessian does the slow work of a first hessianPattern where the caller can interrupt it.
// It gives up the turn meanwhile, since the callback may use the handle.
func (s *sifFile) planHessian(w waiter) error {
	if s.hessianPlanned || !w.interruptible() {
		return nil
	}
	s.turn.Unlock()
	err := w.await(func(context.Context) error {
		s.HessianPattern() // the next call gives its error again
		return nil
	})
	s.turn.Lock()
	s.hessianPlanned = err == nil
	return err
}

func (s *sifFile) jacobianEntries() int {
	if s.jacobianSize == 0 {
		s.jacobianSize = 1 + len(s.jacobianPattern().Rows)
	}
	return s.jacobianSize - 1
}

func (s *sifFile) hessianEntries() (int, error) {
	if s.hessianSize == 0 {
		pattern, err := s.hessianPattern()
		if err != nil {
			return 0, err
		}
		s.hessianSize = 1 + len(pattern.Rows)
	}
	return s.hessianSize - 1, nil
}

//export goSIFJacobianPattern
func goSIFJacobianPattern(token uintptr, base C.int, rows, cols *C.int, capacity C.int64_t) C.int64_t {
	return lengthOfSIF(token, func(s *sifFile) (C.int64_t, error) {
		return patternOut(s.jacobianPattern(), base, rows, cols, capacity)
	})
}

//export goSIFHessianPattern
func goSIFHessianPattern(caller C.uintptr_t, interrupt C.callback, token uintptr, base C.int, rows, cols *C.int, capacity C.int64_t) C.int64_t {
	return lengthOfSIF(token, func(s *sifFile) (C.int64_t, error) {
		if err := s.planHessian(waiter{caller, interrupt}); err != nil {
			return 0, err
		}
		pattern, err := s.hessianPattern()
		if err != nil {
			return 0, err
		}
		return patternOut(pattern, base, rows, cols, capacity)
	})
}

//export goSIFProblem
func goSIFProblem(caller C.uintptr_t, interrupt C.callback, token uintptr, order C.int, problemToken *uintptr) C.int {
	return onSIF(token, func(s *sifFile) error {
		switch {
		case problemToken == nil:
			return errNull("problem")
		case order < 0 || order > 2:
			return errors.New("order must be 0, 1 or 2")
		}
		if err := s.planHessian(waiter{caller, interrupt}); err != nil {
			return err
		}
		p := newProblem(s.newProblem())
		p.fromSIF = true
		if order < 2 {
			p.Hessian, p.HessianProduct, p.HessianPattern = nil, nil, nil
		}
		if order < 1 {
			p.Gradient = nil
			for k := range p.Constraints {
				p.Constraints[k].Jacobian, p.Constraints[k].Pattern = nil, nil
			}
		}
		*problemToken = register(p)
		return nil
	})
}
