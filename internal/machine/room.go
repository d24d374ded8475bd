package machine

import (
	"math"
	"sync/atomic"
)

const (
	// assumedMemory stands in where the system does not say how much there is.
	assumedMemory = 8 << 30
	// runtimeSlack is kept for the runtime's tables and new threads, which cannot use idle heap.
	runtimeSlack = 4 * mib
)

var unlimited = math.Inf(1)

// caps are the process's limits on its address space and on its data.
type caps struct{ address, data float64 }

// bound is a number of bytes, and the limit that it comes from.
type bound struct {
	bytes float64
	limit string
}

func (b *bound) lower(bytes float64, limit string) {
	if bytes < b.bytes {
		*b = bound{bytes, limit}
	}
}

// room is what the heap can still take.
type room struct {
	physical bound // of pages that are touched
	mapped   bound // of pages, touched or not
	heap     heap
}

// spare returns how much may be allocated. Go never unmaps, and maps the whole of an object that
// fits in no idle gap, so only half of the idle and the fresh pages together is certain.
func (r room) spare(share float64) (bytes float64, limit string) {
	least := bound{share * r.physical.bytes, r.physical.limit}
	least.lower(r.mapped.bytes/2, r.mapped.limit)
	return least.bytes, least.limit
}

// measurement is what small work may rely on: the same caps, and a heap below the mark.
type measurement struct {
	caps caps
	mark float64
}

var latest atomic.Pointer[measurement]

func measure() room {
	c, h := readCaps(), readHeap()
	r := readRoom(c, h)
	latest.Store(&measurement{c, h.used + r.mapped.bytes/2 - Small})
	paceCollector(r)
	return r
}

// smallWorkIsSafe reads no file.
func smallWorkIsSafe() bool {
	c := readCaps()
	if c == (caps{unlimited, unlimited}) {
		return true
	}
	last := latest.Load()
	return last != nil && last.caps == c && readHeap().used <= last.mark
}
