package covariance_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gawain/core"
	"gawain/core/internal/linalg"
	"gawain/core/internal/polytest"
)

type vec = []float64

// data returns a design matrix, and observations of the parameters 1, 2, … with errors of 0.1.
func data(count, n int) (a *mat.Dense, b vec) {
	random := rand.New(rand.NewPCG(uint64(count), uint64(n)))
	a, b = mat.NewDense(count, n, nil), make(vec, count)
	for i := range b {
		b[i] = 0.1 * random.NormFloat64()
		for j := range n {
			a.Set(i, j, random.NormFloat64())
			b[i] += a.At(i, j) * float64(j+1)
		}
	}
	return a, b
}

func residuals(a *mat.Dense, b, x vec) vec {
	r := make(vec, len(b))
	for i := range r {
		r[i] = floats.Dot(a.RawRowView(i), x) - b[i]
	}
	return r
}

func linear(a *mat.Dense, b vec, given bool) core.Problem {
	p := core.Problem{X0: linalg.Filled(a.RawMatrix().Cols, 1),
		Residuals: &core.Residuals{Count: len(b), Function: func(x, r vec) error { copy(r, residuals(a, b, x)); return nil }}}
	if given {
		p.Residuals.Jacobian = func(_, values vec) error { copy(values, a.RawMatrix().Data); return nil }
	}
	return p
}

func asking() core.Options {
	options := core.DefaultOptions()
	options.Covariance = true
	return options
}

func solve(t *testing.T, p core.Problem, options core.Options) *core.Result {
	t.Helper()
	r, err := core.Solve(p, options)
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != core.Success {
		t.Fatalf("%v: %s", r.Status, r.Message)
	}
	return r
}

func gram(a mat.Matrix) *mat.Dense {
	var h mat.Dense
	h.Mul(a.T(), a)
	return &h
}

// inverseOn returns, by rows, the first block of the inverse of [H Cᵀ; C 0], where C has the held limits.
func inverseOn(t *testing.T, h *mat.Dense, held ...vec) vec {
	t.Helper()
	n, _ := h.Dims()
	k := mat.NewDense(n+len(held), n+len(held), nil)
	k.Copy(h)
	for i, row := range held {
		for j, entry := range row {
			k.Set(n+i, j, entry)
			k.Set(j, n+i, entry)
		}
	}
	if err := k.Inverse(k); err != nil {
		t.Fatal(err)
	}
	return mat.DenseCopyOf(k.Slice(0, n, 0, n)).RawMatrix().Data
}

func check(t *testing.T, r *core.Result, want vec, variance float64) {
	t.Helper()
	if !floats.EqualApprox(r.Covariance, want, 1e-7) {
		t.Errorf("got %v, want %v", r.Covariance, want)
	}
	if r.Fit != nil && r.Fit.Variance != variance && !(math.Abs(r.Fit.Variance/variance-1) <= 1e-6) {
		t.Errorf("a variance of %v, want %v", r.Fit.Variance, variance)
	}
}

func meanSquare(r vec, rank int) float64 { return floats.Dot(r, r) / float64(len(r)-rank) }

func givenAndDifferenced(t *testing.T, test func(t *testing.T, given bool)) {
	t.Run("given", func(t *testing.T) { test(t, true) })
	t.Run("differences", func(t *testing.T) { test(t, false) })
}

func TestLinearFitInAnyUnits(t *testing.T) {
	givenAndDifferenced(t, func(t *testing.T, given bool) {
		for _, units := range []vec{{1, 1, 1}, {1e-10, 1, 1e10}, {1e8, 1e8, 1e8}} {
			a, b := data(300, 3) // more rows than one block has
			var scaled mat.Dense
			scaled.Apply(func(_, j int, v float64) float64 { return v / units[j] }, a)
			p := linear(&scaled, b, given)
			p.X0 = units
			r := solve(t, p, asking())
			for e := range r.Covariance {
				r.Covariance[e] /= units[e/3] * units[e%3]
			}
			check(t, r, inverseOn(t, gram(a)), meanSquare(residuals(&scaled, b, r.X), 3))
		}
	})
}

// In Läuchli's matrix, AᵀA = 11ᵀ + ε²I rounds to a singular one. Its inverse is (I − 11ᵀ/(2 + ε²))/ε².
func TestConditionNumberIsNotSquared(t *testing.T) {
	const e = 1e-9
	r := solve(t, linear(mat.NewDense(3, 2, vec{1, 1, e, 0, 0, e}), vec{3, e, 2 * e}, true), asking())
	if want := linalg.Scaled(0.5/e/e, vec{1, -1, -1, 1}); !floats.EqualApprox(r.Covariance, want, 1e-6) {
		t.Errorf("got %v, want %v", r.Covariance, want)
	}
}

func TestOnlyHeldLimitsCount(t *testing.T) {
	sum, gap := vec{0, 0, 1, 1, 1}, vec{0, 0, 1, -1, 0}
	row := func(low float64, c vec, high float64) core.Constraint {
		return core.Constraint{Lower: vec{low}, Coefficients: c, Upper: vec{high}}
	}
	for name, c := range map[string]struct {
		lower, upper vec
		rows         []core.Constraint
		held         []vec
	}{
		"idle limits":      {lower: linalg.Filled(5, -9), rows: []core.Constraint{row(0, sum, 20)}},
		"a bound":          {upper: vec{9, 1.5, 9, 9, 9}, held: []vec{{0, 1}}},
		"a fixed variable": {lower: vec{0, 0, 2, 0, 0}, upper: vec{9, 9, 2, 9, 9}, held: []vec{{0, 0, 1}}},
		"a repeated row":   {rows: []core.Constraint{row(11, sum, 11), row(33, linalg.Scaled(3, sum), 33)}, held: []vec{sum}},
		"all kinds": {lower: vec{2, 0, 0, 0, 0}, upper: vec{2, 1.5, 9, 9, 9},
			rows: []core.Constraint{row(-9, gap, 9), row(0, sum, 10)}, held: []vec{{1}, {0, 1}, sum}},
		"a vertex": {upper: make(vec, 5), lower: linalg.Filled(5, -1), held: []vec{{1}, {0, 1}, {0, 0, 1}, {0, 0, 0, 1}, {0, 0, 0, 0, 1}}},
	} {
		t.Run(name, func(t *testing.T) {
			givenAndDifferenced(t, func(t *testing.T, given bool) {
				a, b := data(60, 5)
				p := linear(a, b, given)
				p.Lower, p.Upper, p.Constraints = c.lower, c.upper, c.rows
				r := solve(t, p, asking())
				check(t, r, inverseOn(t, gram(a), c.held...), meanSquare(residuals(a, b, r.X), 5-len(c.held)))
			})
		})
	}
}

// Column 3 is a multiple of column 1, and column 4 is zero. The rest are as if those two were held.
func TestUndeterminedVariablesLeaveTheOthersTheirCovariance(t *testing.T) {
	givenAndDifferenced(t, func(t *testing.T, given bool) {
		a, b := data(30, 5)
		a.SetCol(3, linalg.Scaled(3, mat.Col(nil, 1, a)))
		a.SetCol(4, make(vec, 30))
		want := inverseOn(t, gram(a), vec{0, 0, 0, 1}, vec{0, 0, 0, 0, 1})
		for _, j := range []int{1, 3, 4} {
			for k := range 5 {
				want[5*j+k], want[5*k+j] = 0, 0
			}
			want[6*j] = math.Inf(1)
		}
		p := linear(a, b, given)
		r := solve(t, p, asking())
		check(t, r, want, meanSquare(residuals(a, b, r.X), 3))

		ties := []vec{{0, 1, 0, -1, 0}, {2, 0, 0, 0, -1}} // rows determine what the data do not
		p.Constraints = []core.Constraint{{Lower: vec{0, 0}, Upper: vec{0, 0}, Coefficients: slices.Concat(ties...)}}
		r = solve(t, p, asking())
		check(t, r, inverseOn(t, gram(a), ties...), meanSquare(residuals(a, b, r.X), 3))
	})
}

func TestNoDegreeOfFreedomLeavesNoVariance(t *testing.T) {
	a, b := data(3, 3)
	check(t, solve(t, linear(a, b, true), asking()), inverseOn(t, gram(a)), math.Inf(1))
}

// For a location, the Hessian is Σψ′, and the variance is Σψ²/(m − 1) over the mean of ψ′. Cauchy's ψ′ is negative at outliers.
func TestRobustLocationFollowsHuber(t *testing.T) {
	for loss, influence := range map[string]func(r float64) (psi, slope float64){
		"huber": func(r float64) (float64, float64) {
			if math.Abs(r) > 1 {
				return math.Copysign(1, r), 0
			}
			return r, 1
		},
		"soft_l1": func(r float64) (float64, float64) { return r / math.Hypot(1, r), math.Pow(1+r*r, -1.5) },
		"cauchy":  func(r float64) (float64, float64) { return r / (1 + r*r), (1 - r*r) / math.Pow(1+r*r, 2) },
	} {
		t.Run(loss, func(t *testing.T) {
			b, options := vec{-0.6, -0.3, -0.1, 0, 0.2, 0.3, 0.7, 4, 9, -5}, asking()
			options.Loss, options.LossScale = loss, 2
			r := solve(t, linear(mat.NewDense(10, 1, linalg.Filled(10, 1)), b, true), options)
			psi, bend := make(vec, 10), 0.0
			for i, y := range b {
				pull, slope := influence((r.X[0] - y) / 2)
				psi[i], bend = 2*pull, bend+slope
			}
			if math.Abs(floats.Sum(psi)) > 1e-3 {
				t.Errorf("the pulls at %v sum to %v", r.X, floats.Sum(psi))
			}
			check(t, r, vec{1 / bend}, meanSquare(psi, 1)/(bend/10))
		})
	}
}

func TestAFitHasNoCovarianceUnaskedOrUnsolved(t *testing.T) {
	a, b := data(10, 3)
	p, short := linear(a, b, true), asking()
	short.MaxFev = 1
	unsolved, err := core.Solve(p, short)
	if err != nil || unsolved.Status != core.EvaluationLimit {
		t.Fatalf("%+v, %v", unsolved, err)
	}
	for _, r := range []*core.Result{solve(t, p, core.DefaultOptions()), unsolved} {
		if r.Covariance != nil || !math.IsNaN(r.Fit.Variance) {
			t.Errorf("%v: got %v, with a variance of %v", r.Status, r.Covariance, r.Fit.Variance)
		}
	}
}

func TestObjectiveGivesItsInverseHessian(t *testing.T) {
	bowl := polytest.Poly{{1, 2, 0}, {1, 1, 1}, {1.5, 0, 2}, {-1, 1, 0}} // its Hessian is [2 1; 1 3]
	for _, size := range []float64{1e-4, 1, 1e6} {
		r := solve(t, polytest.Problem(bowl.Times(size), vec{3, 4}), asking())
		floats.Scale(size, r.Covariance)
		check(t, r, vec{0.6, -0.2, -0.2, 0.4}, 0)
	}
}

// On the unit circle, −3x − 4y is −5·cos θ. All of that bend comes from the row, along the tangent (0.8, −0.6).
func TestObjectiveHasTheCurvatureOfItsRows(t *testing.T) {
	p := polytest.Problem(polytest.Poly{{-3, 1, 0}, {-4, 0, 1}}, vec{1, 0}, polytest.Zero(polytest.Poly{{1, 2, 0}, {1, 0, 2}, {-1, 0, 0}}))
	check(t, solve(t, p, asking()), linalg.Scaled(0.2, vec{0.64, -0.48, -0.48, 0.36}), 0)
}
