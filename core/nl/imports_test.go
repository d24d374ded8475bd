//go:build cgo && (unix || windows)

package nl

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"gawain/core"
)

// compile copies the library from GAWAIN_FUNCTIONS if that is set, as it is where there is no compiler.
func compile(path string, flags []string) error {
	if folder := os.Getenv("GAWAIN_FUNCTIONS"); folder != "" {
		built, err := os.ReadFile(filepath.Join(folder, "functions"+strings.Join(flags, " ")+".dll"))
		return cmp.Or(err, os.WriteFile(path, built, 0o755))
	}
	flags = append(flags, "-shared", "-fPIC", "-o", path, "testdata/functions.c", "-lm")
	if output, err := exec.Command(cmp.Or(os.Getenv("CC"), "cc"), flags...).CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, output)
	}
	return nil
}

// libraries outlasts the tests, since Windows cannot delete a library that is loaded.
var libraries string

func TestMain(m *testing.M) {
	var err error
	if libraries, err = os.MkdirTemp("", "gawain"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(libraries)
	m.Run()
}

// library compiles the test functions, and names them in the environment.
func library(t *testing.T, flags ...string) string {
	folder, err := os.MkdirTemp(libraries, "für 関数")
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(folder, "my functions.so")
	if err := compile(path, flags); err != nil {
		t.Fatal(err)
	}
	t.Setenv("ampl_funclibs", "")
	t.Setenv("AMPLFUNC", path)
	return path
}

// importing is file for a model that imports the named functions.
func importing(names string, n, m, defined int, segments string) string {
	list, declared := strings.Fields(names), ""
	for i, name := range list {
		declared += fmt.Sprintf("F%d_1_-1_%s ", i, strings.ReplaceAll(name, "_", "~"))
	}
	text := strings.ReplaceAll(file(n, m, defined, declared+segments), "~", "_")
	return strings.Replace(text, "\n0 0 0 1\n", fmt.Sprintf("\n0 %d 0 1\n", len(list)), 1)
}

func TestImportedFunctions(t *testing.T) {
	library(t)
	t.Setenv("OFFSET", "0.25")
	const x, y = 0.3, 1.7
	for expression, want := range map[string]float64{
		"f0_1 v0":                              math.Cbrt(x),
		"f0_1 n8":                              2,
		"o2 f0_1 v0 f0_1 v1":                   math.Cbrt(x * y),
		"f0_1 f0_1 o2 v0 v1":                   math.Cbrt(math.Cbrt(x * y)),
		"f1_2 v1 v0":                           y * x * x,
		"f1_3 v0 v0 v0":                        math.Pow(x, 6),
		"f1_4 n2 v0 n3 o41 v1":                 2 * x * x * 27 * math.Pow(math.Sin(y), 4),
		"f1_4 h3:a#b v1 h2:c_ v0":              3 * y * 6 * x * x,
		"o0 f1_2 h1:a v0 f1_2 h2:ab v0":        3 * x,
		"f1_2 v0 h3:a b":                       6 * x, // a string of two lines
		"o0 v0 f1_1 h0:":                       x,
		"o0 v0 f2_0":                           x + 1,
		"o2 v0 f3_4 n1 h6:OFFSET n7 n2":        7.25 * x,
		"o44 o54 3 v0 f1_2 f0_1 v1 v0 f0_1 v0": math.Exp(x + math.Cbrt(y)*x*x + math.Cbrt(x)),

		// The library ends the process if f4 is called with a negative number.
		"o35 o22 v0 v1 f4_1 v0 f4_1 o16 v0":                        math.Log(x),
		"o35 o22 v1 v0 f4_1 o16 v0 o2 v0 f4_1 v1":                  x * math.Log(y),
		"o35 n0 o35 v0 f4_1 n-1 n1 o35 v0 f4_1 v1 f4_1 n-1":        math.Log(y),
		"o35 o22 f4_1 v0 n0 f4_1 v1 f0_1 f4_1 f4_1 v0":             math.Log(y),
		"o0 o21 o22 v1 v0 f4_1 o1 v0 v1 o20 v0 f4_1 n-1":           1,
		"o0 o70 3 v0 n0 f4_1 n-1 o72 o71 2 n0 f4_1 v1 n1 f4_1 n-1": 1,
	} {
		p := parse(t, importing("cbrt monomial version services fragile", 2, 0, 0, "O0_0 "+expression))
		if got := p.Objective([]float64{x, y}); !near(got, want, 1e-14) {
			t.Errorf("%s = %v, want %v", expression, got, want)
		}
		checkDerivatives(t, expression, p, []float64{x, y})
	}
}

func TestAStringOfSeveralLinesSurvivesCRLF(t *testing.T) {
	library(t)
	text := importing("monomial", 1, 0, 0, "O0_0 f0_2 h4:a b  v0")
	if got := parse(t, strings.ReplaceAll(text, "\n", "\r\n")).Objective([]float64{1}); got != 4 {
		t.Errorf("the string has %v bytes", got)
	}
}

// Each model is read twice: with calls, and with the operators that they stand for.
func TestCallsAgreeWithOperators(t *testing.T) {
	library(t)
	const n, m, defined = 5, 3, 3
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 22))
		segments := ""
		for i := n; i < n+defined; i++ {
			segments += fmt.Sprintf("V%d_0_0 o41 %s ", i, randomExpression(random, 8, i))
		}
		for _, head := range []string{"C0", "C1", "C2", "O0_1"} {
			some := func() string { return randomExpression(random, random.IntN(25), n+defined) }
			segments += fmt.Sprintf("%s o35 o22 %s %s %s %s ", head, some(), some(), some(), some())
		}
		x, y := make([]float64, n), []float64{0.5, -2, 1}
		for j := range x {
			x[j] = random.NormFloat64()
		}
		dense := func(sin, cosh string) []float64 {
			p := parse(t, importing("square log", n, m, defined, strings.NewReplacer("o41 ", sin, "o45 ", cosh).Replace(segments)))
			e := evaluate(t, p, x, 0.7, y)
			hessian := make([]float64, n*n)
			for k, value := range e.hessian {
				hessian[n*e.hessianRows[k]+e.hessianCols[k]] = value
			}
			return slices.Concat([]float64{e.f}, e.c, e.g, e.lagrangianGradient(0, y), hessian)
		}
		got, want := dense("o41 f0_1 o44 o41 ", "o0 n1 f1_1 o45 "), dense("o41 o44 o2 n2 o41 ", "o0 n1 o43 o45 ")
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return near(a, b, 1e-10) }) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func TestARejectionVoidsItsOrderAndThoseAbove(t *testing.T) {
	library(t)
	for expression, want := range map[string]string{
		"f0_1 v0":                  "9 [-6] [2]",
		"f1_1 v0":                  "9 [-6] [NaN]",
		"f2_1 v0":                  "9 [NaN] [NaN]",
		"f3_1 v0":                  "NaN [NaN] [NaN]",
		"f4_1 f3_1 v0":             "NaN [NaN] [NaN]",
		"o35 o22 f3_1 v0 n0 v0 n1": "NaN",
		"o35 o22 n0 v0 f3_1 v0 n1": "1 [0] [0]",
		"o0 v0 o5 f3_1 o41 v0 n0":  "NaN",
	} {
		p := parse(t, importing("square no_curvature no_slope log fragile", 1, 0, 0, "O0_0 "+expression))
		e := evaluate(t, p, []float64{-3}, 1, nil)
		if got := fmt.Sprint(e.f, e.g, e.hessian); !strings.HasPrefix(got, want) {
			t.Errorf("%s gives %s, want %s", expression, got, want)
		}
		if f := p.Objective([]float64{2}); math.IsNaN(f) {
			t.Errorf("%s: the rejection has outlived its point", expression)
		}
	}
}

func TestSolvesStepBackFromARejectedPointOrNameIt(t *testing.T) {
	library(t)
	solve := func(function string, start float64) *core.Result {
		p := parse(t, importing(function, 1, 0, 0, "O0_0 o1 v0 f0_1 v0"))
		p.X0[0] = start
		result, err := core.Solve(p.Core(), core.DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
	if r := solve("log", 30); r.Status != core.Success || !near(r.X[0], 1, 1e-5) {
		t.Errorf("got %v: %s", r.X, r.Message)
	}
	p := parse(t, importing("no_curvature no_slope", 1, 0, 0, "O0_0 o0 f0_1 v0 f1_1 v0"))
	if p.Gradient([]float64{2}, []float64{0}); p.work.caller.complaint != "the derivatives of no_slope(2): too steep" {
		t.Errorf("the complaint is about %s", p.work.caller.complaint)
	}
	for function, want := range map[string]string{
		"log": "rejected log(-2): -2 is not positive.", "no_slope": "the derivatives of no_slope(",
	} {
		if r := solve(function, -2); r.Status != core.EvaluationFailed || !strings.Contains(r.Message, want) {
			t.Errorf("%s: %s", function, r.Message)
		}
	}
}

// The library ends the process if a call comes from another thread than the one that loaded it.
func TestClonesCallFromOneThread(t *testing.T) {
	library(t)
	p := parse(t, importing("square", 1, 0, 0, "O0_0 f0_1 v0"))
	var all sync.WaitGroup
	for k := range 8 {
		all.Add(1)
		go func(q *Problem) {
			defer all.Done()
			for i := range 200 {
				if x := float64(200*k + i); q.Objective([]float64{x}) != x*x {
					t.Errorf("the square of %v is wrong", x)
				}
			}
		}(p.Clone())
	}
	all.Wait()
}

func TestTheEnvironmentChoosesTheLibrary(t *testing.T) {
	first, second := library(t), library(t, "-DVERSION=2", "-Dfuncadd_ASL=funcadd")
	text := importing("version", 1, 0, 0, "O0_0 f0_0")
	t.Chdir(filepath.Dir(second))
	for _, c := range []struct {
		funclibs, amplfunc string
		version            float64
		warnings           int
	}{
		{"", first + "\n" + second, 1, 0},
		{"", "\n'" + second + "'\r\n\"" + first + "\"\n", 2, 0},
		{second, first, 2, 0},
		{"", filepath.Base(second), 2, 0},
		{"", "absent.so\n" + first, 1, 1},
	} {
		t.Setenv("ampl_funclibs", c.funclibs)
		t.Setenv("AMPLFUNC", c.amplfunc)
		if p := parse(t, text); p.Objective([]float64{0}) != c.version || len(p.Warnings) != c.warnings {
			t.Errorf("%+v: got %v and %q", c, p.Objective([]float64{0}), p.Warnings)
		}
	}
}

func TestWhatIsMissingIsNamed(t *testing.T) {
	unrelated, path := library(t, "-Dfuncadd_ASL=other"), library(t)
	source, _ := filepath.Abs("testdata/functions.c")
	t.Chdir(filepath.Dir(path))
	if err := os.Link(path, "amplfunc.dll"); err != nil {
		t.Fatal(err)
	}
	for _, c := range [][3]string{
		{"", "cbrt", `the model imports the function "cbrt", but no library is named: set AMPLFUNC`},
		{"", "./amplfunc.dll", "no library is named"},
		{"absent.so", "cbrt", `"cbrt", but the library "absent.so" of AMPLFUNC cannot be loaded: `},
		{source, "cbrt", `functions.c" of AMPLFUNC cannot be loaded: `},
		{unrelated, "cbrt", "it has no function funcadd_ASL"},
		{path, "sqrt", fmt.Sprintf(`"sqrt", but it is not in [%q], which AMPLFUNC names`, path)},
		{path, "random", `"random", but it is not in`},
		{path + "\nabsent.so", "sqrt", `names; the library "absent.so"`},
	} {
		t.Setenv("AMPLFUNC", c[0])
		_, err := Parse([]byte(importing(c[1], 1, 0, 0, "O0_0 f0_1 v0")), nil, nil)
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: got the error %v", c, err)
		}
	}
}

func TestBadCallsAreRefused(t *testing.T) {
	library(t)
	for segments, want := range map[string]string{
		"O0_0 f0_2 v0 v0":            `line 14: the call of "cbrt" has 2 arguments, and its library says that it takes 1`,
		"O0_0 f1_0":                  "it takes at least 1",
		"O0_0 f2_1 v0":               "2 is out of range for an imported function's index",
		"F1_0_1_log O0_0 v0":         "segment F1 comes twice",
		"O0_0 f0_1 h1:a":             `passes a string to "cbrt"`,
		"O0_0 h1:a":                  "not an argument of an imported function",
		"O0_0 f1_2 h1:a o41 h1:a":    "not an argument of an imported function",
		"O0_0 f1_1 h1:ab":            "expected the end of the line",
		"O0_0 f1_1 h999:ab":          "the file ends early",
		"O0_0 f1_1 h-1:a":            "a string's length",
		"O0_0 f1_1 habc":             "a string's length",
		"O0_0 f1_1 h2:a\x00":         "zero byte",
		"O0_0 f1_1 o65 v0 h1:a h1:b": "symbolic if",
		"O0_0 f1_10001 " + strings.Repeat("v0 ", 10001): "the limit is 10000",
	} {
		_, err := Parse([]byte(importing("cbrt monomial", 1, 0, 0, segments)), nil, nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got the error %v, want %q", segments, err, want)
		}
	}
	undeclared := strings.Replace(importing("cbrt", 1, 0, 0, "O0_0 f0_1 v0"), "F0 1 -1 cbrt\n", "", 1)
	if _, err := Parse([]byte(undeclared), nil, nil); err == nil || !strings.Contains(err.Error(), "before its F segment") {
		t.Errorf("got the error %v", err)
	}
}

func TestCallsInBinaryAndDamagedFiles(t *testing.T) {
	library(t)
	text := importing("log monomial", 2, 1, 0, "C0 o35 v0 f1_3 v1 h3:h2o f0_1 v0 n1 O0_0 f1_2 v0 n2")
	describe := func(text string) evaluation { return evaluate(t, parse(t, text), []float64{2, 3}, 1, ones(1)) }
	random := rand.New(rand.NewPCG(2, 2))
	for _, whole := range []string{text, toBinary(text, 'b', binary.BigEndian)} {
		if got, want := describe(whole), describe(text); !reflect.DeepEqual(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
		for size := range len(whole) {
			if _, err := Parse([]byte(whole[:size]), nil, nil); err == nil {
				t.Errorf("the first %d bytes were accepted", size)
			}
		}
		for range 5000 {
			damaged := []byte(whole)
			damaged[random.IntN(len(damaged))] = "\x00\x01\x02\x03\n0123:Ffhnov"[random.IntN(16)]
			if p, err := Parse(damaged, nil, nil); err == nil {
				evaluate(t, p, ones(len(p.X0)), 1, ones(len(p.ConstraintLower)))
			}
		}
	}
}
