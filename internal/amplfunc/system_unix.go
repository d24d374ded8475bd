//go:build cgo && unix

package amplfunc

// #cgo linux LDFLAGS: -ldl
// #include <stdlib.h>
import "C"

import "unsafe"

// getenv asks the C library. Go's copy of the environment misses what a host has set since it started.
func getenv(name string) string {
	text := C.CString(name)
	defer C.free(unsafe.Pointer(text))
	return C.GoString(C.getenv(text))
}
