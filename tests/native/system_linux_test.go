package native_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestLibraryExportsTheFrozenFunctionsAndNothingUndeclared(t *testing.T) {
	exported := captures(`(?m) (\S+)$`, run(t, "", "nm", "-D", "--defined-only", installed("lib/libgawain.so")))
	for _, name := range captures(`(gawain_\w+)\(`, strings.Join(frozen(t, `.*\);`), "\n")) {
		if !slices.Contains(exported, name) {
			t.Errorf("the library no longer exports %s", name)
		}
	}
	declared := captures(`(gawain_\w+)\(`, run(t, "", "cc", "-E", installed("include/gawain.h")))
	if !slices.Equal(exported, declared) {
		t.Errorf("the library exports\n%v\nbut gawain.h declares\n%v", exported, declared)
	}
}

func TestLibraryHasASonameAndNeedsOnlyLibc(t *testing.T) {
	dynamic := run(t, "", "readelf", "-d", installed("lib/libgawain.so"))
	expect(t, dynamic, "[libgawain.so.0]")
	for _, needed := range captures(`NEEDED.*\[(\S+?)\.so`, dynamic) {
		if needed != "libc" && needed != "libpthread" && needed != "libdl" { // parts of libc that stood apart before glibc 2.34
			t.Errorf("the library needs %s", needed)
		}
	}
}

func TestLoading(t *testing.T) {
	runEach(t, compile(t, "cc", cSources("main", "loading/copies", "loading/room"), []string{"-I" + installed("include"), "-ldl", "-lm"}))
}

// The race detector works only at a fixed low address, so here the library is linked statically.
func TestThreadsUnderTheRaceDetector(t *testing.T) {
	archive := filepath.Join(t.TempDir(), "gawain.a")
	run(t, root, "go", "build", "-race", "-buildmode=c-archive", "-o", archive, "./capi")
	t.Setenv("GORACE", "halt_on_error=1")
	runEach(t, compile(t, "cc", cSources("main", "problems", "threads"),
		[]string{"-I" + installed("include"), "-no-pie", archive, "-lm", "-pthread"}))
}

// gfortran passes an internal procedure through code on the stack, which hardened systems forbid.
func checkStackIsNotExecutable(t *testing.T, program string) {
	t.Helper()
	if flags := captures(`GNU_STACK.* (RWE?) `, run(t, "", "readelf", "-lW", program)); len(flags) != 1 || flags[0] != "RW" {
		t.Errorf("the stack of %s has the permissions %v", program, flags)
	}
}
