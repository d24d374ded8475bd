package machine

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
)

// heap is the Go runtime's memory, in bytes.
type heap struct {
	used           float64 // all that is not idle
	objects        float64 // live or not yet collected
	free, released float64 // idle pages, still resident or not
	allocated      float64 // since the start
}

func readHeap() heap {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/objects:bytes"},
		{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"},
		{Name: "/gc/heap/allocs:bytes"},
	}
	metrics.Read(samples)
	at := func(k int) float64 { return float64(samples[k].Value.Uint64()) }
	return heap{used: at(0) - at(2) - at(3), objects: at(1), free: at(2), released: at(3), allocated: at(4)}
}

// Allocated returns the bytes that were ever allocated, and those that the heap still holds.
func Allocated() (ever, held float64) {
	h := readHeap()
	return h.allocated, h.objects
}

// givenLimit is GOMEMLIMIT in a runtime that Gawain owns, and 0 in someone else's Go program.
var givenLimit int64

// Own tunes a runtime that serves Gawain alone. Call it before any other work.
// If caps may come later, it sets heap aside now, so that small work is still possible under them.
func Own(capsMayChange bool) {
	givenLimit = debug.SetMemoryLimit(-1)
	if CPUs() < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(CPUs())
	}
	if capsMayChange || readCaps() != (caps{unlimited, unlimited}) {
		setHeapAside()
	}
}

// setHeapAside maps pages and touches none. Go keeps them as idle heap.
func setHeapAside() {
	const cushion = 32 * mib
	if readRoom(readCaps(), heap{}).mapped.bytes > cushion {
		runtime.KeepAlive(make([]byte, cushion))
		runtime.GC()
	}
}

// swept is how much had been allocated at the last Sweep.
var swept atomic.Int64

// Sweep hands garbage back to the system once the heap is large, so that the scratch
// space of one stage of a solve does not add to the peak of the next.
func Sweep() {
	const largeHeap, worthwhile = 256 * mib, 32 * mib
	if givenLimit == 0 {
		return
	}
	if h := readHeap(); h.objects > largeHeap && int64(h.allocated)-swept.Load() > worthwhile {
		swept.Store(int64(h.allocated))
		debug.FreeOSMemory()
	}
}

// paceCollector keeps garbage, which may otherwise grow as large as the live heap, within the room.
func paceCollector(r room) {
	const physicalShare, mappedShare = 0.9, 0.6
	if givenLimit != 0 {
		allowed := max(Small, min(physicalShare*r.physical.bytes, mappedShare*r.mapped.bytes))
		debug.SetMemoryLimit(min(givenLimit, int64(r.heap.used+allowed)))
	}
}
