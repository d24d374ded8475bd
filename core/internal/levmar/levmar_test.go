package levmar_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gawain/core"
	"gawain/core/internal/linalg"
)

type vec = []float64

// solveWith fails unless this method finds the answer, since a fallback would hide its faults.
func solveWith(t *testing.T, solver *core.Solver, p core.Problem, options core.Options) *core.Result {
	t.Helper()
	r := new(core.Result)
	if err := solver.Solve(p, options, r); err != nil {
		t.Fatal(err)
	}
	if r.Status != core.Success || r.Method != "levmar" {
		t.Fatalf("%v by %s after %d iterations: %s", r.Status, r.Method, r.Iterations, r.Message)
	}
	return r
}

func solve(t *testing.T, p core.Problem) *core.Result {
	t.Helper()
	return solveWith(t, new(core.Solver), p, core.DefaultOptions())
}

func checkNear(t *testing.T, what string, got, want vec, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d entries, want %d", what, len(got), len(want))
	}
	for k := range want {
		if got[k] != want[k] && !(math.Abs(got[k]-want[k]) <= tolerance) {
			t.Errorf("%s: entry %d is %v, want %v", what, k, got[k], want[k])
			return
		}
	}
}

func normals(random *rand.Rand, n int) vec {
	x := make(vec, n)
	for j := range x {
		x[j] = random.NormFloat64()
	}
	return x
}

func times(a mat.Matrix, x vec) vec {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// linear has the residuals Ax − b, and starts at zero.
func linear(a *mat.Dense, b vec) core.Problem {
	return core.Problem{X0: make(vec, a.RawMatrix().Cols), Residuals: &core.Residuals{Count: len(b),
		Function: func(x, r vec) error { floats.SubTo(r, times(a, x), b); return nil },
		Jacobian: func(_, values vec) error { copy(values, a.RawMatrix().Data); return nil }}}
}

func TestLinearFitWithEachFormOfJacobian(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	a, b := mat.NewDense(600, 7, normals(random, 600*7)), normals(random, 600) // more rows than one block has
	var want mat.VecDense
	if err := want.SolveVec(a, mat.NewVecDense(600, b)); err != nil {
		t.Fatal(err)
	}
	for _, form := range []string{"matrix", "differences", "products"} {
		t.Run(form, func(t *testing.T) {
			p := linear(a, b)
			if form != "matrix" {
				p.Residuals.Jacobian = nil
			}
			if form == "products" {
				p.Residuals.JacobianProduct = func(_, v, out vec) error { copy(out, times(a, v)); return nil }
				p.Residuals.JacobianTransposeProduct = func(_, u, out vec) error { copy(out, times(a.T(), u)); return nil }
			}
			checkNear(t, "x", solve(t, p).X, want.RawVector().Data, 1e-6)
		})
	}
}

// The condition number is about 1e8, which the normal equations would square.
func TestPolynomialIsRecoveredFromMonomials(t *testing.T) {
	a, want := mat.NewDense(40, 12, nil), normals(rand.New(rand.NewPCG(1, 2)), 12)
	a.Apply(func(i, j int, _ float64) float64 { return math.Pow(float64(i)/39, float64(j)) }, a)
	checkNear(t, "x", solve(t, linear(a, times(a, want))).X, want, 1e-6)
}

// The data are made so that a chosen point has chosen multipliers: Aᵀr + Cᵀy + z = 0.
func TestLinearFitsMeetPlantedBoundsAndRows(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 3))
		const n, count = 8, 20
		a, want, slope := mat.NewDense(count, n, normals(random, count*n)), normals(random, n), make(vec, n)
		lower, upper := linalg.Filled(n, -9), linalg.Filled(n, 9)
		for _, j := range random.Perm(n)[:4] {
			if slope[j] = random.NormFloat64(); slope[j] > 0 {
				lower[j] = want[j]
			} else {
				upper[j] = want[j]
			}
		}
		var rows []core.Constraint
		y := vec{-1.5, 0.5, 0}[:seed%4] // of an equality, an upper limit and an idle one
		for i, multiplier := range y {
			c := normals(random, n)
			value := floats.Dot(c, want)
			rows = append(rows, core.Constraint{Coefficients: c, Lower: vec{value - float64(i)}, Upper: vec{value + float64(i/2)}})
			floats.AddScaled(slope, -multiplier, c)
		}
		var r mat.VecDense
		if err := r.SolveVec(a.T(), mat.NewVecDense(n, slope)); err != nil {
			t.Fatal(err)
		}
		p := linear(a, linalg.Plus(times(a, want), -1, r.RawVector().Data))
		p.Lower, p.Upper, p.Constraints = lower, upper, rows
		got := solve(t, p)
		checkNear(t, "x", got.X, want, 1e-6)
		checkNear(t, "y", got.Y, y, 1e-4)
	}
}

func TestRosenbrocksValleyTakesFewStepsInAnyUnits(t *testing.T) {
	for _, unit := range []float64{1e-9, 1, 1e9} {
		for _, size := range []float64{1e-9, 1, 1e9} {
			r := solve(t, core.Problem{X0: vec{-1.2 * unit, 1 / unit}, Residuals: &core.Residuals{Count: 2, Function: func(x, r vec) error {
				u, v := x[0]/unit, x[1]*unit
				r[0], r[1] = size*10*(v-u*u), size*(1-u)
				return nil
			}}})
			checkNear(t, "x", vec{r.X[0] / unit, r.X[1] * unit}, vec{1, 1}, 1e-8)
			if !r.Fit.Vanished || r.Iterations > 20 {
				t.Errorf("units %v and %v: vanished %v after %d iterations", unit, size, r.Fit.Vanished, r.Iterations)
			}
		}
	}
}

// The minimum is at 0, where Gauss-Newton's steps multiply the error by λ (Fletcher's example).
func TestLargeResidualsTakeFewSteps(t *testing.T) {
	for _, lambda := range []float64{0.9, -0.99, -20} {
		r := solve(t, core.Problem{X0: vec{0.1}, Residuals: &core.Residuals{Count: 2,
			Function: func(x, r vec) error { r[0], r[1] = x[0]+1, lambda*x[0]*x[0]+x[0]-1; return nil },
			Jacobian: func(x, values vec) error { values[0], values[1] = 1, 2*lambda*x[0]+1; return nil }}})
		if math.Abs(r.X[0]) > 1e-5 || r.Iterations > 12 {
			t.Errorf("λ = %v: x = %v after %d iterations", lambda, r.X[0], r.Iterations)
		}
	}
}

// The point of the unit circle that is nearest to (3, 4) has x − (3, 4) + 2yx = 0.
func TestFitOnACircle(t *testing.T) {
	p := linear(mat.NewDense(2, 2, vec{1, 0, 0, 1}), vec{3, 4})
	p.X0 = vec{2, -1}
	p.Constraints = []core.Constraint{{Lower: vec{1}, Upper: vec{1}, Function: func(x, c vec) error { c[0] = floats.Dot(x, x); return nil }}}
	r := solve(t, p)
	checkNear(t, "x", r.X, vec{0.6, 0.8}, 1e-5)
	checkNear(t, "y", r.Y, vec{2}, 1e-4)
}

// The first full step for log x = −9 ends below zero.
func TestStepsBackAwayFromUndefinedResiduals(t *testing.T) {
	undefined := 0
	r := solve(t, core.Problem{X0: vec{1}, Residuals: &core.Residuals{Count: 1, Scale: vec{100}, Function: func(x, r vec) error {
		if r[0] = math.Log(x[0]) + 9; x[0] <= 0 {
			undefined++
		}
		return nil
	}}})
	if undefined == 0 || !(math.Abs(math.Log(r.X[0])+9) <= 1e-8) {
		t.Errorf("x = %v after %d undefined points", r.X[0], undefined)
	}
}
