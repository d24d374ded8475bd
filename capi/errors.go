package main

// #include "host.h"
import "C"

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime/debug"
	"sync"
	"unsafe"

	"gawain/core"
	"gawain/internal/printable"
)

var (
	errBusy     = errors.New("the problem is in use by another call")
	errInternal = errors.New("a fault in Gawain")
)

func errNull(name string) error { return fmt.Errorf("%s is null", name) }

func codeOf(err error) C.int {
	var unreadable *fs.PathError
	switch {
	case errors.Is(err, errBusy):
		return C.GAWAIN_ERROR_BUSY
	case errors.Is(err, core.ErrDegenerate):
		return C.GAWAIN_ERROR_DEGENERATE
	case errors.Is(err, errInterrupted), errors.Is(err, errStopped):
		return C.GAWAIN_ERROR_INTERRUPTED
	case errors.Is(err, errInternal):
		return C.GAWAIN_ERROR_INTERNAL
	case errors.Is(err, core.ErrTooLarge):
		return C.GAWAIN_ERROR_MEMORY
	case errors.As(err, &unreadable):
		return C.GAWAIN_ERROR_FILE
	}
	return C.GAWAIN_ERROR_ARGUMENT
}

const errorTextSize = 2048

// lastError is a handle's error text. Its buffer stays in one place until the
// handle is freed, so a failure on one thread cannot free what another reads.
type lastError struct {
	mutex  sync.Mutex
	buffer *[errorTextSize]byte // C memory
	freed  bool
}

// recovering runs call, and turns its panic into an error.
func recovering(call func() error) (err error) {
	defer func() {
		cause := recover()
		if refusal, ok := cause.(error); ok && errors.Is(refusal, core.ErrTooLarge) {
			err = refusal
		} else if cause != nil {
			err = fmt.Errorf("%w: %v\n%s", errInternal, cause, debug.Stack())
		}
	}()
	return call()
}

// attempt runs call, and turns its error or its panic into a code and a text.
func (e *lastError) attempt(call func() error) C.int {
	if err := recovering(call); err != nil {
		return e.fail(err)
	}
	return 0
}

func (e *lastError) fail(err error) C.int {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.freed {
		return C.GAWAIN_ERROR_HANDLE
	}
	if e.buffer == nil {
		e.buffer = (*[errorTextSize]byte)(C.CBytes(make([]byte, errorTextSize)))
	}
	text := printable.Shorten(printable.Lines(err.Error()), errorTextSize-1)
	e.buffer[copy(e.buffer[:], text)] = 0
	return codeOf(err)
}

func (e *lastError) text() *C.char {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.buffer == nil {
		return constantText("")
	}
	return (*C.char)(unsafe.Pointer(e.buffer))
}

func (e *lastError) free() {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.buffer != nil {
		C.free(unsafe.Pointer(e.buffer))
	}
	e.buffer, e.freed = nil, true
}

func badHandleText() *C.char { return C.gawain_code_text(C.GAWAIN_ERROR_HANDLE) }

var constantTexts sync.Map

// constantText returns a C string that is never freed, for one of a fixed set of texts.
func constantText(text string) *C.char {
	kept, ok := constantTexts.Load(text)
	if !ok {
		kept, _ = constantTexts.LoadOrStore(text, C.CString(text))
	}
	return kept.(*C.char)
}

// valueOr returns code if it is an error, and otherwise value.
func valueOr[T C.int | C.int64_t](code C.int, value T) T {
	if code < 0 {
		return T(code)
	}
	return value
}
