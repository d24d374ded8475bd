package core_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gawain/core"
	"gawain/core/internal/linalg"
)

// plantedProblem is convex, and built around the point that solves it. Its
// objective is Σ (wᵢdᵢ²/2 + dᵢ⁴/4) + gᵀd and its rows are aᵀd + κ‖d‖²/2, with
// d = x − solution.
type plantedProblem struct {
	solution, weight, slope, bend []float64
	a                             [][]float64
	lower, upper                  []float64
	rowLower, rowUpper            []float64
	scale                         float64
}

func plantSolution(seed uint64, n, m int, bounded bool) *plantedProblem {
	random, inf := rand.New(rand.NewPCG(seed, 7)), math.Inf(1)
	p := &plantedProblem{scale: 1}
	for range n {
		x, push := random.NormFloat64(), 0.5+random.Float64()
		kind := [...][3]float64{{-inf, inf, 0}, {x - 1, x + 2, 0}, {-inf, x + 1, 0}, {x, inf, push}, {x - 1, x, -push}}[random.IntN(5)]
		if !bounded {
			kind = [3]float64{-inf, inf, 0}
		}
		p.solution, p.weight = append(p.solution, x), append(p.weight, 0.2+3*random.Float64())
		p.lower, p.upper, p.slope = append(p.lower, kind[0]), append(p.upper, kind[1]), append(p.slope, kind[2])
	}
	for range m {
		a, y := make([]float64, n), 0.5+random.Float64()
		for j := range a {
			a[j] = random.NormFloat64()
		}
		// Limits, multiplier and κ: an equality, a curved row met or slack, a range met or slack.
		kind := [...][4]float64{{0, 0, -y, 0}, {-inf, 0, y, 0.5}, {-inf, 1, 0, 0.5}, {0, 1, -y, 0}, {-1, 1, 0, 0}}[random.IntN(5)]
		p.a, p.bend = append(p.a, a), append(p.bend, kind[3])
		p.rowLower, p.rowUpper = append(p.rowLower, kind[0]), append(p.rowUpper, kind[1])
		linalg.Axpy(-kind[2], a, p.slope)
	}
	return p
}

func (p *plantedProblem) offset(x []float64) []float64 {
	linalg.Axpy(-1, p.solution, x)
	return x
}

func (p *plantedProblem) curvature(j int, x []float64, sigma float64, y []float64) float64 {
	d := x[j] - p.solution[j]
	return sigma*p.scale*(p.weight[j]+3*d*d) + linalg.Dot(y, p.bend)
}

// problem gives the derivatives as matrices, or with products as products only.
func (p *plantedProblem) problem(products bool) core.Problem {
	n := len(p.solution)
	problem := core.Problem{X0: linalg.Filled(n, 3), Lower: p.lower, Upper: p.upper}
	problem.Objective = func(x []float64) (f float64, _ error) {
		for j, d := range p.offset(x) {
			f += p.scale * d * (p.slope[j] + d*(p.weight[j]/2+d*d/4))
		}
		return f, nil
	}
	problem.Gradient = func(x, g []float64) error {
		for j, d := range p.offset(x) {
			g[j] = p.scale * (p.slope[j] + d*(p.weight[j]+d*d))
		}
		return nil
	}
	if products {
		problem.HessianProduct = func(x []float64, sigma float64, y, v, out []float64) error {
			for j := range out {
				out[j] = p.curvature(j, x, sigma, y) * v[j]
			}
			return nil
		}
	} else {
		problem.Hessian = func(x []float64, sigma float64, y, values []float64) error {
			clear(values)
			for j := range x {
				values[j*n+j] = p.curvature(j, x, sigma, y)
			}
			return nil
		}
	}
	if len(p.a) > 0 {
		problem.Constraints = []core.Constraint{p.rows(products)}
	}
	return problem
}

func (p *plantedProblem) rows(products bool) core.Constraint {
	rows := core.Constraint{Lower: p.rowLower, Upper: p.rowUpper, Function: func(x, c []float64) error {
		d := p.offset(x)
		for i, a := range p.a {
			c[i] = linalg.Dot(a, d) + p.bend[i]*linalg.Dot(d, d)/2
		}
		return nil
	}}
	if !products {
		rows.Jacobian = func(x, values []float64) error {
			d := p.offset(x)
			for i, a := range p.a {
				copy(values[i*len(d):], a)
				linalg.Axpy(p.bend[i], d, values[i*len(d):][:len(d)])
			}
			return nil
		}
		return rows
	}
	rows.JacobianProduct = func(x, v, out []float64) error {
		d := p.offset(x)
		for i, a := range p.a {
			out[i] = linalg.Dot(a, v) + p.bend[i]*linalg.Dot(d, v)
		}
		return nil
	}
	rows.JacobianTransposeProduct = func(x, y, out []float64) error {
		copy(out, p.offset(x))
		linalg.Scale(linalg.Dot(y, p.bend), out)
		for i, a := range p.a {
			linalg.Axpy(y[i], a, out)
		}
		return nil
	}
	return rows
}

func (p *plantedProblem) check(t *testing.T, label string, r *core.Result) {
	t.Helper()
	if distance := linalg.NormInf(p.offset(slices.Clone(r.X))); r.Status != core.Success || distance > 1e-4 {
		t.Errorf("%s: %v, %g from the solution", label, r.Status, distance)
	}
}

func solveByAuglag(t *testing.T, problem core.Problem, settings ...string) *core.Result {
	t.Helper()
	options := core.DefaultOptions()
	for _, setting := range append(settings, "method=auglag") {
		name, value, _ := strings.Cut(setting, "=")
		if err := options.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	r, err := core.Solve(problem, options)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestAuglagFindsPlantedSolutions(t *testing.T) {
	variants := []string{"cauchy=backtracking", "cauchy=exact", "trust_norm=infinity", "cauchy=exact trust_norm=infinity",
		"step_solver=cg", "step_solver=cg trust_norm=infinity", "hessian=bfgs", "step_reach=2 step_decrease=0.5"}
	for seed := range 60 {
		p := plantSolution(uint64(seed), 2+seed%23, seed%7, seed%4 > 0)
		for _, variant := range variants {
			p.check(t, fmt.Sprint("seed ", seed, " ", variant), solveByAuglag(t, p.problem(false), strings.Fields(variant)...))
		}
		p.check(t, fmt.Sprint("seed ", seed, " products"), solveByAuglag(t, p.problem(true)))
	}
}

func TestAuglagIgnoresTheObjectivesScale(t *testing.T) {
	for seed := range 40 {
		p := plantSolution(uint64(seed), 10, seed%5, seed%2 == 0)
		for _, p.scale = range []float64{1e-9, 1e12} {
			p.check(t, fmt.Sprint("seed ", seed, " scale ", p.scale), solveByAuglag(t, p.problem(false)))
		}
	}
}

// Theorem 4.3, on problems that are regular by construction.
func TestAuglagNeedsOneInnerIterationInTheEnd(t *testing.T) {
	for seed := range 100 {
		p := plantSolution(uint64(seed), 20, 1+seed%6, seed%2 == 0)
		for _, cauchy := range []string{"cauchy=exact", "cauchy=backtracking"} {
			r := solveByAuglag(t, p.problem(false), cauchy, "gtol=1e-10", "ctol=1e-10")
			late := r.History[max(0, len(r.History)-2):]
			if r.Status != core.Success || len(late) < 2 || late[0].Mu != late[1].Mu || late[0].Inner > 1 || late[1].Inner > 1 {
				t.Errorf("seed %d, %s: %v after %+v", seed, cauchy, r.Status, late)
			}
		}
	}
}

func TestAuglagWarmStartSavesEvaluations(t *testing.T) {
	warm, cold := 0, 0
	for seed := range 30 {
		p := plantSolution(uint64(seed), 20, 6, true)
		first := solveByAuglag(t, p.problem(false))
		linalg.Scale(1.01, p.solution)
		linalg.Scale(1.01, p.lower)
		linalg.Scale(1.01, p.upper)
		linalg.Scale(1.01, p.weight)
		problem := p.problem(false)
		cold += solveByAuglag(t, problem).Calls.Objective
		problem.X0, problem.Warm = first.X, &core.WarmStart{Y: first.Y, Mu: first.Mu}
		again := solveByAuglag(t, problem)
		p.check(t, fmt.Sprint("seed ", seed), again)
		warm += again.Calls.Objective
	}
	if float64(warm) > 0.35*float64(cold) {
		t.Errorf("%d evaluations warm, %d cold", warm, cold)
	}
}

func TestAuglagRefusesInconsistentConstants(t *testing.T) {
	for name, value := range map[string]float64{"alpha_omega": 0.1, "beta_omega": 0.9, "expand_ratio": 0.01, "shrink_max": 0.01} {
		options := core.DefaultOptions()
		if err := options.Set(name, value); err != nil {
			t.Fatal(err)
		}
		if _, err := core.Solve(plantSolution(1, 2, 1, true).problem(false), options); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s = %v: got the error %v", name, value, err)
		}
	}
}
