package core_test

import (
	"math"
	"testing"

	"gawain/core"
	"gawain/core/internal/polytest"
)

// The row x₀² + x₁² = 0 has no multiplier, so its violation is always worth a share of f.
func TestPolishingEndsWhereNoMultiplierExists(t *testing.T) {
	p := polytest.Problem(polytest.Poly{{1, 2}, {-2, 1}, {1, 0, 2}, {-2, 0, 1}, {1, 0, 0, 2}}, []float64{2, 3, 1},
		polytest.Zero(polytest.Poly{{1, 2}, {1, 0, 2}}))
	r, methods := methodsUsed(t, p)
	wantSolution(t, r, 1e-3, 0, 0, 0)
	if len(methods) > 2 {
		t.Errorf("the plan went on to %v", methods)
	}
}

// beam is ½‖Dx − b‖² for the second difference D, with a minimiser whose residuals are round-off.
func beam(n int) core.Problem {
	h := 1 / float64(n+1)
	at := func(x []float64, j int) float64 {
		if j < 0 || j >= n {
			return 0
		}
		return x[j]
	}
	residuals := func(x []float64) []float64 {
		r := make([]float64, n)
		for j := range r {
			r[j] = 2*x[j] - at(x, j-1) - at(x, j+1) - 2.001*h*h
		}
		return r
	}
	q := &quadraticForm{g: make([]float64, n)}
	for j := range n {
		q.add(j, j, 4+at(repeated(n, 1), j-1)+at(repeated(n, 1), j+1))
		if j > 0 {
			q.add(j, j-1, -4)
		}
		if j > 1 {
			q.add(j, j-2, 1)
		}
	}
	p := q.problem()
	for j := range p.X0 {
		p.X0[j] = float64(j+1) * h * (1 - float64(j+1)*h)
	}
	p.Objective = func(x []float64) (f float64, err error) {
		for _, r := range residuals(x) {
			f += r * r / 2
		}
		return f, nil
	}
	p.Gradient = func(x, g []float64) error {
		r := residuals(x)
		for j := range g {
			g[j] = 2*r[j] - at(r, j-1) - at(r, j+1)
		}
		return nil
	}
	return p
}

func TestAGradientOfRoundOffIsAccepted(t *testing.T) {
	const n = 2000
	r, methods := methodsUsed(t, beam(n))
	middle := float64(n/2) / (n + 1)
	if want := 1.0005 * middle * (1 - middle); r.Status != core.Success || len(methods) > 1 || math.Abs(r.X[n/2-1]-want) > 1e-8 {
		t.Errorf("%v after %v, at %v; want %v", r.Status, methods, r.X[n/2-1], want)
	}
}

// The start lies on a plane of symmetry, which holds a saddle in the last variable.
func TestFactorsDoNotHideASaddle(t *testing.T) {
	const n = 1500
	q := &quadraticForm{g: append(repeated(n-1, -1), 0)}
	for j := range n - 1 {
		q.add(j, j, 2)
	}
	q.add(n-1, n-1, -2)
	p := inBox(q.problem(), repeated(n, -3), repeated(n, 3))
	for _, method := range []string{"auto", "barrier"} {
		if r := solveEstimated(t, p, "method", method); r.Status != core.Success || math.Abs(r.X[n-1]) < 2.999 {
			t.Errorf("%s: %v at %v, want a bound", method, r.Status, r.X[n-1])
		}
	}
}

// x₁ moves only by the regularisation, so its row fails the test by any violation at all.
func TestSlightViolationDoesNotCostALowerValue(t *testing.T) {
	p := polytest.Problem(polytest.Poly{{1, 4}, {1, 0, 1}, {1, 1, 1}}, []float64{3, 0}, polytest.Zero(polytest.Poly{{1, 0, 1}}))
	if r := solveEstimated(t, p, "method", "barrier", "maxiter", 2); r.F > 5 || r.Violation > 1e-12 {
		t.Errorf("f = %v with violation %v, from 81", r.F, r.Violation)
	}
}
