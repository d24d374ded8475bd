package main

// #include "host.h"
import "C"

import (
	"context"
	"fmt"
	"slices"
	"unsafe"

	"gawain/core"
	"gawain/core/sif"
	"gawain/internal/machine"
)

// reading is the part of a load that needs none of the caller's memory.
type reading func(context.Context) (contents, error)

// openFile makes a handle for a file, or for its error. prepare takes in the caller's arguments.
func (w waiter) openFile(token *uintptr, prepare func() (reading, error)) C.int {
	if token == nil {
		return C.GAWAIN_ERROR_ARGUMENT
	}
	s := &sifFile{}
	code := s.lastError.attempt(func() error {
		read, err := prepare()
		if err != nil {
			return err
		}
		var loaded contents
		err = w.await(func(ctx context.Context) (err error) {
			loaded, err = read(ctx)
			return err
		})
		if err == nil {
			s.contents = loaded
		}
		return err
	})
	s.cName = C.CString(s.name)
	for k, text := range s.texts {
		s.cTexts[k] = C.CString(text)
	}
	*token = register(s)
	return code
}

func sifContents(p *sif.Problem, err error) (contents, error) {
	if err != nil {
		return contents{}, err
	}
	return contents{
		functions: p, X0: p.X0, Lower: p.Lower, Upper: p.Upper, ConstraintLower: p.ConstraintLower,
		ConstraintUpper: p.ConstraintUpper, name: p.Name, newProblem: func() core.Problem { return p.Clone().Core() },
	}, nil
}

// largestFile is the size above which the readers refuse a text without looking at it.
const largestFile = 1 << 30

// fileBytes checks a file's contents, and copies them if the reading may outlast the call.
func (w waiter) fileBytes(source *C.const_char, size C.int64_t) ([]byte, error) {
	switch {
	case source == nil:
		return nil, errNull("contents")
	case size < 0:
		return nil, fmt.Errorf("size is %d: it must not be negative", size)
	}
	text := unsafe.Slice((*byte)(unsafe.Pointer(source)), size)
	if !w.interruptible() || size > largestFile {
		return text, nil
	}
	machine.Must(len(text), "the file's text")
	return slices.Clone(text), nil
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
func goSIFLoad(caller C.uintptr_t, interrupt C.callback, path *C.const_char, count C.int, names, values *C.const_text, token *uintptr) C.int {
	return waiter{caller, interrupt}.openFile(token, func() (reading, error) {
		overrides, err := parameters(count, names, values)
		if err == nil && path == nil {
			err = errNull("path")
		}
		file := goString(path)
		return func(ctx context.Context) (contents, error) { return sifContents(sif.LoadContext(ctx, file, overrides)) }, err
	})
}

//export goSIFParse
func goSIFParse(caller C.uintptr_t, interrupt C.callback, source *C.const_char, size C.int64_t,
	count C.int, names, values *C.const_text, token *uintptr) C.int {
	w := waiter{caller, interrupt}
	return w.openFile(token, func() (reading, error) {
		overrides, err := parameters(count, names, values)
		if err != nil {
			return nil, err
		}
		text, err := w.fileBytes(source, size)
		return func(ctx context.Context) (contents, error) {
			return sifContents(sif.ParseContext(ctx, text, overrides))
		}, err
	})
}
