package core_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gawain/core"
)

// faultyProblem has f = exp(x₀x₂) + 1e4·x₃², a fixed x₁, a block (x₀², x₂x₃) with a
// matrix, and a block sin x₃ with products. fault(name) is added to one entry of each derivative.
func faultyProblem(fault func(name string) float64) core.Problem {
	hessian := func(x []float64, sigma float64, y []float64) (h [4][4]float64) {
		e := sigma * math.Exp(x[0]*x[2])
		h[0][0], h[2][0], h[2][2] = x[2]*x[2]*e+2*y[0], (1+x[0]*x[2])*e, x[0]*x[0]*e
		h[3][2], h[3][3] = y[1], 2e4*sigma-y[2]*math.Sin(x[3])
		h[0][2], h[2][3] = h[2][0], h[3][2]
		return h
	}
	p := valuesOnly(func(x []float64) float64 { return math.Exp(x[0]*x[2]) + 1e4*sq(x[3]) }, 0.5, 1, 2, 0)
	p.Lower, p.Upper = []float64{-9, 1, -9, 0}, []float64{9, 1, 2, 9}
	p.Gradient = func(x, g []float64) error {
		e := math.Exp(x[0] * x[2])
		g[0], g[1], g[2], g[3] = x[2]*e, 0, x[0]*e+fault("gradient"), 2e4*x[3]
		return nil
	}
	p.Hessian = func(x []float64, sigma float64, y, values []float64) error {
		for i, row := range hessian(x, sigma, y) {
			copy(values[4*i:], row[:])
		}
		values[4*3+2] += y[1] * fault("hessian")
		return nil
	}
	p.HessianProduct = func(x []float64, sigma float64, y, v, out []float64) error {
		for i, row := range hessian(x, sigma, y) {
			out[i] = row[0]*v[0] + row[2]*v[2] + row[3]*v[3]
		}
		out[0] += sigma * v[3] * fault("hessian_product")
		return nil
	}
	sine := rowBetween(0, func(x []float64) float64 { return math.Sin(x[3]) }, 1)
	sine.JacobianProduct = func(x, v, out []float64) error {
		out[0] = math.Cos(x[3])*v[3] + v[0]*fault("jacobian_product")
		return nil
	}
	sine.JacobianTransposeProduct = func(x, y, out []float64) error {
		copy(out, []float64{0, 0, y[0] * fault("jacobian_transpose_product"), y[0] * math.Cos(x[3])})
		return nil
	}
	return subjectTo(p, core.Constraint{Lower: repeated(2, 0), Upper: repeated(2, 1),
		Pattern:  &core.Pattern{Rows: []int32{0, 1, 1}, Cols: []int32{0, 2, 3}},
		Function: func(x, c []float64) error { c[0], c[1] = sq(x[0]), x[2]*x[3]; return nil },
		Jacobian: func(x, values []float64) error {
			copy(values, []float64{2 * x[0], x[3], x[2] + fault("jacobian")})
			return nil
		}}, sine)
}

func TestCheckDerivativesNamesTheWrongEntry(t *testing.T) {
	for name, want := range map[string]string{
		"":                           "",
		"gradient":                   "gradient[2] of the objective is 1.3691409, but differences give 1.3591409",
		"jacobian":                   "jacobian[1, 3] of constraints[0] is 2.01,",
		"jacobian_product":           "jacobian_product[0, 0] of constraints[1] is 0.01,",
		"jacobian_transpose_product": "jacobian_transpose_product[2] of constraints[1] is 0.01,",
		"hessian":                    "hessian[3, 2] of constraints[0]",
		"hessian_product":            "hessian_product[0, 3] of the objective is 0.01,",
	} {
		found, err := core.CheckDerivatives(faultyProblem(func(at string) float64 { return map[bool]float64{true: 0.01}[at == name] }))
		if err != nil || len(found) != min(1, len(name)) || name != "" && !strings.HasPrefix(found[0].String(), want) {
			t.Errorf("fault in %q: %v, %v", name, found, err)
		}
	}
}

func TestCheckDerivativesListsTheWorstFirstAndFindsMissingEntries(t *testing.T) {
	p := faultyProblem(func(at string) float64 { return map[string]float64{"gradient": 0.01}[at] })
	p.Hessian, p.HessianProduct, p.Constraints[0].Pattern.Cols[0] = nil, nil, 1
	found, err := core.CheckDerivatives(p)
	if err != nil || len(found) != 2 || found[0].Derivative != "jacobian" || found[0].Given != 0 || found[1].Derivative != "gradient" {
		t.Errorf("%v, %v", found, err)
	}
}

func TestCheckDerivativesReportsFailures(t *testing.T) {
	if _, err := core.CheckDerivatives(valuesOnly(func([]float64) float64 { return math.NaN() }, 1)); err == nil || !strings.Contains(err.Error(), "the objective") {
		t.Errorf("NaN: %v", err)
	}
	offline := errors.New("offline")
	p := core.Problem{X0: []float64{1}, Objective: func([]float64) (float64, error) { return 0, offline }}
	if _, err := core.CheckDerivatives(p); !errors.Is(err, offline) {
		t.Errorf("the callback's error: %v", err)
	}
}
