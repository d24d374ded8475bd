package machine

import (
	"encoding/binary"
	"syscall"
)

// macOS maps memory beyond ulimit -v and -d, so they do not count.
func readCaps() caps { return caps{unlimited, unlimited} }

func readRoom(_ caps, h heap) room {
	return room{bound{availableMemory() + h.free, "the machine"}, bound{bytes: unlimited}, h}
}

// availableMemory uses the percentage by which the kernel judges memory pressure.
// The count of free pages would leave out the caches, which fill most of the machine.
func availableMemory() float64 {
	percent, percentErr := syscall.SysctlUint32("kern.memorystatus_level")
	size, sizeErr := syscall.Sysctl("hw.memsize")
	if percentErr != nil || sizeErr != nil {
		return assumedMemory
	}
	var bytes [8]byte // Sysctl takes the number for a text, and drops its last zero
	copy(bytes[:], size)
	return float64(binary.LittleEndian.Uint64(bytes[:])) * float64(percent) / 100
}

func readCPUQuota() float64 { return unlimited }

func adviseHugePages([]byte) {}
