package machine

import (
	"math"
	"runtime"
	"sync"
)

// CPUs returns how many processors the process may keep busy, by its affinity and its CPU quota.
var CPUs = sync.OnceValue(func() int {
	return int(min(float64(runtime.NumCPU()), max(1, math.Ceil(readCPUQuota()))))
})
