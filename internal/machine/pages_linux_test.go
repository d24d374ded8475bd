package machine

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"unsafe"
)

// isAdvised reports whether one mapping holds the huge page at this address, and has the flag that the advice sets.
func isAdvised(t *testing.T, page uintptr) bool {
	text, err := os.ReadFile("/proc/self/smaps")
	if err != nil {
		t.Skip(err)
	}
	holds := false
	for line := range strings.Lines(string(text)) {
		var from, to uintptr
		if _, err := fmt.Sscanf(line, "%x-%x", &from, &to); err == nil {
			holds = from <= page && page+hugePage <= to
		} else if holds && strings.HasPrefix(line, "VmFlags:") {
			return slices.Contains(strings.Fields(line), "hg")
		}
	}
	return false
}

func firstHugePage[T any](array []T) uintptr {
	return (uintptr(unsafe.Pointer(&array[0])) + hugePage - 1) / hugePage * hugePage
}

func TestLargeAdvisesItsWholeHugePages(t *testing.T) {
	probe, err := syscall.Mmap(-1, 0, 2*hugePage, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = syscall.Munmap(probe) }()
	if syscall.Madvise(probe, syscall.MADV_HUGEPAGE) != nil || !isAdvised(t, firstHugePage(probe)) {
		t.Skip("the kernel does not record advice on huge pages")
	}
	array := Large[float64](5*hugePage/8 + 3)
	for k := range uintptr(4) { // so many are whole, wherever the array starts
		if !isAdvised(t, firstHugePage(array)+k*hugePage) {
			t.Errorf("page %d has no advice", k)
		}
	}
	runtime.KeepAlive(array)
}
