package model

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"

	"gawain/core/internal/linalg"
)

// assumedMemory stands in where the system does not say how much there is.
const assumedMemory = 8 << 30

// Fits reports whether an allocation of so many bytes is within memory_limit.
// Go ends the process when memory runs out, so ask before allocating.
func (m *Model) Fits(bytes float64) bool { return bytes <= m.memoryLimit() }

// bytesPerUnknown is about what the leanest method needs for each variable and row.
const bytesPerUnknown = 400

// checkVectorsFit refuses a problem whose vectors alone exceed the machine's
// memory. memory_limit does not apply, since there is nothing leaner to try.
func checkVectorsFit(p *Problem) error {
	unknowns := len(p.X0)
	for k := range p.Constraints {
		unknowns += len(p.Constraints[k].Lower)
	}
	if need := bytesPerUnknown * float64(unknowns); need > usableMemory() {
		return fmt.Errorf("%w: %d variables and constraints need about %.0f MiB, and the process may use %.0f",
			linalg.ErrTooLarge, unknowns, need/(1<<20), usableMemory()/(1<<20))
	}
	return nil
}

func (m *Model) memoryLimit() float64 {
	if mib := m.Options.MemoryLimit; mib > 0 {
		return min(mib*(1<<20), 1<<62)
	}
	return usableMemory() / 2
}

// LinalgConfig returns the limits under which a factorisation runs.
func (m *Model) LinalgConfig() linalg.Config {
	threads := m.Options.Threads
	if threads == 0 {
		threads = runtime.NumCPU()
	}
	return linalg.Config{Threads: threads, MemoryLimit: int64(m.memoryLimit()), Interrupt: m.Poll}
}

// usableMemory is the least of the machine's memory, the control group's limit
// and the process's limit on address space.
var usableMemory = sync.OnceValue(func() float64 {
	usable := 1024 * numberAfter("/proc/meminfo", "MemTotal:")
	if usable == 0 {
		usable = assumedMemory
	}
	for _, limit := range []float64{
		numberAfter("/sys/fs/cgroup/memory.max", ""),
		numberAfter("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
		numberAfter("/proc/self/limits", "Max address space"),
	} {
		if limit > 0 {
			usable = min(usable, limit)
		}
	}
	return usable
})

// numberAfter returns the number that follows label in a file, or 0.
func numberAfter(path, label string) float64 {
	text, _ := os.ReadFile(path)
	_, rest, _ := strings.Cut(string(text), label)
	for field := range strings.FieldsSeq(rest) {
		number, _ := strconv.ParseFloat(field, 64)
		return number
	}
	return 0
}
