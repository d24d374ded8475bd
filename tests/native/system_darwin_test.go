package native_test

import (
	"strings"
	"testing"
)

func TestLibraryHasAnInstallNameAndNeedsOnlyTheSystem(t *testing.T) {
	needs := run(t, "", "otool", "-L", installed("lib/libgawain.dylib"))
	expect(t, needs, "\t@rpath/libgawain.0.dylib ")
	for _, needed := range captures(`(?m)^\t(/\S+)`, needs) {
		if !strings.HasPrefix(needed, "/usr/lib/") && !strings.HasPrefix(needed, "/System/") {
			t.Errorf("the library needs %s", needed)
		}
	}
}

func checkStackIsNotExecutable(t *testing.T, program string) {
	t.Helper()
	if header := run(t, "", "otool", "-hv", program); strings.Contains(header, "ALLOW_STACK_EXECUTION") {
		t.Errorf("the stack is executable:\n%s", header)
	}
}
