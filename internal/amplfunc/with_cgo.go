//go:build cgo && (unix || windows)

package amplfunc

// #include <stdlib.h>
// #include "amplfunc.h"
import "C"

import (
	"errors"
	"runtime"
	"unsafe"
)

const hasLoader = true

func load(path string) (functions []*Function, err error) {
	text := C.CString(path)
	defer C.free(unsafe.Pointer(text))
	var message [1024]C.char
	library := C.amplfunc_load(text, &message[0], C.size_t(len(message)))
	if library == nil {
		return nil, errors.New(C.GoString(&message[0]))
	}
	for f := C.amplfunc_functions(library); f != nil; f = f.next {
		functions = append(functions, &Function{
			Name: C.GoString(f.name), TakesStrings: f.takes_strings != 0, Arity: Arity(f.arity), entry: uintptr(unsafe.Pointer(f)),
		})
	}
	return functions, nil
}

func (s *Signature) prepare() error {
	// The kinds of the arguments, and then the strings with their zero bytes.
	text := make([]byte, len(s.arguments), len(s.arguments)+1)
	for k, a := range s.arguments {
		switch {
		case a.IsString:
			text = append(append(text, a.Text...), 0)
			text[k] = C.AMPLFUNC_STRING
		case a.IsConstant:
			text[k] = C.AMPLFUNC_CONSTANT
		}
	}
	s.prepared = uintptr(C.amplfunc_bind(C.uintptr_t(s.function.entry), C.int(len(s.arguments)),
		(*C.char)(unsafe.Pointer(unsafe.SliceData(text))), C.size_t(len(text))))
	if s.prepared == 0 {
		return errors.New("there is no memory for the call of an imported function")
	}
	runtime.AddCleanup(s, func(prepared uintptr) { C.amplfunc_unbind(C.uintptr_t(prepared)) }, s.prepared)
	return nil
}

// run returns the number of the call that the message is about, or −1.
func (q *Queue) run() int {
	rejected := C.amplfunc_run((*C.amplfunc_call)(unsafe.Pointer(&q.calls[0])), C.int64_t(len(q.calls)), C.bool(q.derivatives),
		(*C.double)(unsafe.SliceData(q.numbers)), (*C.char)(unsafe.Pointer(&q.message[0])), C.size_t(len(q.message)))
	runtime.KeepAlive(q.signatures)
	return int(rejected)
}

// Finish calls what the libraries have asked for at the end. A program that ends through C's exit
// need not call it.
func Finish() { C.amplfunc_finish() }
