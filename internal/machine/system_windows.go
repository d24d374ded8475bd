package machine

import (
	"syscall"
	"unsafe"
)

var (
	kernel          = syscall.NewLazyDLL("kernel32.dll")
	machineMemory   = kernel.NewProc("GlobalMemoryStatusEx")
	processMemory   = kernel.NewProc("K32GetProcessMemoryInfo")
	jobInformation  = kernel.NewProc("QueryInformationJobObject")
	countProcessors = kernel.NewProc("GetActiveProcessorCount")
)

// memoryStatus is MEMORYSTATUSEX.
type memoryStatus struct {
	size, _         uint32
	_, freePhysical uint64
	_, uncommitted  uint64
	_               [3]uint64
}

// memoryCounters is PROCESS_MEMORY_COUNTERS.
type memoryCounters struct {
	_            [2]uint32
	_            [6]uintptr
	committed, _ uintptr
}

// jobLimits is JOBOBJECT_EXTENDED_LIMIT_INFORMATION.
type jobLimits struct {
	_                        [2]int64
	flags                    uint32
	_                        [2]uintptr
	_                        uint32
	_                        uintptr
	_                        [2]uint32
	_                        [6]uint64
	processMemory, jobMemory uintptr
	_                        [2]uintptr
}

// jobRate is JOBOBJECT_CPU_RATE_CONTROL_INFORMATION.
type jobRate struct {
	flags uint32
	rate  uint32
}

// askJob returns one class of facts about the process's job. They are zero if there is none.
func askJob[T any](class uintptr) (facts T) {
	_, _, _ = jobInformation.Call(0, class, uintptr(unsafe.Pointer(&facts)), unsafe.Sizeof(facts), 0)
	return facts
}

// A job's cap on committed memory is what ulimit -d is elsewhere.
func readCaps() caps {
	const extendedLimits = 9
	return caps{unlimited, askJob[jobLimits](extendedLimits).memory()}
}

func (j jobLimits) memory() float64 {
	const capsProcess, capsJob = 0x100, 0x200
	least := unlimited
	if j.flags&capsProcess != 0 {
		least = float64(j.processMemory)
	}
	if j.flags&capsJob != 0 {
		least = min(least, float64(j.jobMemory))
	}
	return least
}

func readRoom(c caps, h heap) room { return roomIn(readStatus(), readCommitted(), c, h) }

func readStatus() memoryStatus {
	status := memoryStatus{size: uint32(unsafe.Sizeof(memoryStatus{}))}
	if ok, _, _ := machineMemory.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return memoryStatus{freePhysical: assumedMemory, uncommitted: assumedMemory}
	}
	return status
}

func readCommitted() float64 {
	var counters memoryCounters
	self, _ := syscall.GetCurrentProcess()
	_, _, _ = processMemory.Call(uintptr(self), uintptr(unsafe.Pointer(&counters)), unsafe.Sizeof(counters))
	return float64(counters.committed)
}

// Windows never overcommits. The pages that Go has released are no longer committed, so they add no room.
func roomIn(status memoryStatus, committed float64, c caps, h heap) room {
	mapped := bound{float64(status.uncommitted), "the system's commit limit"}
	mapped.lower(c.data-committed, "the job's cap on memory")
	if mapped.bytes -= runtimeSlack; mapped.bytes >= 0 {
		mapped.bytes += h.free
	}
	return room{bound{float64(status.freePhysical) + h.free, "the machine"}, mapped, h}
}

func readCPUQuota() float64 {
	const rateControl, allGroups = 15, 0xffff
	processors, _, _ := countProcessors.Call(allGroups)
	return askJob[jobRate](rateControl).cpus(float64(uint32(processors)))
}

// cpus reads a hard cap, which is in ten-thousandths of the whole machine.
func (j jobRate) cpus(processors float64) float64 {
	const enabled, hardCap = 0x1, 0x4
	if j.flags&(enabled|hardCap) != enabled|hardCap {
		return unlimited
	}
	return processors * float64(j.rate) / 10000
}

// Large pages take a privilege that programs seldom have.
func adviseHugePages([]byte) {}
