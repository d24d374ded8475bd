package machine

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"
	"testing/fstest"
)

// madeUp returns a file system from pairs of a path and a text.
func madeUp(pairs ...string) fstest.MapFS {
	files := fstest.MapFS{}
	for k := 0; k < len(pairs); k += 2 {
		files[pairs[k]] = &fstest.MapFile{Data: []byte(pairs[k+1] + "\n")}
	}
	return files
}

func TestControlGroups(t *testing.T) {
	const own, mounts = "proc/self/cgroup", "proc/self/mountinfo"
	const unified = "30 20 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw"
	for name, c := range map[string]struct {
		files        fstest.MapFS
		memory, cpus float64
	}{
		"none": {madeUp(), unlimited, unlimited},
		"version 2, without limits": {
			madeUp(own, "0::/a", mounts, unified, "cg/a/memory.max", "max", "cg/a/cpu.max", "max 100000"), unlimited, unlimited},
		"version 2, own group": {
			madeUp(own, "0::/a/b", mounts, unified, "cg/a/b/memory.max", "900", "cg/a/b/memory.current", "500",
				"cg/a/b/memory.stat", "anon 200\ninactive_file 100\nactive_file 200", "cg/a/b/cpu.max", "150000 100000",
				"cg/a/c/memory.max", "1"), 700, 1.5},
		"version 2, a parent with less left": {
			madeUp(own, "0::/a/b", mounts, unified, "cg/a/b/memory.max", "900", "cg/a/memory.max", "2000",
				"cg/a/memory.current", "1700", "cg/a/b/cpu.max", "800 100", "cg/a/cpu.max", "200 100"), 300, 2},
		"version 2, in a namespace": {
			madeUp(own, "0::/", mounts, unified, "cg/memory.max", "900", "cg/cpu.max", "50 100"), 900, 0.5},
		"version 1, a batch job": {
			madeUp(own, "4:memory:/jobs/7/step\n3:cpuset:/other\n2:cpu,cpuacct:/jobs/7\n0::/",
				mounts, "1 0 0:1 / /m rw - cgroup cgroup rw,memory\n2 0 0:2 / /c rw - cgroup cgroup rw,cpu,cpuacct",
				"m/jobs/7/step/memory.limit_in_bytes", "9223372036854771712", "m/jobs/7/memory.limit_in_bytes", "900",
				"m/jobs/7/memory.usage_in_bytes", "500", "m/jobs/7/memory.stat", "inactive_file 1\ntotal_inactive_file 100",
				"c/jobs/7/cpu.cfs_quota_us", "-1", "c/jobs/7/cpu.cfs_period_us", "100",
				"c/jobs/cpu.cfs_quota_us", "300", "c/jobs/cpu.cfs_period_us", "100"), 500, 3},
		"version 1, a mounted subtree": {
			madeUp(own, "4:memory:/box/1/a", mounts, `1 0 0:1 /box/1 /my\040m rw - cgroup cgroup rw,memory`,
				"my m/a/memory.limit_in_bytes", "800", "my m/memory.limit_in_bytes", "900"), 800, unlimited},
		"a mount of another group": {
			madeUp(own, "4:memory:/box/10", mounts, "1 0 0:1 /box/1 /m rw - cgroup cgroup rw,memory",
				"m/memory.limit_in_bytes", "900"), unlimited, unlimited},
		"damaged files": {
			madeUp(own, "x\n0::/a", mounts, " - cgroup2 \n"+unified, "cg/a/memory.max", "", "cg/a/cpu.max", "?"), unlimited, unlimited},
	} {
		if memory, cpus := groupMemory(c.files), groupCPUs(c.files); memory != c.memory || cpus != c.cpus {
			t.Errorf("%s: got %v bytes and %v processors, want %v and %v", name, memory, cpus, c.memory, c.cpus)
		}
	}
}

func TestRoomCountsWhatIsInUse(t *testing.T) {
	files := madeUp("proc/meminfo", "MemTotal: 9000000 kB\nMemAvailable: 4096000 kB",
		"proc/self/status", "VmSize:\t1024000 kB\nVmData:\t102400 kB")
	for _, c := range []struct {
		caps  caps
		spare float64
		limit string
	}{
		{caps{unlimited, unlimited}, 4000, "machine"},
		{caps{1200 * mib, unlimited}, (3*64 + 20) / 2, "ulimit -v"},
		{caps{1010 * mib, unlimited}, 20 / 2, "ulimit -v"},
		{caps{1001 * mib, unlimited}, 0, "ulimit -v"},
		{caps{2000 * mib, 204 * mib}, (100 + 20) / 2, "ulimit -d"},
	} {
		spare, limit := roomIn(files, c.caps, heap{released: 20 * mib}).spare(1)
		if max(spare, 0) != c.spare*mib || !strings.Contains(limit, c.limit) {
			t.Errorf("%v: %s leaves %v MiB, want %v", c.caps, limit, spare/mib, c.spare)
		}
	}
}

func useSystem(t *testing.T, files fs.FS) {
	real := system
	system = files
	t.Cleanup(func() { system = real })
}

func TestGrantsShareTheRoom(t *testing.T) {
	useSystem(t, madeUp("proc/meminfo", fmt.Sprintf("MemAvailable: %d kB", 200<<10)))
	first, err := Reserve(150*mib, "one")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Reserve(150*mib, "two"); !errors.Is(err, ErrTooLarge) {
		t.Errorf("the second grant gives %v", err)
	}
	first.Release()
	if !Fits(150*mib, 1) || Fits(150*mib, 0.5) {
		t.Error("150 MiB must fit in 200, and not in half of that")
	}
}

type watchedFiles struct{ opened *int }

func (w watchedFiles) Open(string) (fs.File, error) {
	*w.opened++
	return nil, fs.ErrNotExist
}

func TestSmallWorkReadsNoFile(t *testing.T) {
	var opened int
	measure() // which small work under a cap needs once
	useSystem(t, watchedFiles{&opened})
	grant, err := Reserve(Small, "small work")
	grant.Release()
	if err != nil || !Fits(Small, 0.5) || opened > 0 {
		t.Errorf("got %v, after opening %d files", err, opened)
	}
}
