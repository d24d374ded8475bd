package core_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gawain/core"
)

// quadraticForm is ½xᵀHx + gᵀx, with H given by entries of its lower triangle.
type quadraticForm struct {
	pattern   core.Pattern
	values, g []float64
	products  int
}

func (q *quadraticForm) add(i, j int, value float64) {
	q.pattern.Rows, q.pattern.Cols = append(q.pattern.Rows, int32(max(i, j))), append(q.pattern.Cols, int32(min(i, j)))
	q.values = append(q.values, value)
}

func (q *quadraticForm) mul(v, out []float64) {
	clear(out)
	for k, value := range q.values {
		i, j := q.pattern.Rows[k], q.pattern.Cols[k]
		out[i] += value * v[j]
		if i != j {
			out[j] += value * v[i]
		}
	}
}

func (q *quadraticForm) problem() core.Problem {
	work := make([]float64, len(q.g))
	return core.Problem{X0: make([]float64, len(q.g)), HessianPattern: &q.pattern,
		Objective: func(x []float64) (f float64, err error) {
			q.mul(x, work)
			for j, g := range q.g {
				f += x[j] * (work[j]/2 + g)
			}
			return f, nil
		},
		Gradient: func(x, out []float64) error {
			q.mul(x, out)
			for j, g := range q.g {
				out[j] += g
			}
			return nil
		},
		Hessian: func(_ []float64, sigma float64, _, out []float64) error {
			for k, value := range q.values {
				out[k] = sigma * value
			}
			return nil
		}}
}

// springs joins each of n variables to so many others, chosen at random so that factors
// fill in. Each is also tied to the ground, with a stiffness between 1 and stiffest.
func springs(n, each int, stiffest float64) *quadraticForm {
	random, q := rand.New(rand.NewPCG(1, 2)), &quadraticForm{}
	diagonal := make([]float64, n)
	for i := range n {
		q.g, diagonal[i] = append(q.g, random.NormFloat64()), diagonal[i]+math.Pow(stiffest, random.Float64())
		for range each {
			j := (i + 1 + random.IntN(n-1)) % n
			q.add(i, j, -1)
			diagonal[i]++
			diagonal[j]++
		}
	}
	for i, d := range diagonal {
		q.add(i, i, d)
	}
	return q
}

// inChain adds the rows x[2i] − 2x[2i+1] + x[2i+2] = 0.1.
func inChain(p core.Problem) core.Problem {
	m := (len(p.X0) - 1) / 2
	c := core.Constraint{Lower: repeated(m, 0.1), Upper: repeated(m, 0.1), Pattern: &core.Pattern{}}
	for i := range int32(m) {
		c.Pattern.Rows, c.Pattern.Cols = append(c.Pattern.Rows, i, i, i), append(c.Pattern.Cols, 2*i, 2*i+1, 2*i+2)
		c.Coefficients = append(c.Coefficients, 1, -2, 1)
	}
	return subjectTo(p, c)
}

func wantSameMinimum(t *testing.T, got *core.Result, method string, p core.Problem) {
	t.Helper()
	want := solveEstimated(t, p, "method", "barrier")
	if got.Status != core.Success || want.Status != core.Success || got.Method != method {
		t.Fatalf("%v by %s, and %v by the barrier method; want success by %s", got.Status, got.Method, want.Status, method)
	}
	if math.Abs(got.F-want.F) > 1e-6*math.Abs(want.F) {
		t.Errorf("f = %v, but the barrier method finds %v", got.F, want.F)
	}
}

func TestFillFromTheHessianIsAvoided(t *testing.T) {
	for method, stiffest := range map[string]float64{"barrier": 10, "auglag": 1e6} { // too stiff for secant steps
		p := inChain(springs(2001, 3, stiffest).problem())
		r := solveEstimated(t, p, "threads", 1)
		wantSameMinimum(t, r, method, p)
		if method == "barrier" && r.Calls.Hessian > 1 {
			t.Errorf("secant steps formed %d Hessians", r.Calls.Hessian)
		}
		if again := solveEstimated(t, p, "threads", 2); !slices.Equal(again.X, r.X) {
			t.Errorf("%s: the number of threads changed the answer", method)
		}
	}
}

func TestCheapFactorsAreUsed(t *testing.T) {
	p := inChain(springs(2001, 0, 1e3).problem())
	wantSameMinimum(t, solveEstimated(t, p), "barrier", p)
}

func TestSecantStepsLeadWhereTheHessianIsFull(t *testing.T) {
	p := springs(1100, 200, 10).problem()
	for method, p := range map[string]core.Problem{"lbfgs": p, "barrier": inChain(springs(1101, 700, 10).problem())} {
		r := solveEstimated(t, p)
		wantSameMinimum(t, r, method, p)
		if r.Calls.Hessian > 1 { // the check for a saddle needs one
			t.Errorf("%s: %d Hessians were formed", method, r.Calls.Hessian)
		}
	}
}

func TestNewtonStepsFollowSlowSecantSteps(t *testing.T) {
	const n, band = 1100, 40
	q := &quadraticForm{g: repeated(n, 1)}
	for i := range n { // a beam, in a pattern with room to spare
		for k := range min(i+1, band) {
			q.add(i, i-k, [band]float64{6 + 1e-5, -4, 1}[k])
		}
	}
	r := solveEstimated(t, q.problem())
	wantSameMinimum(t, r, "auglag", q.problem())
	if r.Iterations < 100 || r.Iterations > 200 {
		t.Errorf("%d iterations, want the allowance of secant steps and a few more", r.Iterations)
	}
}

func TestProductsAreFewWhateverThePenalty(t *testing.T) {
	q := springs(2001, 1, 1)
	p := inChain(q.problem())
	matrix := p
	p.Hessian, p.HessianPattern = nil, nil
	p.HessianProduct = func(_ []float64, sigma float64, _, v, out []float64) error {
		q.products++
		q.mul(v, out)
		for j := range out {
			out[j] *= sigma
		}
		return nil
	}
	wantSameMinimum(t, solveEstimated(t, p, "mu0", 1e-6), "auglag", matrix)
	if q.products > 150 {
		t.Errorf("%d products", q.products)
	}
}

// methodsUsed solves p, and lists the methods in the order in which they took steps.
func methodsUsed(t *testing.T, p core.Problem) (r *core.Result, methods []string) {
	p.Log = func(line string) {
		if name, _, _ := strings.Cut(line, " "); slices.Contains([]string{"auglag", "barrier", "lbfgs"}, name) {
			methods = append(methods, name)
		}
	}
	r = solveEstimated(t, p, "verbose", 2)
	return r, slices.Compact(methods)
}

func TestConvexBandTakesOneStep(t *testing.T) {
	const n = 2000
	q := &quadraticForm{g: repeated(n, -1e-4)}
	for i := range n {
		q.add(i, i, 2.001)
		if i > 0 {
			q.add(i, i-1, -1)
		}
	}
	p := q.problem()
	p.X0 = repeated(n, 1)
	if r := solveEstimated(t, p); r.Status != core.Success || r.Iterations != 1 {
		t.Errorf("%v after %d iterations", r.Status, r.Iterations)
	}
}

// rippled adds 4 Σ cos(x) to q, and starts far off. The ripples keep a trust region small.
func rippled(q *quadraticForm) core.Problem {
	n, entries := len(q.g), len(q.values)
	for j := range n {
		q.add(j, j, 0)
	}
	smooth := q.problem()
	p := smooth
	for j := range p.X0 {
		p.X0[j] = 10 * float64(j)
	}
	p.Objective = func(x []float64) (float64, error) {
		f, err := smooth.Objective(x)
		for _, v := range x {
			f += 4 * math.Cos(v)
		}
		return f, err
	}
	p.Gradient = func(x, g []float64) error {
		err := smooth.Gradient(x, g)
		for j, v := range x {
			g[j] -= 4 * math.Sin(v)
		}
		return err
	}
	p.Hessian = func(x []float64, sigma float64, y, h []float64) error {
		err := smooth.Hessian(x, sigma, y, h)
		for j, v := range x {
			h[entries+j] = -4 * sigma * math.Cos(v)
		}
		return err
	}
	return p
}

func TestSecantStepsRelieveACrawlingTrustRegion(t *testing.T) {
	q := &quadraticForm{g: make([]float64, 1001)}
	for j := range q.g {
		q.add(j, j, math.Pow(10, -float64(j%4)))
	}
	p := rippled(q)
	r, methods := methodsUsed(t, p)
	if r.Status != core.Success || len(methods) < 2 || methods[1] != "lbfgs" {
		t.Errorf("%v after %d iterations of %v", r.Status, r.Iterations, methods)
	}
}

func TestLinearRowsAreSoonCalledInfeasible(t *testing.T) {
	p := inChain(springs(2001, 0, 10).problem())
	r, methods := methodsUsed(t, inBox(p, repeated(2001, 0), repeated(2001, 0.01)))
	if r.Status != core.Infeasible || slices.Contains(methods, "auglag") {
		t.Errorf("%v after %v", r.Status, methods)
	}
}

func TestBarrierTakesOverFromASlowSubproblem(t *testing.T) {
	q := springs(2001, 2, 1)
	for k := range q.values {
		q.values[k] /= 1000
	}
	p, auglagBegan, barrierBegan := inChain(rippled(q)), false, false
	p.Log = func(line string) {
		auglagBegan = auglagBegan || strings.HasPrefix(line, "auglag")
		barrierBegan = barrierBegan || auglagBegan && strings.HasPrefix(line, "barrier")
	}
	p.Interrupt = func() error {
		if barrierBegan {
			return errors.New("seen enough")
		}
		return nil
	}
	// Without its allowance, the augmented Lagrangian would go on for 1000 iterations.
	if r := solveEstimated(t, p, "verbose", 2); !barrierBegan || r.Iterations < 10 || r.Iterations > 900 {
		t.Errorf("%v after %d iterations", r.Status, r.Iterations)
	}
}
