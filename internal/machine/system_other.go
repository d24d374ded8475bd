//go:build !linux && !darwin && !windows

package machine

func readCaps() caps { return caps{unlimited, unlimited} }

func readRoom(_ caps, h heap) room {
	return room{bound{assumedMemory + h.free, "the machine"}, bound{bytes: unlimited}, h}
}

func readCPUQuota() float64 { return unlimited }

func adviseHugePages([]byte) {}
