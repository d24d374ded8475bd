package machine

import (
	"io/fs"
	"math"
	"os"
	"strconv"
	"strings"
	"syscall"
)

// arena is the unit in which Go's heap, and a new thread's malloc, take address space.
const arena = 64 * mib

// system is the root of the system's files. Tests replace it.
var system = os.DirFS("/")

func readCPUQuota() float64 { return groupCPUs(system) }

func readRoom(c caps, h heap) room { return roomIn(system, c, h) }

func readCaps() caps { return caps{readCap(syscall.RLIMIT_AS), readCap(syscall.RLIMIT_DATA)} }

func readCap(resource int) float64 {
	var limit syscall.Rlimit
	if syscall.Getrlimit(resource, &limit) != nil || limit.Cur >= math.MaxInt64 {
		return unlimited
	}
	return float64(limit.Cur)
}

// adviseHugePages is only advice, so a refusal changes nothing.
func adviseHugePages(pages []byte) { _ = syscall.Madvise(pages, syscall.MADV_HUGEPAGE) }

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
