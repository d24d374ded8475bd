// Package machine knows how much memory and how many processors the process may use.
// Go ends the process when it is refused memory, so ask before allocating.
//
// Each system_ file supplies readCaps, readRoom, readCPUQuota and adviseHugePages.
package machine

import (
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
)

const mib = 1 << 20

// Small is the size up to which an allocation is not worth a look at the system's files.
const Small = 2 * mib

// ErrTooLarge is wrapped by every refusal of memory.
var ErrTooLarge = errors.New("the problem is too large for the memory limit")

// shortage is a refusal. Must panics with it.
type shortage struct {
	what       string
	need, room float64
	limit      string
}

func (s *shortage) Unwrap() error { return ErrTooLarge }

func (s *shortage) Error() string {
	return fmt.Sprintf("%v: about %.0f MiB are needed for %s, and %s leaves %.0f to spare",
		ErrTooLarge, s.need/mib, s.what, s.limit, max(s.room, 0)/mib)
}

// promised is the sum of the open grants, which the system does not yet count as used.
var promised atomic.Int64

// Grant is memory that a running solve may still come to use.
type Grant int64

// Reserve admits a piece of work, however small. Until the grant is released, others do not count on its bytes.
func Reserve(bytes float64, what string) (Grant, error) {
	if bytes <= Small && smallWorkIsSafe() {
		return 0, nil
	}
	bytes = max(bytes, Small)
	// Promising first keeps two solves that start together from taking the same room.
	promised.Add(int64(bytes))
	if refusal := find(bytes, bytes, 1, what); refusal != nil {
		promised.Add(-int64(bytes))
		return 0, refusal
	}
	return Grant(bytes), nil
}

// Release ends the grant.
func (g Grant) Release() {
	if g != 0 {
		promised.Add(-int64(g))
	}
}

// Fits reports whether so many more bytes may be allocated, within that share of the free physical memory.
func Fits(bytes, share float64) bool { return bytes <= Small || find(bytes, 0, share, "") == nil }

// Must panics unless so many more bytes may be allocated. A deferred Recover makes that an error.
func Must(bytes int, what string) {
	if bytes <= Small {
		return
	}
	if refusal := find(float64(bytes), 0, 1, what); refusal != nil {
		panic(refusal)
	}
}

// Recover, when deferred, stores the refusal of a Must in err. Other panics go on.
func Recover(err *error) {
	switch cause := recover().(type) {
	case nil:
	case *shortage:
		*err = cause
	default:
		panic(cause)
	}
}

// find returns nil if there is room. own is the part of the promised bytes that is the caller's.
func find(bytes, own, share float64, what string) *shortage {
	Sweep()
	for collected := false; ; collected = true {
		r := measure()
		room, limit := r.spare(share)
		room -= float64(promised.Load()) - own
		if bytes <= room {
			return nil
		}
		if collected || bytes > room+r.heap.objects {
			return &shortage{what, bytes, room, limit}
		}
		runtime.GC()
	}
}
