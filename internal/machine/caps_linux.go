package machine

import (
	"math"
	"syscall"
)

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
