//go:build linux || darwin

package native_test

import (
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gawain/core"
)

// frozen returns the lines of frozen.txt that match pattern.
func frozen(t *testing.T, pattern string) []string {
	return regexp.MustCompile("(?m)^"+pattern+"$").FindAllString(read(t, "frozen.txt"), -1)
}

// captures returns the first group of each match, sorted.
func captures(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	slices.Sort(found)
	return found
}

// A compiler refuses a second declaration that differs from the first. Each name
// is used before that, or the second declaration would stand in for a lost first.
func TestHeaderKeepsTheFrozenTypesAndNumbers(t *testing.T) {
	program := "#include <gawain.h>\n"
	for i, declaration := range frozen(t, `[a-z].*;`) {
		name := captures(`(gawain_\w+)(?:\)?\(|;)`, declaration)[0]
		program += fmt.Sprintf("extern __typeof__(%s) *use%d;\n%s\n", name, i, declaration)
	}
	for _, constant := range frozen(t, `GAWAIN_.*`) {
		program += fmt.Sprintf("_Static_assert(%s, %q);\n", strings.Replace(constant, " = ", " == ", 1), constant)
	}
	program += `const char version[] = "" GAWAIN_VERSION;` + "\n"
	compile(t, "cc", []string{"-std=c11", "-c", "-I" + installed("include"), write(t, "frozen.c", program)})
}

func TestStatusesAndVersionAgreeInEveryLanguage(t *testing.T) {
	header, module := read(t, installed("include/gawain.h")), strings.ToUpper(read(t, installed("include/gawain.f90")))
	want := core.Version + " " + core.Version
	constants := frozen(t, `GAWAIN_ERROR_.*`)
	for status := core.Success; status <= core.EvaluationFailed; status++ {
		constants = append(constants, fmt.Sprintf("GAWAIN_%s = %d", strings.ToUpper(status.String()), status))
		want += " " + status.String()
	}
	for kind := core.FirstOrder; kind <= core.Kink; kind++ {
		constants = append(constants, fmt.Sprintf("GAWAIN_%s = %d", strings.ToUpper(kind.String()), kind))
	}
	for _, constant := range constants {
		if !strings.Contains(header, constant) || !strings.Contains(module, constant) {
			t.Errorf("gawain.h or gawain.f90 lacks %s", constant)
		}
	}
	program := write(t, "names.c", `#include <gawain.h>
		#include <stdio.h>
		int main(void) {
			printf("%s %d.%d.%d", gawain_version(), GAWAIN_VERSION_MAJOR, GAWAIN_VERSION_MINOR, GAWAIN_VERSION_PATCH);
			for (int status = 0; status <= GAWAIN_EVALUATION_FAILED; status++) printf(" %s", gawain_code_text(status));
		}`)
	expect(t, run(t, "", compile(t, "cc", []string{program}, linkFlags(installed("lib")))), want)
}

func TestHeaderServesCPlusPlus(t *testing.T) {
	need(t, "c++")
	program := write(t, "main.cc", "#include <gawain.h>\nint main() { return gawain_cancel(nullptr) != GAWAIN_ERROR_HANDLE; }\n")
	run(t, "", compile(t, "c++", []string{"-std=c++11", "-pedantic", program}, linkFlags(installed("lib"))))
}

func TestMissingGoIsExplainedInOneLine(t *testing.T) {
	command := exec.Command("sh", source("capi/build.sh"), "unused.so")
	command.Env = []string{"PATH=" + t.TempDir()}
	output, err := command.CombinedOutput()
	if err == nil || strings.Count(string(output), "\n") != 1 || !strings.Contains(string(output), "built with Go") {
		t.Errorf("got %q and %v", output, err)
	}
}
