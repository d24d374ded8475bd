package nl

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gawain/core"
)

func TestOperators(t *testing.T) {
	const x, y = 0.3, 1.7
	for expression, want := range map[string]float64{
		"o0 v0 v1": x + y, "o1 v0 v1": x - y, "o2 v0 v1": x * y, "o3 v0 v1": x / y, "o3 v0 n4": x / 4,
		"o4 v1 v0": math.Mod(y, x), "o5 v0 v1": math.Pow(x, y), "o5 n2 v1": math.Pow(2, y), "o5 v0 n1.3": math.Pow(x, 1.3),
		"o5 o16 v0 n3": -x * x * x, "o5 o16 v0 o16 n2": 1 / (x * x), "o5 o2 n3 v0 n2": 9 * x * x, "o5 v0 n0.5": math.Sqrt(x),
		"o5 o16 v1 n-1": -1 / y, "o5 o16 v1 n64": math.Pow(y, 64), "o5 v0 n0": 1, "o2 s2 l3": 6,
		"o6 v1 v0": y - x, "o6 v0 v1": 0, "o11 3 v1 v0 n2": x, "o12 3 v0 v1 n1": y, "o12 1 v0": x, "o54 0": 0,
		"o13 o16 v1": -2, "o14 v1": 2, "o15 o16 v0": x, "o55 o16 v1 v0": -5, "o56 o2 n77 v1 n2": 130,
		"o57 o3 v1 n3 n2": 0.57, "o58 o3 v1 n3 n2": 0.56, "o57 o2 n100 v1 n-2": 200,
		"o37 v0": math.Tanh(x), "o38 v0": math.Tan(x), "o39 v0": math.Sqrt(x), "o40 v0": math.Sinh(x), "o41 v0": math.Sin(x),
		"o42 v0": math.Log10(x), "o43 v0": math.Log(x), "o44 v0": math.Exp(x), "o45 v0": math.Cosh(x), "o46 v0": math.Cos(x),
		"o47 v0": math.Atanh(x), "o48 v0 v1": math.Atan2(x, y), "o49 v0": math.Atan(x), "o50 v0": math.Asinh(x),
		"o51 v0": math.Asin(x), "o52 v1": math.Acosh(y), "o53 v0": math.Acos(x),
		"o20 n0 v0": 1, "o20 n0 n0": 0, "o21 v0 v1": 1, "o21 v0 n0": 0, "o34 v0": 0, "o73 v0 v1": 1, "o73 v0 n0": 0,
		"o22 v0 v1": 1, "o22 v0 v0": 0, "o23 v0 v0": 1, "o24 v0 v1": 0, "o28 v0 v1": 0, "o29 v1 v0": 1, "o30 v0 v1": 1,
		"o70 1 v0": 1, "o70 3 v0 n0 v1": 0, "o71 2 n0 v1": 1, "o72 n0 n0 n1": 1, "o35 o22 v0 v1 o44 v0 v1": math.Exp(x),
		"o79 v0": 1 / (1 + math.Exp(-x)), "o79 o16 v1": 1 / (1 + math.Exp(y)), "o79 o2 n-1000 v1": 0,
		"o80 v0 v1": math.Pow(x, y), "o80 o16 v0 v1": -math.Pow(x, y), "o80 o16 v1 n2": -y * y,
		"o5 n0 v1": 0, "o0 v0 o5 n0 v0": x,
		"o64 3 n-1 n-2 n2 n1 n5 v1": 2 + 5*(y-1), "o64 2 n3 n1 n5 v0": 3 * x, "o64 2 n3 n-1 n5 v0": 5 * x,
	} {
		p := parse(t, file(2, 0, 0, "O0_0 "+expression))
		if got := p.Objective([]float64{x, y}); !near(got, want, 1e-14) {
			t.Errorf("%s = %v, want %v", expression, got, want)
		}
		checkDerivatives(t, expression, p, []float64{x, y})
	}
}

func TestSlopesAtKinks(t *testing.T) {
	for expression, want := range map[string]float64{
		"o15 v0": 1, "o15 o16 v0": -1, "o64 2 n3 n0 n5 v0": 5, "o12 2 n1 o39 v0": 0,
	} {
		g := []float64{math.NaN()}
		parse(t, file(1, 0, 0, "O0_0 "+expression)).Gradient([]float64{0}, g)
		if g[0] != want {
			t.Errorf("%s has the slope %v at 0, want %v", expression, g[0], want)
		}
	}
}

// The limits of aᵇ·log a and its kin at a = 0.
func TestPowersOfZero(t *testing.T) {
	for b, want := range map[float64]string{
		4: "[0 0] [0 0 0]", 2: "[0 0] [2 0 0]", 1.5: "[0 0] [+Inf 0 0]",
	} {
		e := evaluate(t, parse(t, file(2, 0, 0, "O0_0 o5 v0 v1")), []float64{0, b}, 1, nil)
		if got := fmt.Sprint(e.g, e.hessian); got != want {
			t.Errorf("0^%v has the derivatives %s, want %s", b, got, want)
		}
	}
}

// randomExpression has about so many operators, and is smooth and of moderate size everywhere.
func randomExpression(random *rand.Rand, size, variables int) string {
	if size <= 0 {
		if random.IntN(5) == 0 {
			return fmt.Sprintf("n%.2f", random.NormFloat64())
		}
		return fmt.Sprint("v", random.IntN(variables))
	}
	forms := []string{"o0 @ @", "o1 @ @", "o2 @ @", "o2 n0.5 @", "o16 @", "o41 @", "o37 @", "o5 o46 @ n2", "o54 3 @ @ @", "o3 @ o45 @"}
	form := forms[random.IntN(len(forms))]
	for operands := strings.Count(form, "@"); operands > 0; operands-- {
		share := random.IntN(size)
		if operands == 1 {
			share = size - 1
		}
		form, size = strings.Replace(form, "@", randomExpression(random, share, variables), 1), size-share
	}
	return form
}

func TestRandomModelsHaveExactDerivatives(t *testing.T) {
	const n, m, defined = 6, 4, 5
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 12))
		var segments strings.Builder
		for i := n; i < n+defined; i++ {
			fmt.Fprintf(&segments, "V%d_1_0 %d_0.3 o41 %s ", i, random.IntN(i), randomExpression(random, random.IntN(12), i))
		}
		for i := range m {
			fmt.Fprintf(&segments, "C%d %s J%d_1 %d_2 ", i, randomExpression(random, random.IntN(30), n+defined), i, random.IntN(n))
		}
		fmt.Fprintf(&segments, "G0_1 0_3 O0_%d %s", seed%2, randomExpression(random, 30, n+defined))
		x := make([]float64, n)
		for j := range x {
			x[j] = random.Float64() - 0.5
		}
		checkDerivatives(t, fmt.Sprint("seed ", seed), parse(t, file(n, m, defined, segments.String())), x)
	}
}

func TestTheOtherBranchMayBeUndefined(t *testing.T) {
	long := "o39 " + strings.Repeat("o41 ", 2*maxOperandTokens) + "o2 v0 v1"
	for _, undefined := range []string{"o43 v0", "v2", "o2 v2 v2", long} {
		choice := "o44 o35 o29 v0 n0 " + undefined + " o2 v0 v1"
		p := parse(t, file(2, 1, 1, "V2_0_0 o2 v1 o39 v0 C0 "+choice+" O0_0 "+choice))
		if got := p.Objective([]float64{-1, 2}); !near(got, math.Exp(-2), 1e-15) {
			t.Errorf("%.20s: f = %v", undefined, got)
		}
		checkDerivatives(t, undefined, p, []float64{-1, 2})
	}
}

// Written out, the last variable has 2¹⁰⁰⁰ terms.
func TestDefinedVariablesAreNotExpanded(t *testing.T) {
	const count = 1000
	var segments strings.Builder
	for i := 1; i <= count; i++ {
		fmt.Fprintf(&segments, "V%d_0_0 o2 n0.5 o0 v%d o41 v%d ", i, i-1, i-1)
	}
	want := 0.8
	for range count {
		want = 0.5 * (want + math.Sin(want))
	}
	p := parse(t, file(1, 1, count, fmt.Sprintf("%sC0 v%d O0_0 v%d", &segments, count/2, count)))
	if got := p.Objective([]float64{0.8}); !near(got, want, 1e-14) || len(p.work.shapes) != 1 {
		t.Errorf("f = %v, want %v, with %d shapes", got, want, len(p.work.shapes))
	}
	checkDerivatives(t, "the recurrence", p, []float64{0.8})
}

// The sizes of the plans stand for the time: evaluating passes over each of them once.
func TestDeepAndLongExpressionsStayLinear(t *testing.T) {
	const size = 50_000
	each := func(format string) string {
		var text strings.Builder
		for j := range size {
			fmt.Fprintf(&text, format, j)
		}
		return text.String()
	}
	for name, c := range map[string]struct {
		expression string
		slope      float64 // by the first variable, at 0
	}{
		"list":       {fmt.Sprint("o54 ", size, each(" o41 v%d")), 1},
		"left sums":  {strings.Repeat("o0 ", size) + "n0" + each(" o44 v%d"), 1},
		"right sums": {each("o1 o44 v%d ") + "n0", 1},
		"signs":      {strings.Repeat("o16 ", size+1) + "v0", -1},
		"nest":       {strings.Repeat("o41 ", size) + "v0", 1},
		"wide nest":  {each("o41 o0 v%d ") + "n0", 1},
	} {
		p := parse(t, file(size, 1, 0, "C0 "+c.expression+" O0_0 "+c.expression))
		x, g := make([]float64, size), make([]float64, size)
		_, cols := p.JacobianPattern()
		jacobian := make([]float64, len(cols))
		p.Gradient(x, g)
		p.Jacobian(x, jacobian)
		entries := len(p.work.partialValues) + len(p.work.planCurvature().lower.items)
		if p.work.rows != nil {
			entries += len(p.work.rows.values)
		}
		if g[0] != c.slope || jacobian[0] != c.slope || entries > 10*size {
			t.Errorf("%s: slopes %v and %v, with %d entries", name, g[0], jacobian[0], entries)
		}
	}
}

func TestAHugeHessianIsOfferedAsProducts(t *testing.T) {
	const n = 20_000
	var square strings.Builder
	for j := range n {
		fmt.Fprint(&square, " v", j)
	}
	problem := parse(t, file(n, 0, 0, fmt.Sprintf("O0_0 o5 o54 %d%s n2", n, &square))).Core()
	out := make([]float64, n)
	err := problem.HessianProduct(ones(n), 1, nil, ones(n), out)
	if problem.Hessian != nil || err != nil || out[n-1] != 2*n {
		t.Errorf("the product is %v (error %v), and there is a matrix: %v", out[n-1], err, problem.Hessian != nil)
	}
}

func TestEvaluationDoesNotAllocate(t *testing.T) {
	p := parse(t, hs71(t))
	x, y := slices.Clone(p.X0), ones(2)
	e := evaluate(t, p, x, 1, y)
	allocations := testing.AllocsPerRun(5, func() {
		x[0] += 0.1
		p.Gradient(x, e.g)
		p.Jacobian(x, e.jacobian)
		p.Hessian(x, 1, y, e.hessian)
		p.HessianProduct(x, 1, y, x, e.g)
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestSolveAClone(t *testing.T) {
	p := parse(t, hs71(t))
	q := p.Clone()
	p.Lower[0] = 2
	r, err := core.Solve(q.Core(), core.DefaultOptions())
	if err != nil || r.Status != core.Success || !near(r.F, 17.0140173, 1e-6) {
		t.Errorf("got %+v and %v", r, err)
	}
}
