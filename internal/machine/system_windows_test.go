package machine

import (
	"runtime"
	"strings"
	"testing"
	"unsafe"
)

func TestRoomCountsWhatIsCommitted(t *testing.T) {
	for _, c := range []struct {
		uncommitted uint64
		job         jobLimits
		spare       float64
		limit       string
	}{
		{20000 * mib, jobLimits{processMemory: 1, jobMemory: 1}, 4000 + 10, "machine"},
		{1004 * mib, jobLimits{}, (1000 + 10) / 2, "commit limit"},
		{9000 * mib, jobLimits{flags: 0x100, processMemory: 304 * mib}, (200 + 10) / 2, "job"},
		{9000 * mib, jobLimits{flags: 0x300, processMemory: 304 * mib, jobMemory: 204 * mib}, (100 + 10) / 2, "job"},
		{9000 * mib, jobLimits{flags: 0x200, jobMemory: 101 * mib}, 0, "job"},
	} {
		status := memoryStatus{freePhysical: 4000 * mib, uncommitted: c.uncommitted}
		r := roomIn(status, 100*mib, caps{unlimited, c.job.memory()}, heap{free: 10 * mib, released: 500 * mib})
		if spare, limit := r.spare(1); max(spare, 0) != c.spare*mib || !strings.Contains(limit, c.limit) {
			t.Errorf("%+v: %s leaves %v MiB, want %v", c.job, limit, spare/mib, c.spare)
		}
	}
}

func TestCommittedMemoryFollowsTheHeap(t *testing.T) {
	before := readCommitted()
	array := make([]byte, 200*mib)
	for k := range array {
		array[k] = 1
	}
	if grown := (readCommitted() - before) / mib; grown < 150 || grown > 300 {
		t.Errorf("200 MiB add %v", grown)
	}
	runtime.KeepAlive(array)
}

func TestOnlyAHardCapOnTheRateIsAQuota(t *testing.T) {
	for job, want := range map[jobRate]float64{{0, 0}: unlimited, {0x3, 5}: unlimited, {0x5, 2500}: 2} {
		if got := job.cpus(8); got != want {
			t.Errorf("%v gives %v of 8 processors, want %v", job, got, want)
		}
	}
}

// Windows refuses a structure of another size, and Gawain would take that for no limit.
func TestJobLimitsHaveTheLayoutOfWindows(t *testing.T) {
	var j jobLimits
	got := [...]uintptr{unsafe.Sizeof(j), unsafe.Offsetof(j.flags), unsafe.Offsetof(j.processMemory)}
	if got != [...]uintptr{144, 16, 112} {
		t.Errorf("the size and the offsets are %v", got)
	}
}
