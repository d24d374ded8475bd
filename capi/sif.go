package main

// #include "host.h"
import "C"

import (
	"errors"
	"fmt"
	"sync"
	"unsafe"

	"gawain/core"
	"gawain/core/sif"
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

	jacobianEntries func() int
	hessianEntries  func() (int, error)
}

// openFile makes a handle for what read returns, or for its error.
func openFile(token *uintptr, read func() (contents, error)) C.int {
	if token == nil {
		return C.GAWAIN_ERROR_ARGUMENT
	}
	s := &sifFile{}
	s.jacobianEntries = sync.OnceValue(func() int { return len(s.jacobianPattern().Rows) })
	s.hessianEntries = sync.OnceValues(func() (int, error) {
		pattern, err := s.hessianPattern()
		return len(pattern.Rows), err
	})
	code := s.lastError.attempt(func() (err error) {
		s.contents, err = read()
		return err
	})
	s.cName = C.CString(s.name)
	for k, text := range s.texts {
		s.cTexts[k] = C.CString(text)
	}
	*token = register(s)
	return code
}

func openSIF(token *uintptr, count C.int, names, values *C.const_text, read func(map[string]string) (*sif.Problem, error)) C.int {
	return openFile(token, func() (contents, error) {
		overrides, err := parameters(count, names, values)
		if err != nil {
			return contents{}, err
		}
		p, err := read(overrides)
		if err != nil {
			return contents{}, err
		}
		return contents{
			functions: p, X0: p.X0, Lower: p.Lower, Upper: p.Upper, ConstraintLower: p.ConstraintLower,
			ConstraintUpper: p.ConstraintUpper, name: p.Name, newProblem: func() core.Problem { return p.Clone().Core() },
		}, nil
	})
}

// fileBytes checks a file's contents, and returns them without a copy.
func fileBytes(source *C.const_char, size C.int64_t) ([]byte, error) {
	switch {
	case source == nil:
		return nil, errNull("contents")
	case size < 0:
		return nil, fmt.Errorf("size is %d: it must not be negative", size)
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(source)), size), nil
}

func parameters(count C.int, names, values *C.const_text) (map[string]string, error) {
	switch {
	case count < 0:
		return nil, fmt.Errorf("count is %d: it must not be negative", count)
	case count > 0 && (names == nil || values == nil):
		return nil, errNull("names or values")
	}
	overrides, given := map[string]string{}, unsafe.Slice(values, count)
	for k, name := range unsafe.Slice(names, count) {
		if name == nil || given[k] == nil {
			return nil, errNull(fmt.Sprintf("names[%d] or values[%d]", k, k))
		}
		overrides[C.GoString(name)] = C.GoString(given[k])
	}
	return overrides, nil
}

//export goSIFLoad
func goSIFLoad(path *C.const_char, count C.int, names, values *C.const_text, token *uintptr) C.int {
	return openSIF(token, count, names, values, func(overrides map[string]string) (*sif.Problem, error) {
		if path == nil {
			return nil, errNull("path")
		}
		return sif.Load(goString(path), overrides)
	})
}

//export goSIFParse
func goSIFParse(source *C.const_char, size C.int64_t, count C.int, names, values *C.const_text, token *uintptr) C.int {
	return openSIF(token, count, names, values, func(overrides map[string]string) (*sif.Problem, error) {
		text, err := fileBytes(source, size)
		if err != nil {
			return nil, err
		}
		return sif.Parse(text, overrides)
	})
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
	if err != nil {
		err = fmt.Errorf("%w: %w", core.ErrTooLarge, err)
	}
	return core.Pattern{Rows: rows, Cols: cols}, err
}

//export goSIFJacobianPattern
func goSIFJacobianPattern(token uintptr, base C.int, rows, cols *C.int, capacity C.int64_t) C.int64_t {
	return lengthOfSIF(token, func(s *sifFile) (C.int64_t, error) {
		return patternOut(s.jacobianPattern(), base, rows, cols, capacity)
	})
}

//export goSIFHessianPattern
func goSIFHessianPattern(token uintptr, base C.int, rows, cols *C.int, capacity C.int64_t) C.int64_t {
	return lengthOfSIF(token, func(s *sifFile) (C.int64_t, error) {
		pattern, err := s.hessianPattern()
		if err != nil {
			return 0, err
		}
		return patternOut(pattern, base, rows, cols, capacity)
	})
}

//export goSIFProblem
func goSIFProblem(token uintptr, order C.int, problemToken *uintptr) C.int {
	return onSIF(token, func(s *sifFile) error {
		switch {
		case problemToken == nil:
			return errNull("problem")
		case order < 0 || order > 2:
			return errors.New("order must be 0, 1 or 2")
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
