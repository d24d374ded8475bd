package main

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
)

const (
	hs71    = "../../core/sif/testdata/HS71.SIF"
	hs71NL  = "../../core/nl/testdata/hs71.nl"
	chain   = "../../core/sif/testdata/CHAIN.SIF"
	failure = "iteration_limit"
)

func TestArguments(t *testing.T) {
	for _, c := range []struct {
		arguments string
		code      int
		output    string
	}{
		{"solve " + hs71NL, solved, "objective    17.01401"},
		{"solve --js --meth=AugLag -o method=barrier -- " + hs71, solved, `"method":"auglag"`},
		{"solve -pN=8 --option=maxiter=0 " + chain, notSolved, "8 variables"},
		{"solve " + hs71 + " -o=maxiter=1.5", notSolved, failure},
		{"solve " + hs71 + " -o maxiter=inf", solved, "success"},
		{"solve " + hs71 + " -o method=SLSQP", solved, "objective    17.01401"},
		{"solve " + hs71 + " --method trust-constr", solved, "objective    17.01401"},
		{"solve " + hs71 + " -o method=Nelder-Mead", badInput, "method"},
		{"solve " + hs71, solved, "certificate  second_order\n  gain "},
		{"solve " + hs71 + " -o maxiter=0", notSolved, "feasible     false\n  certificate  none\n  gain         inf\n"},
		{"solve -h", solved, "Exit codes"},
		{"--vers", solved, "gawain 0."},
		{"-=", solved, "`max_iter`"},
		{hs71NL + " max_iter 1", notSolved, "EXIT: Maximum Number of Iterations Exceeded."},
		{strings.TrimSuffix(hs71NL, ".nl"), solved, "EXIT: Optimal Solution Found."},
		{"", badInput, "usage:"},
		{"slove " + hs71, badInput, "usage:"},
		{"-AMPL", badInput, "stub is required"},
		{"solve", badInput, "one FILE"},
		{"solve " + hs71 + " -o", badInput, "needs a value"},
		{"solve " + hs71 + " --json=1", badInput, "takes no value"},
		{"solve " + hs71 + " --fast", badInput, `unknown flag "--fast"`},
		{"solve " + hs71NL + " -p N=3", badInput, "no parameters"},
		{"options all", badInput, "no arguments"},
	} {
		var output strings.Builder
		code := command{"gawain", &output, &output}.run(strings.Fields(c.arguments))
		if code != c.code || !strings.Contains(output.String(), c.output) {
			t.Errorf("gawain %s gives the code %d and:\n%s", c.arguments, code, &output)
		}
	}
}

func TestASuccessReportsAFiniteGain(t *testing.T) {
	var output strings.Builder
	command{"gawain", &output, &output}.run([]string{"solve", hs71})
	_, rest, _ := strings.Cut(output.String(), "  gain ")
	var gain float64
	if _, err := fmt.Sscan(rest, &gain); err != nil || !(gain >= 0 && gain < 1e-4) {
		t.Errorf("the gain is %v (%v) in:\n%s", gain, err, &output)
	}
}

func TestAClosedPipeEndsTheCommandQuietly(t *testing.T) {
	reader, closedPipe, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	reader.Close()
	defer closedPipe.Close()
	for _, arguments := range []string{"options", "solve " + hs71, "solve -o verbose=2 " + hs71} {
		var errors strings.Builder
		code := command{"gawain", closedPipe, &errors}.run(strings.Fields(arguments))
		if code != pipeClosed || errors.Len() > 0 {
			t.Errorf("gawain %s gives the code %d and %q", arguments, code, &errors)
		}
	}
}

func TestJSONHasFloatsAndNulls(t *testing.T) {
	got, _ := vector{1, 1e-7, math.NaN(), math.Inf(-1)}.MarshalJSON()
	if string(got) != "[1.0,1e-07,null,null]" {
		t.Errorf("got %s", got)
	}
}
