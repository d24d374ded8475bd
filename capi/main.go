// Command capi is the shared library behind include/gawain.h; build.sh builds it.
//
// The public functions are in gawain.c. Each calls the Go function of the same
// name, such as goSetBounds for gawain_set_bounds. There are no numerics here.
package main

// #cgo CFLAGS: -I${SRCDIR}/../include -DGAWAIN_BUILDING
import "C"

import "gawain/internal/machine"

func init() { machine.Own(true) }

//export goMeetThread
func goMeetThread() {}

func main() {}
