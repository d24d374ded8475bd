package core_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gawain/core"
	pt "gawain/core/internal/polytest"
)

func TestSensitivitiesMatchResolves(t *testing.T) {
	const h = 1e-4
	first := []float64{1, 0, 0, 0}
	for name, test := range map[string]struct {
		problem func(p *core.Problem, by float64)
		change  func(r *core.Result) core.Perturbation
	}{
		"an active bound": {func(p *core.Problem, by float64) { p.Lower[0] += by },
			func(*core.Result) core.Perturbation { return core.Perturbation{Lower: first} }},
		"an idle bound": {func(p *core.Problem, by float64) { p.Upper[0] += by },
			func(*core.Result) core.Perturbation { return core.Perturbation{Upper: first} }},
		"a fixed variable": {func(p *core.Problem, by float64) { p.Lower[0], p.Upper[0] = 1.1+by, 1.1+by },
			func(*core.Result) core.Perturbation { return core.Perturbation{Lower: first, Upper: first} }},
		"limits": {func(p *core.Problem, by float64) {
			p.Constraints[0].Lower[0], p.Constraints[1].Lower[0], p.Constraints[1].Upper[0] = 2*by, by, by
		}, func(*core.Result) core.Perturbation {
			return core.Perturbation{RowLower: []float64{2, 1}, RowUpper: []float64{0, 1}}
		}},
		"a parameter times x₁ in the equality": {func(p *core.Problem, by float64) {
			row := &p.Constraints[1]
			value, jacobian := row.Function, row.Jacobian
			row.Function = func(x, c []float64) error { err := value(x, c); c[0] += by * x[1]; return err }
			row.Jacobian = func(x, a []float64) error { err := jacobian(x, a); a[1] += by; return err }
		}, func(r *core.Result) core.Perturbation {
			return core.Perturbation{LagrangianGradient: []float64{0, r.Y[1], 0, 0}, C: []float64{0, r.X[1]}}
		}},
	} {
		for _, scales := range [][2]float64{{1, 1}, {1e5, 1e3}} {
			var solver core.Solver
			at := func(by float64) *core.Result {
				p := pt.HS71(scales[0], scales[1])
				test.problem(&p, by)
				return resolve(t, &solver, p)
			}
			ahead, behind := at(h), at(-h)
			d, err := solver.Sensitivity(test.change(at(0)))
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			plus, minus := slices.Concat(ahead.X, ahead.Y, ahead.Z), slices.Concat(behind.X, behind.Y, behind.Z)
			for k, got := range slices.Concat(d.X, d.Y, d.Z) {
				if want := (plus[k] - minus[k]) / (2 * h); math.Abs(got-want) > 1e-4*math.Abs(want)+1e-7*scales[0] {
					t.Errorf("%s, scaled by %v: entry %d is %v, want %v", name, scales, k, got, want)
				}
			}
		}
	}
}

func TestDegenerateSolutionsAreNamed(t *testing.T) {
	bowl, line := pt.Poly{{1, 2}, {1, 0, 2}}, pt.Poly{{1, 1}, {1, 0, 1}, {-1}}
	for cause, p := range map[string]core.Problem{
		"x[0] is at a limit with no multiplier":  pt.Within(pt.Problem(bowl, []float64{1, 1}), []float64{0, -1}, nil),
		"row 0 is at a limit with no multiplier": pt.Problem(bowl, []float64{1, 1}, pt.Positive(pt.Poly{{1, 1}, {1, 0, 1}})),
		"depend":                                 pt.Problem(bowl, []float64{1, 1}, pt.Zero(line), pt.Zero(line.Times(2))),
		"not isolated":                           pt.Problem(pt.Poly{{1, 2}, {2, 1, 1}, {1, 0, 2}}, []float64{1, 2}),
	} {
		var solver core.Solver
		if err := solver.Solve(p, core.DefaultOptions(), new(core.Result)); err != nil {
			t.Fatal(err)
		}
		if _, err := solver.Sensitivity(core.Perturbation{}); !errors.Is(err, core.ErrDegenerate) || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}

func TestSensitivityRefusesBadInput(t *testing.T) {
	var solver core.Solver
	p := pt.HS71(1, 1)
	resolve(t, &solver, p)
	for cause, change := range map[string]core.Perturbation{
		"has 1 entries, expected 4": {Lower: []float64{1}},
		"must be finite":            {C: []float64{0, math.NaN()}},
		"is an equality":            {RowLower: []float64{0, 1}},
	} {
		if _, err := solver.Sensitivity(change); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
	p.Hessian = nil
	resolve(t, &solver, p)
	if _, err := solver.Sensitivity(core.Perturbation{}); err == nil || !strings.Contains(err.Error(), "Hessian") {
		t.Errorf("without a Hessian: %v", err)
	}
}

func TestIdleSlackVariableIsNotDegenerate(t *testing.T) {
	var solver core.Solver
	p := pt.Problem(pt.Poly{{1, 2}, {-2, 1}}, []float64{3, 3}, pt.Zero(pt.Poly{{1, 1}, {-1, 0, 1}, {-0.5}}))
	resolve(t, &solver, pt.Within(p, []float64{-9, 0}, nil))
	d, err := solver.Sensitivity(core.Perturbation{C: []float64{1}})
	if err != nil || math.Abs(d.X[0]) > 1e-9 || math.Abs(d.X[1]-1) > 1e-9 {
		t.Errorf("got %v, %v", d, err)
	}
}
