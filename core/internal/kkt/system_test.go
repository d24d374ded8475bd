package kkt

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/hessian"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// splitProblem has f = Σ w[j]·x[j]²/2 with its Hessian given, and one row
// c = Σ x[j]·x[j+1] + x[j]² whose Hessian is left out.
func splitProblem(w []float64) *spec.Problem {
	n := len(w)
	return &spec.Problem{X0: make([]float64, n),
		Objective: func([]float64) (float64, error) { return 0, nil },
		Gradient: func(x, g []float64) error {
			for j := range g {
				g[j] = w[j] * x[j]
			}
			return nil
		},
		Hessian: func(_ []float64, sigma float64, _, h []float64) error {
			for j := range w {
				h[j*n+j] = sigma * w[j]
			}
			return nil
		},
		Constraints: []spec.Constraint{{Lower: []float64{0}, Upper: []float64{0}, OmittedFromHessian: true,
			Function: func(_, _ []float64) error { return nil },
			Jacobian: func(x, slopes []float64) error {
				for j := range slopes {
					slopes[j] = 2*x[j] + x[(j+1)%n] + x[(j+n-1)%n]
				}
				return nil
			}}}}
}

// walk updates a new B at a few random points, and returns the last.
func walk(t *testing.T, random *rand.Rand, problem *spec.Problem, kind hessian.Kind) (*eval.Model, *hessian.Curvature, *eval.Point) {
	options := spec.DefaultOptions()
	options.Memory = 3
	m, err := eval.New(problem, &options)
	if err != nil {
		t.Fatal(err)
	}
	source := hessian.Source{Model: m, Differences: findiff.New(m), Kind: kind}
	b, err := source.NewCurvature()
	if err != nil {
		t.Fatal(err)
	}
	p := m.NewPoint()
	for range m.N + 3 {
		for j := range p.X {
			p.X[j] = random.NormFloat64()
		}
		if !m.Evaluate(p) || !m.Differentiate(p) || !b.Update(p, 1, []float64{2}) {
			t.Fatal("not defined")
		}
	}
	return m, b, p
}

func TestGivenAndEstimatedPartsAddUp(t *testing.T) {
	w := []float64{1, -2, 3, 4, 5}
	for _, kind := range []hessian.Kind{hessian.Given, hessian.Differenced} {
		_, b, _ := walk(t, rand.New(rand.NewPCG(1, 2)), splitProblem(w), kind)
		product, fromMatrix := make([]float64, 5), make([]float64, 5)
		b.Mul([]float64{0, 1, 0, 0, 0}, product)
		b.Matrix().MulSym([]float64{0, 1, 0, 0, 0}, fromMatrix)
		for j, want := range []float64{2, 4 + w[1], 2, 0, 0} {
			if math.Abs(product[j]-want) > 1e-6 || math.Abs(fromMatrix[j]-want) > 1e-6 {
				t.Fatalf("kind %v: column %v, or %v from the matrix", kind, product, fromMatrix)
			}
		}
	}
}

func TestLimitedMemorySystemMatchesTheDenseOne(t *testing.T) {
	const n = 101 // too many for a dense estimate
	random, outcomes := rand.New(rand.NewPCG(7, 8)), map[bool]int{}
	for trial := range 200 {
		w, rhs, x := make([]float64, n), linalg.GenericVector(n+1), make([]float64, n+1)
		for j := range w {
			w[j] = -4 * random.Float64()
		}
		m, b, p := walk(t, random, splitProblem(w), hessian.Given)
		skip, d := make([]bool, n+1), make([]float64, n)
		skip[2], rhs[2] = trial%2 == 0, 0
		for j := range d { // the sparse part is convex, by a margin that grows until it outweighs the low-rank part
			d[j] = max(0, 0.1+0.02*float64(trial)-diagonal(b.Matrix(), j))
		}
		k := mat.NewSymDense(n+1, nil)
		k.SetSym(n, n, -0.1)
		for j := range n {
			unit, column := make([]float64, n), make([]float64, n)
			unit[j] = 1
			b.Mul(unit, column)
			column[j] += d[j]
			for i, v := range append(column, p.J.Value[j]) {
				if !skip[i] && !skip[j] {
					k.SetSym(i, j, v)
				} else if i == j {
					k.SetSym(i, j, 1)
				}
			}
		}
		var eigen mat.EigenSym
		eigen.Factorize(k, false)
		system, err := NewWorkspace(m).NewSystem(b)
		if err != nil {
			t.Fatal(err)
		}
		convex, err := system.Factorise(p, d, []float64{0.1}, skip)
		if want := eigen.Values(nil)[1] > 0; err != nil || convex != want {
			t.Fatalf("convex = %v, %v; eigenvalues %v", convex, err, eigen.Values(nil))
		}
		outcomes[convex]++
		system.Solve(rhs, x)
		var product mat.VecDense
		product.MulVec(k, mat.NewVecDense(n+1, x))
		if !mat.EqualApprox(&product, mat.NewVecDense(n+1, rhs), 1e-7) {
			t.Fatalf("Kx = %v, want %v", product.RawVector().Data, rhs)
		}
	}
	if outcomes[true] < 20 || outcomes[false] < 20 {
		t.Errorf("both inertias should be common: %v", outcomes)
	}
}

func diagonal(lower *linalg.Matrix, j int) float64 { return lower.Value[lower.Start[j+1]-1] }
