package core_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gawain/core"
)

func withoutHessian(p core.Problem) core.Problem {
	p.Hessian, p.HessianPattern = nil, nil
	return p
}

func TestSecantStepsCrossAConcaveProgramQuickly(t *testing.T) {
	const n = 2001
	q := springs(n, 1, 10)
	for k := range q.values {
		q.values[k] *= -1
	}
	p := withoutHessian(inBox(inChain(q.problem()), repeated(n, -1), repeated(n, 1)))
	if r := solveEstimated(t, p); r.Status != core.Success || r.Iterations > 30 {
		t.Errorf("%v after %d iterations", r.Status, r.Iterations)
	}
}

func TestLargeProblemWithGradientsGetsASecondAttempt(t *testing.T) {
	const n = 2001
	p := withoutHessian(inBox(inChain(springs(n, 0, 10).problem()), repeated(n, 0), repeated(n, 0.01)))
	if r, methods := methodsUsed(t, p); r.Status != core.Infeasible || len(methods) != 1 {
		t.Errorf("linear rows, which need none: %v after %v", r.Status, methods)
	}
	p.Constraints = append(p.Constraints, core.Constraint{Lower: []float64{math.Inf(-1)}, Upper: []float64{1},
		Pattern:  &core.Pattern{Rows: []int32{0}, Cols: []int32{0}},
		Function: func(x, c []float64) error { c[0] = sq(x[0]); return nil },
		Jacobian: func(x, values []float64) error { values[0] = 2 * x[0]; return nil }})
	if r, methods := methodsUsed(t, p); r.Status != core.Infeasible || len(methods) < 2 || methods[1] != "auglag" {
		t.Errorf("%v after %v", r.Status, methods)
	}
}

func TestFirstPenaltyFollowsTheConditioningOfTheRows(t *testing.T) {
	firstMu := func(p core.Problem) (mu float64) {
		p.Progress = func(_, _ []float64, state core.Iteration) error {
			if state.Iterations == 1 {
				mu = state.Mu
			}
			return nil
		}
		solveEstimated(t, p, "method", "auglag", "maxiter", 2)
		return mu
	}
	p := inChain(springs(2001, 0, 10).problem())
	if mu := firstMu(p); mu < 0.01 {
		t.Errorf("μ₀ = %v for well-conditioned rows", mu)
	}
	for k := range p.Constraints[0].Coefficients { // x[2i] − x[2i+2], as in a discretised equation
		p.Constraints[0].Coefficients[k] = []float64{1, 1e-3, -1}[k%3]
	}
	if mu := firstMu(p); mu > 1e-4 {
		t.Errorf("μ₀ = %v for ill-conditioned rows", mu)
	}
}

// discs asks for the points nearest to random targets, each within the unit disc.
func discs(count int) (p core.Problem, want []float64) {
	random, q := rand.New(rand.NewPCG(3, 4)), &quadraticForm{}
	c := core.Constraint{Lower: repeated(count, math.Inf(-1)), Upper: repeated(count, 1), Pattern: &core.Pattern{}}
	for i := range count {
		radius, angle := math.Pow(10, 3*random.Float64()-1), 2*math.Pi*random.Float64()
		for k, along := range [...]float64{math.Cos(angle), math.Sin(angle)} {
			q.add(2*i+k, 2*i+k, 1)
			q.g, want = append(q.g, -radius*along), append(want, min(radius, 1)*along)
			c.Pattern.Rows, c.Pattern.Cols = append(c.Pattern.Rows, int32(i)), append(c.Pattern.Cols, int32(2*i+k))
		}
	}
	c.Function = func(x, out []float64) error {
		for i := range out {
			out[i] = x[2*i]*x[2*i] + x[2*i+1]*x[2*i+1]
		}
		return nil
	}
	c.Jacobian = func(x, out []float64) error {
		for j := range x {
			out[j] = 2 * x[j]
		}
		return nil
	}
	p = subjectTo(q.problem(), c)
	p.Hessian = func(_ []float64, sigma float64, y, out []float64) error {
		for j := range out {
			out[j] = sigma + 2*y[j/2]
		}
		return nil
	}
	return p, want
}

func TestManyCurvedInequalities(t *testing.T) {
	p, want := discs(1000)
	r := solveEstimated(t, p, "method", "barrier")
	wantSolution(t, r, 1e-3, want...)
}

func TestRoughStepsEndAtAMinimum(t *testing.T) {
	const n = 1200
	q := springs(n, 0, 1e3)
	p := rippled(q)
	r := solveEstimated(t, p, "method", "auglag", "step_solver", "direct")
	if r.Status != core.Success {
		t.Fatalf("%v after %d iterations", r.Status, r.Iterations)
	}
	for j, x := range r.X {
		if slope, curvature := q.values[j]*x+q.g[j]-4*math.Sin(x), q.values[j]-4*math.Cos(x); math.Abs(slope) > 1e-5 || curvature < 0 {
			t.Fatalf("x[%d] has slope %v and curvature %v", j, slope, curvature)
		}
	}
}
