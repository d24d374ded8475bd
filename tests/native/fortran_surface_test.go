//go:build linux || darwin

package native_test

import (
	"regexp"
	"strings"
	"testing"
)

func TestFortranModuleKeepsTheFrozenInterface(t *testing.T) {
	need(t, "gfortran")
	call := regexp.MustCompile(`(?m)^( *call [\w%]+)\((.*=.*)\)$`)
	program := call.ReplaceAllStringFunc(read(t, source("tests/fortran/frozen.f90.in")), func(line string) string {
		parts := call.FindStringSubmatch(line)
		var calls []string
		for _, arguments := range callForms(strings.Split(parts[2], ", ")) {
			calls = append(calls, parts[1]+"("+strings.Join(arguments, ", ")+")")
		}
		return strings.Join(calls, "\n")
	})
	run(t, t.TempDir(), "gfortran", "-std=f2008", "-fsyntax-only", "-ffree-line-length-none",
		installed("include/gawain.f90"), write(t, "frozen.f90", program))
}

// callForms returns the required arguments alone, and all arguments with the first k
// by position, for each k. If two of one type change places, some form gives one twice.
func callForms(arguments []string) (forms [][]string) {
	var required, keywords, values []string
	for _, argument := range arguments {
		keyword := strings.Trim(argument, "[]")
		if keyword == argument {
			required = append(required, keyword)
		}
		_, value, _ := strings.Cut(keyword, "=")
		keywords, values = append(keywords, keyword), append(values, value)
	}
	for k := range len(arguments) + 1 {
		forms = append(forms, append(values[:k:k], keywords[k:]...))
	}
	return append(forms, required)
}
