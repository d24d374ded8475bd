package main

import (
	"strings"
	"testing"
)

func TestPanicBecomesAnErrorAndReleasesTheProblem(t *testing.T) {
	const errorInternal = -7
	var token uintptr
	goProblemCreate(1, nil, &token)
	if code := onProblem(token, func(*problem) error { panic("a bug") }); code != errorInternal {
		t.Errorf("the code is %d, expected %d", code, errorInternal)
	}
	if text := goString(goProblemError(token)); !strings.Contains(text, "a bug") {
		t.Errorf("the text is %q", text)
	}
	if code := goProblemFree(token); code != 0 {
		t.Errorf("freeing gave %d", code)
	}
}
