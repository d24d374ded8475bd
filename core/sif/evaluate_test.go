package sif

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"gawain/core"
)

func TestKnownValues(t *testing.T) {
	for _, name := range []string{"HS71", "FREE"} {
		p := parse(t, sample(t, name), nil)
		if p.Name != "HS71" {
			t.Errorf("name %q", p.Name)
		}
		assertClose(t, "x0", p.X0, []float64{1, 5, 5, 1}, 0)
		assertClose(t, "bounds", slices.Concat(p.Lower, p.Upper), []float64{1, 1, 1, 1, 5, 5, 5, 5}, 0)
		assertClose(t, "limits", slices.Concat(p.ConstraintLower, p.ConstraintUpper), []float64{0, 0, math.Inf(1), 0}, 0)
		e := evaluateAll(t, p, p.X0, 2, []float64{1, 3})
		assertClose(t, "f and c", append(e.c, e.f), []float64{0, 12, 16}, 0)
		assertClose(t, "gradient", e.g, []float64{12, 1, 2, 11}, 0)
		assertClose(t, "Jacobian", e.jacobian, []float64{25, 5, 5, 25, 2, 10, 10, 2}, 0)
		assertClose(t, "Hessian", e.hessian, []float64{10, 7, 6, 7, 1, 6, 49, 7, 7, 6}, 0)
	}
}

func TestColumnsBoundsAndVectors(t *testing.T) {
	inf := math.Inf(1)
	p := parse(t, sample(t, "COLUMNS"), nil)
	assertClose(t, "x0", p.X0, []float64{-2, 1, 1, 1, 1, 1, 1}, 0)
	assertClose(t, "lower", p.Lower, []float64{-inf, -inf, 2.5, -inf, -inf, 2, 0}, 0)
	assertClose(t, "upper", p.Upper, []float64{0, 0, 2.5, inf, 7, inf, inf}, 0)
	assertClose(t, "lower limits", p.ConstraintLower, []float64{-4, 0, 0, -inf}, 0)
	assertClose(t, "upper limits", p.ConstraintUpper, []float64{0, 2, 0, 0}, 0)
	e := evaluateAll(t, p, p.X0, 1, make([]float64, 4))
	assertClose(t, "f", []float64{e.f}, []float64{-2 + 3 + 1.5*4 + 3*-2}, 0)
	assertClose(t, "c", e.c, []float64{-7, -1, -14, 0}, 0)
	assertClose(t, "Jacobian", dense(4, 3, e.jacobianRows, e.jacobianColumns, e.jacobian),
		[]float64{3, 0, 0, 0, 2, 0, 0, -15, 2, 6, 15, -2}, 0)
	assertClose(t, "Hessian", dense(2, 2, e.hessianRows, e.hessianColumns, e.hessian), []float64{3, 0, 3, 0}, 0)
}

// The larger size spans several blocks of lanes.
func TestChainMatchesItsFormula(t *testing.T) {
	for _, n := range []int{3, 301} {
		p := parse(t, sample(t, "CHAIN"), map[string]string{"N": strconv.Itoa(n), "W": "0.25"})
		x, f := p.X0, 0.0
		want := make([]float64, n)
		for i, xi := range x {
			if i < n-1 {
				f += 0.25 * math.Pow(x[i+1]-xi*xi, 2) / 2
			}
			k := float64(i + 1)
			f += math.Pow(math.Sin(k*x[0])+math.Sin(2*k*x[1])+math.Sin(3*k*x[2])-1, 2)
			f += min(xi, 1) * (xi - min(xi, 1)/2)
			want[i] = math.Exp(xi*x[n-1]+x[0]-1) / 4
		}
		c := make([]float64, n)
		p.Constraints(x, c)
		assertClose(t, "c and f", append(c, p.Objective(x)), append(want, f), 1e-12)
	}
}

func randomVector(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = 3*random.Float64() - 1.5
	}
	return v
}

func TestDerivativesMatchDifferences(t *testing.T) {
	const step, sigma = 1e-6, 0.7
	random := rand.New(rand.NewPCG(1, 2))
	problems := []*Problem{parse(t, sample(t, "CHAIN"), map[string]string{"N": "133"})}
	for _, name := range samples {
		problems = append(problems, parse(t, sample(t, name), nil))
	}
	for _, p := range problems {
		n, m := len(p.X0), len(p.ConstraintLower)
		x, v, y := randomVector(random, n), randomVector(random, n), randomVector(random, m)
		// along returns c, f and the Lagrangian's gradient at x + length·v.
		along := func(length float64) []float64 {
			moved := slices.Clone(x)
			for j := range moved {
				moved[j] += length * v[j]
			}
			e := evaluateAll(t, p, moved, sigma, y)
			for j := range e.g {
				e.g[j] *= sigma
			}
			for k, slope := range e.jacobian {
				e.g[e.jacobianColumns[k]] += y[e.jacobianRows[k]] * slope
			}
			return slices.Concat(e.c, []float64{e.f}, e.g)
		}
		want, behind := along(step), along(-step)
		for i := range want {
			want[i] = (want[i] - behind[i]) / (2 * step)
		}
		e, got := evaluateAll(t, p, x, sigma, y), make([]float64, m+1)
		for k, slope := range e.jacobian {
			got[e.jacobianRows[k]] += slope * v[e.jacobianColumns[k]]
		}
		for j, slope := range e.g {
			got[m] += slope * v[j]
		}
		assertClose(t, p.Name+" first derivatives", got, want[:m+1], 1e-5)
		assertClose(t, p.Name+" Hessian", e.hessianTimes(v), want[m+1:], 1e-5)
		product := make([]float64, n)
		p.HessianProduct(x, sigma, y, v, product)
		assertClose(t, p.Name+" product", product, e.hessianTimes(v), 1e-11)
	}
}

func TestPatternsAreSortedAndLowerTriangular(t *testing.T) {
	p := parse(t, sample(t, "CHAIN"), nil)
	e := evaluateAll(t, p, p.X0, 1, p.ConstraintLower)
	for _, pattern := range [][2][]int32{{e.jacobianRows, e.jacobianColumns}, {e.hessianRows, e.hessianColumns}} {
		for k, rows, cols := 1, pattern[0], pattern[1]; k < len(rows); k++ {
			if slices.Compare([]int32{rows[k-1], cols[k-1]}, []int32{rows[k], cols[k]}) >= 0 {
				t.Fatalf("entry %d is out of order in %v", k, pattern)
			}
		}
	}
	for k, i := range e.hessianRows {
		if e.hessianColumns[k] > i {
			t.Fatalf("entry %d is above the diagonal", k)
		}
	}
}

// Whatever was evaluated before, each call gives what a fresh problem gives.
func TestCacheFollowsItsArguments(t *testing.T) {
	for _, name := range samples {
		random := rand.New(rand.NewPCG(3, 4))
		p := parse(t, sample(t, name), nil)
		x, y, sigma := make([]float64, len(p.X0)), make([]float64, len(p.ConstraintLower)), 0.0
		for range 100 {
			switch random.IntN(4) {
			case 0:
				x[random.IntN(len(x))] = random.Float64()
			case 1:
				y[random.IntN(len(y))] = random.Float64()
			case 2:
				sigma = random.Float64()
			}
			want := evaluateAll(t, p.Clone(), x, sigma, y)
			got := make([]float64, len(want.hessian))
			if random.IntN(2) == 0 {
				p.Hessian(x, sigma, y, got)
				assertClose(t, "Hessian", got, want.hessian, 0)
			} else if random.IntN(2) == 0 {
				assertClose(t, "f", []float64{p.Objective(x)}, []float64{want.f}, 0)
			} else if e := evaluateAll(t, p, x, sigma, y); !reflect.DeepEqual(e, want) {
				t.Fatalf("got %v, want %v", e, want)
			}
		}
	}
}

func TestEvaluationDoesNotAllocate(t *testing.T) {
	p := parse(t, sample(t, "CHAIN"), nil)
	x, y, out := p.X0, p.ConstraintLower, make([]float64, len(p.X0))
	e := evaluateAll(t, p, x, 1, y)
	if count := testing.AllocsPerRun(10, func() {
		x[0] += 0.01
		e.fill(p, x, 1, y)
		p.HessianProduct(x, 1, y, e.g, out)
	}); count != 0 {
		t.Errorf("%v allocations", count)
	}
}

func TestClonesRunSideBySide(t *testing.T) {
	original := parse(t, sample(t, "CHAIN"), nil)
	y := slices.Repeat([]float64{1}, len(original.ConstraintLower))
	want := evaluateAll(t, parse(t, sample(t, "CHAIN"), nil), original.X0, 1, y)
	var all sync.WaitGroup
	for range 4 {
		all.Add(1)
		go func() {
			defer all.Done()
			p := original.Clone()
			if got := evaluateAll(t, p, p.X0, 1, y); !reflect.DeepEqual(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
			p.X0[0]++
			p.Objective(p.X0)
		}()
	}
	all.Wait()
}

func TestHugeHessianLeavesProducts(t *testing.T) {
	const n = 20000 // f = (Σx)²
	p := parse(t, cards("NAME;IE|1||1;IE|N||20000;VARIABLES;DO|J|1||N;X|X(J);ND|;GROUPS;DO|J|1||N;XN|F|X(J)|1;ND|;"+
		"GROUP TYPE;GV|SQ|T;GROUP USES;T|F|SQ;ENDATA;GROUPS;INDIVIDUALS;T|SQ;F|||T*T;ENDATA"), nil)
	if _, _, err := p.HessianPattern(); err == nil || !strings.Contains(err.Error(), "Hessian products") {
		t.Errorf("error %v", err)
	}
	problem := p.Core()
	if problem.Hessian != nil || problem.HessianPattern != nil {
		t.Error("Core offers the Hessian")
	}
	out := make([]float64, n)
	if err := problem.HessianProduct(p.X0, 1, nil, slices.Repeat([]float64{1}, n), out); err != nil {
		t.Fatal(err)
	}
	assertClose(t, "product", out, slices.Repeat([]float64{2 * n}, n), 0)
}

func TestHessianLimitCountsEntries(t *testing.T) {
	p := parse(t, cards("NAME;VARIABLES;|A;|B;|C;GROUPS;N|F|A|1|B|1;N|G|B|1|C|1;GROUP TYPE;GV|SQ|T;"+
		"GROUP USES;T|'DEFAULT'|SQ;ENDATA;GROUPS;INDIVIDUALS;T|SQ;F|||T*T;ENDATA"), nil)
	if _, err := p.work.analyse(5); err != nil {
		t.Error(err)
	}
	if _, err := p.work.analyse(4); err == nil {
		t.Error("five entries pass a limit of four")
	}
}

func TestThreadsChangeNoBitOfASolve(t *testing.T) {
	var want []float64
	for threads := 1; threads <= 3; threads++ {
		p := parse(t, sample(t, "CHAIN"), map[string]string{"N": "8000"})
		problem, options, seen := p.Core(), core.DefaultOptions(), 0
		problem.Progress = func(_, _ []float64, _ core.Iteration) error {
			seen = p.work.Threads()
			return nil
		}
		options.Threads, options.MaxIter = threads, 3
		r, err := core.Solve(problem, options)
		if err != nil {
			t.Fatal(err)
		}
		if seen != threads || p.work.Threads() != 0 {
			t.Errorf("the functions had %d of %d threads, and keep %d", seen, threads, p.work.Threads())
		}
		got := slices.Concat(r.X, r.Y, r.Gradient, r.Jacobian, []float64{r.F})
		if want == nil {
			want = got
		}
		if !slices.Equal(got, want) {
			t.Errorf("%d threads change the result", threads)
		}
	}
}
