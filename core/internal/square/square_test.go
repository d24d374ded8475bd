package square_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gawain/core/internal/driver"
	pt "gawain/core/internal/polytest"
	"gawain/core/internal/spec"
)

type vec = []float64

// alone is the table's first row, with no other method to hide a failure.
var alone = driver.Table[:1]

func solve(t *testing.T, p spec.Problem, attempts []driver.Attempt) *spec.Result {
	t.Helper()
	return solveTo(t, p, attempts, spec.DefaultOptions().CTol)
}

func solveTo(t *testing.T, p spec.Problem, attempts []driver.Attempt, ctol float64) *spec.Result {
	t.Helper()
	options, r, d := spec.DefaultOptions(), new(spec.Result), new(driver.Driver)
	options.CTol = ctol
	err := d.Build(&p, &options)
	if err == nil {
		err = d.Solve(attempts, r)
	}
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// crossing is the circle of radius 5 and the parabola y = x² − 5, with x and y in the given units.
func crossing(f pt.Poly, a, b float64) spec.Problem {
	return pt.Problem(f, vec{3.3 * a, 3.5 * b}, pt.Zero(pt.Poly{{1 / a / a, 2}, {1 / b / b, 0, 2}, {-25}}),
		pt.Zero(pt.Poly{{1e3 / a / a, 2}, {-1e3 / b, 0, 1}, {-5e3}}))
}

func TestGoodStartTakesFewSteps(t *testing.T) {
	for name, c := range map[string]struct {
		f    pt.Poly
		a, b float64
	}{
		"plain":                     {nil, 1, 1},
		"units far apart":           {nil, 1e-3, 1e9},
		"objective that pulls away": {pt.Poly{{-1e8, 4}, {1e8, 1, 1}}, 1, 1},
	} {
		for _, given := range []string{"Hessians", "gradients", "values"} {
			p := crossing(c.f, c.a, c.b)
			if given != "Hessians" {
				p.Hessian = nil
			}
			if given == "values" {
				p.Gradient, p.Constraints[0].Jacobian, p.Constraints[1].Jacobian = nil, nil, nil
			}
			r := solve(t, p, driver.Table)
			if r.Status != spec.Success || r.Method != "newton" || r.Iterations > 6 || !floats.EqualApprox(vec{r.X[0] / c.a, r.X[1] / c.b}, vec{3, 4}, 1e-7) {
				t.Errorf("%s, with %s: %v by %s after %d steps at %v", name, given, r.Status, r.Method, r.Iterations, r.X)
			}
		}
	}
}

func TestMultipliersBalanceTheObjective(t *testing.T) {
	// At (3, 4), ∇f = −(2·(6, 8) + 0.003·(6000, −1000)).
	r := solve(t, crossing(pt.Poly{{-30, 1}, {-13, 0, 1}}, 1, 1), alone)
	if r.Status != spec.Success || !floats.EqualApprox(r.Y, vec{2, 0.003}, 1e-7) {
		t.Errorf("%v with multipliers %v", r.Status, r.Y)
	}
}

func TestRepeatedRowLeavesTheObjectiveItsSay(t *testing.T) {
	circle := pt.Poly{{1, 2}, {1, 0, 2}, {-2}}
	r := solve(t, pt.Problem(pt.Poly{{1, 1}, {1, 0, 1}}, vec{2, -1}, pt.Zero(circle), pt.Zero(circle.Times(3))), driver.Table)
	if r.Status != spec.Success || math.Abs(r.F+2) > 1e-6 || r.Calls.Objective > 60 {
		t.Errorf("%v with f = %v after %d calls", r.Status, r.F, r.Calls.Objective)
	}
}

func TestEachStagePays(t *testing.T) {
	for name, c := range map[string]struct {
		problem spec.Problem
		steps   int
	}{
		"the residual must rise across a valley": {pt.Problem(nil, vec{-1.2, 1},
			pt.Zero(pt.Poly{{1, 0, 1}, {-1, 2}}), pt.Zero(pt.Poly{{1, 0, 1}, {-1, 2}, {1e-4, 1}, {-1e-4}})), 6},
		"a test would hold plain steps back":  {randomSystem(389), 8},
		"only a search follows Newton's path": {randomSystem(232), 20},
		"Newton's path ends":                  {randomSystem(201), 20},
		"a bound leaves 1e-8 over, which only one row can bear": {pt.Within(pt.Problem(nil, vec{0.5, 0.5},
			pt.Zero(pt.Poly{{1, 1}, {1e-8}}), pt.Zero(pt.Poly{{1e5, 1}, {-1e5, 0, 1}})), vec{math.Inf(-1), 0}, nil), 30},
	} {
		if r := solve(t, c.problem, alone); r.Status != spec.Success || r.Iterations > c.steps {
			t.Errorf("%s: %v after %d steps, want success within %d", name, r.Status, r.Iterations, c.steps)
		}
	}
}

// exchanger has the temperature differences a and b at its ends, the duty q and two flows. The flows are equal, so a = b at the root.
func exchanger(start vec) spec.Problem {
	const area, capacity, density, gap = 5e4, 4e6, 5e4, 30
	rows := func(x, c []float64) error {
		a, b, q, hot, cold := x[0], x[1], x[2], x[3], x[4]
		copy(c, vec{q - area*(a-b)/math.Log(a/b), q - capacity*hot*(gap-b), q - capacity*cold*(gap-a), density*hot - 50, density*cold - 50})
		return nil
	}
	jacobian := func(x, j []float64) error {
		a, b, hot, cold, l := x[0], x[1], x[3], x[4], math.Log(x[0]/x[1])
		copy(j, vec{-area * (1/l - (a-b)/a/l/l), area * (1/l - (a-b)/b/l/l), 1, 0, 0,
			0, capacity * hot, 1, -capacity * (gap - b), 0,
			capacity * cold, 0, 1, 0, -capacity * (gap - a),
			0, 0, 0, density, 0,
			0, 0, 0, 0, density})
		return nil
	}
	p := pt.Within(pt.Problem(nil, start), make(vec, 5), nil)
	p.Hessian, p.Constraints = nil, []spec.Constraint{{Lower: make(vec, 5), Upper: make(vec, 5), Function: rows, Jacobian: jacobian}}
	return p
}

func TestRootAtWhichARowIsZeroOverZero(t *testing.T) {
	for k := range 20 {
		a := 5 + float64(k)
		for _, b := range []float64{a / 2, a * (1 + 1e-15)} { // at the second, the first Jacobian is noise too
			p, c := exchanger(vec{a, b, 1e3, 1e-3, 1e-3}), make(vec, 5)
			r := solveTo(t, p, alone, 1e-4)
			if p.Constraints[0].Function(r.X, c) != nil || r.Status != spec.Success || floats.HasNaN(c) || floats.Norm(c, math.Inf(1)) > 1e-4 || math.Abs(r.X[0]-20.0/9) > 1e-5 {
				t.Errorf("from %v and %v: %v after %d steps at %v, with rows %v", a, b, r.Status, r.Iterations, r.X, c)
			}
		}
	}
}

// randomSystem has four quadratic rows in units far apart, and a start within 50% of a positive root.
func randomSystem(seed uint64) spec.Problem {
	random := rand.New(rand.NewPCG(seed, 0))
	root, start, rows := make(vec, 4), make(vec, 4), make([]pt.Row, 4)
	for j := range root {
		root[j] = math.Pow(10, 3*random.Float64())
		start[j] = root[j] * (0.5 + random.Float64())
	}
	for i := range rows {
		var row pt.Poly
		for k := range 3 {
			term := make(vec, 5)
			term[0], term[1+(i+k)%4] = 1, 1
			term[1+random.IntN(4)]++
			term[0] = random.NormFloat64() / pt.Poly{term}.At(root)
			row = append(row, term)
		}
		rows[i] = pt.Zero(append(row, vec{-row.At(root)}).Times(math.Pow(100, float64(i))))
	}
	return pt.Within(pt.Problem(nil, start, rows...), make(vec, 4), nil)
}

func TestMostRandomSystemsAreSolved(t *testing.T) {
	solved := 0
	for seed := range uint64(200) {
		p := randomSystem(seed)
		r := solve(t, p, alone)
		if r.Status != spec.Success {
			continue
		}
		solved++
		for _, row := range p.Constraints {
			if c := make(vec, 1); row.Function(r.X, c) != nil || math.Abs(c[0]) > 1e-6 {
				t.Errorf("seed %d: a success where a row is %v", seed, c[0])
			}
		}
	}
	if solved < 195 {
		t.Errorf("%d of 200 are solved", solved)
	}
}

func TestSystemWithNoRootIsInfeasible(t *testing.T) {
	p := pt.Problem(nil, vec{3, 1}, pt.Zero(pt.Poly{{1, 2}, {1, 0, 2}, {-1}}), pt.Zero(pt.Poly{{1, 1}, {1, 0, 1}, {-4}}))
	if r := solve(t, p, driver.Table); r.Status != spec.Infeasible {
		t.Errorf("%v at %v", r.Status, r.X)
	}
}

// The least violation near the start differs from it only in z, in which the rows are linear.
func TestRowsThatHaveBentAreNotTakenForLinear(t *testing.T) {
	p := pt.Problem(pt.Poly{{1, 0, 0, 1}}, vec{0, 0, 0}, pt.Zero(pt.Poly{{30, 1}, {-6, 2}, {-1, 0, 0, 1}, {250}}),
		pt.Zero(pt.Poly{{20, 0, 1}, {-12, 0, 2}, {-1, 0, 0, 1}, {300}}), pt.Zero(pt.Poly{{0.5, 2}, {1, 1, 1}, {0.5, 0, 2}, {-1, 0, 0, 1}, {150}}))
	if r := solve(t, pt.Within(p, vec{0, 0, 0}, vec{10, 6, 270}), driver.Table); r.Status != spec.Success || math.Abs(r.F-201.15933) > 1e-4 {
		t.Errorf("%v with f = %v", r.Status, r.F)
	}
}
