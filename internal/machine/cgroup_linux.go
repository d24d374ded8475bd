package machine

import (
	"io/fs"
	"path"
	"slices"
	"strings"
)

// groupCPUs returns the least CPU quota of the process's control groups, in either version.
func groupCPUs(files fs.FS) float64 {
	least := unlimited
	for _, group := range groups(files, "cpu") {
		quota, period, found := strings.Cut(read(files, group+"/cpu.max"), " ")
		if !found {
			quota, period = read(files, group+"/cpu.cfs_quota_us"), read(files, group+"/cpu.cfs_period_us")
		}
		least = min(least, numberAfter(quota, "", unlimited)/numberAfter(period, "", 1))
	}
	return least
}

// memoryFiles are the names in versions 2 and 1. The last is the prefix in memory.stat.
var memoryFiles = [...]struct{ limit, usage, prefix string }{
	{"/memory.max", "/memory.current", ""},
	{"/memory.limit_in_bytes", "/memory.usage_in_bytes", "total_"},
}

// groupMemory returns the least memory that one of the process's control groups has left.
// Cached files count as free, since the kernel drops them before it kills.
func groupMemory(files fs.FS) float64 {
	const noLimit = 1 << 60 // version 1 writes a huge number
	least := unlimited
	for _, group := range groups(files, "memory") {
		for _, names := range memoryFiles {
			limit := numberAfter(read(files, group+names.limit), "", noLimit)
			if limit >= noLimit {
				continue
			}
			stat := read(files, group+"/memory.stat")
			cached := numberAfter(stat, names.prefix+"inactive_file ", 0) + numberAfter(stat, names.prefix+"active_file ", 0)
			least = min(least, limit-max(0, numberAfter(read(files, group+names.usage), "", 0)-cached))
		}
	}
	return least
}

// groups lists the folders of the process's groups for a controller, and of their visible parents.
func groups(files fs.FS, controller string) (folders []string) {
	mounts := read(files, "proc/self/mountinfo")
	for line := range strings.Lines(read(files, "proc/self/cgroup")) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3)
		switch {
		case len(fields) < 3:
		case fields[1] == "":
			folders = append(folders, mounted(mounts, "cgroup2", "", fields[2])...)
		case listed(fields[1], controller):
			folders = append(folders, mounted(mounts, "cgroup", controller, fields[2])...)
		}
	}
	return folders
}

func listed(list, item string) bool { return slices.Contains(strings.Split(list, ","), item) }

var unescape = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\134`, `\`).Replace

// mounted lists a group's folder and its parents. A container often mounts only a subtree.
func mounted(mounts, kind, controller, group string) (folders []string) {
	for line := range strings.Lines(mounts) {
		before, after, found := strings.Cut(line, " - "+kind+" ")
		if !found {
			continue
		}
		place, source := strings.Fields(before), strings.Fields(after)
		if len(place) < 5 || len(source) < 2 || controller != "" && !listed(source[1], controller) {
			continue
		}
		root, point := strings.TrimSuffix(unescape(place[3]), "/"), unescape(place[4])
		below, inside := strings.CutPrefix(group+"/", root+"/")
		if !inside || strings.HasPrefix(below, "..") {
			continue
		}
		for below = path.Clean(below); below != "." && below != "/"; below = path.Dir(below) {
			folders = append(folders, path.Join(point, below)[1:])
		}
		folders = append(folders, point[1:])
	}
	return folders
}
