package machine

import (
	"io/fs"
	"math"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
)

const (
	// assumedMemory stands in where the system does not say how much there is.
	assumedMemory = 8 << 30
	// arena is the unit in which Go's heap, and a new thread's malloc, take address space.
	arena = 64 * mib
	// runtimeSlack is kept for the runtime's tables and new threads, which cannot use idle heap.
	runtimeSlack = 4 * mib
)

var unlimited = math.Inf(1)

// system is the root of the system's files. Tests replace it.
var system = os.DirFS("/")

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
	r := roomIn(system, c, h)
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

func roomIn(files fs.FS, c caps, h heap) room {
	info := read(files, "proc/meminfo")
	physical := bound{1024 * numberAfter(info, "MemAvailable:", assumedMemory/1024), "the machine"}
	physical.lower(groupMemory(files), "the control group")
	physical.bytes += h.free

	mapped := bound{bytes: unlimited}
	allow := func(fresh, unit float64, limit string) {
		if fresh < runtimeSlack {
			mapped.lower(0, limit)
		}
		mapped.lower(h.free+h.released+unit*math.Floor((fresh-runtimeSlack)/unit), limit)
	}
	if c != (caps{unlimited, unlimited}) {
		status := read(files, "proc/self/status")
		allow(c.address-1024*numberAfter(status, "VmSize:", 0), arena, "the cap on address space (ulimit -v)")
		allow(c.data-1024*numberAfter(status, "VmData:", 0), mib, "the cap on data (ulimit -d)")
	}
	if numberAfter(read(files, "proc/sys/vm/overcommit_memory"), "", 0) == 2 {
		uncommitted := numberAfter(info, "CommitLimit:", unlimited) - numberAfter(info, "Committed_AS:", 0)
		allow(1024*uncommitted, mib, "the system's commit limit")
	}
	return room{physical, mapped, h}
}

// read returns a file's text, which is empty if there is no such file.
func read(files fs.FS, path string) string {
	text, _ := fs.ReadFile(files, path)
	return string(text)
}

// numberAfter returns the number that follows label at the start of a line, or the fallback.
func numberAfter(text, label string, fallback float64) float64 {
	_, rest, _ := strings.Cut("\n"+text, "\n"+label)
	for field := range strings.FieldsSeq(rest) {
		number, err := strconv.ParseFloat(field, 64)
		if err != nil || number < 0 {
			break
		}
		return number
	}
	return fallback
}
