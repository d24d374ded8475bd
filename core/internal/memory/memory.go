// Package memory knows how much may be allocated. Go ends the process when
// memory runs out, so ask before allocating.
package memory

import (
	"os"
	"strconv"
	"strings"
	"sync"
)

// assumedMemory stands in where the system does not say how much there is.
const assumedMemory = 8 << 30

// Limit is the most bytes that a solve's matrices and factors may take.
type Limit float64

// NewLimit reads the option memory_limit.
func NewLimit(mib float64) Limit {
	if mib > 0 {
		return Limit(min(mib*(1<<20), 1<<62))
	}
	return Limit(Usable() / 2)
}

// Fits reports whether an allocation of so many bytes is within the limit.
func (l Limit) Fits(bytes float64) bool { return bytes <= float64(l) }

// Usable is the least of the machine's memory, the control group's limit
// and the process's limit on address space.
var Usable = sync.OnceValue(func() float64 {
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
