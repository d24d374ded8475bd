package nl

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

// evaluation holds all the functions at one point.
type evaluation struct {
	f                          float64
	g, c, jacobian, hessian    []float64
	jacobianRows, jacobianCols []int32
	hessianRows, hessianCols   []int32
}

func evaluate(t testing.TB, p *Problem, x []float64, sigma float64, y []float64) (e evaluation) {
	var err error
	e.jacobianRows, e.jacobianCols = p.JacobianPattern()
	e.hessianRows, e.hessianCols, err = p.HessianPattern()
	if err != nil {
		t.Fatal(err)
	}
	e.g, e.c = make([]float64, len(x)), make([]float64, len(y))
	e.jacobian, e.hessian = make([]float64, len(e.jacobianRows)), make([]float64, len(e.hessianRows))
	e.f = p.Objective(x)
	p.Gradient(x, e.g)
	p.Constraints(x, e.c)
	p.Jacobian(x, e.jacobian)
	p.Hessian(x, sigma, y, e.hessian)
	return e
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// lines turns "o2 v0 J0_1" into the lines "o2", "v0" and "J0 1".
var lines = strings.NewReplacer(" ", "\n", "_", " ").Replace

// file returns a text file with free variables and rows, one objective, and the given segments.
func file(n, m, defined int, segments string) string {
	header := fmt.Sprintf("g3 1 1 0\n%d %d 1 0 0\n0 0\n0 0\n0 0 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n%d 0 0 0 0\n", n, m, defined)
	return header + lines(strings.TrimSpace(segments)+" b "+strings.Repeat("3 ", n)+"r "+strings.Repeat("3 ", m))
}

func parse(t testing.TB, text string) *Problem {
	t.Helper()
	p, err := Parse([]byte(text), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*max(1, math.Abs(want))
}

// lagrangianGradient returns σ∇f + Jᵀy.
func (e evaluation) lagrangianGradient(sigma float64, y []float64) []float64 {
	gradient := make([]float64, len(e.g))
	for j, g := range e.g {
		gradient[j] = sigma * g
	}
	for k, value := range e.jacobian {
		gradient[e.jacobianCols[k]] += y[e.jacobianRows[k]] * value
	}
	return gradient
}

// checkDerivatives compares each column of each derivative with central differences.
func checkDerivatives(t *testing.T, name string, p *Problem, x []float64) {
	t.Helper()
	const step, tolerance, sigma = 1e-6, 1e-6, 0.7
	n, y := len(x), make([]float64, len(p.ConstraintLower))
	for i := range y {
		y[i] = math.Cos(float64(i))
	}
	compare := func(what string, j int, got, ahead, behind []float64) {
		for i := range got {
			if want := (ahead[i] - behind[i]) / (2 * step); !near(got[i], want, tolerance) {
				t.Fatalf("%s: %s (%d, %d) = %v, want %v", name, what, i, j, got[i], want)
			}
		}
	}
	for j := range int32(n) {
		shifted := func(by float64) evaluation {
			moved := slices.Clone(x)
			moved[j] += by
			return evaluate(t, p, moved, sigma, y)
		}
		ahead, behind, e := shifted(step), shifted(-step), shifted(0)
		jacobian, hessian, product, unit := make([]float64, len(y)), make([]float64, n), make([]float64, n), make([]float64, n)
		for k, value := range e.jacobian {
			if e.jacobianCols[k] == j {
				jacobian[e.jacobianRows[k]] = value
			}
		}
		for k, value := range e.hessian {
			if row, col := e.hessianRows[k], e.hessianCols[k]; row == j || col == j {
				hessian[row+col-j] = value
			}
		}
		unit[j] = 1
		p.HessianProduct(x, sigma, y, unit, product)
		compare("gradient", int(j), e.g[j:j+1], []float64{ahead.f}, []float64{behind.f})
		compare("Jacobian", int(j), jacobian, ahead.c, behind.c)
		compare("Hessian", int(j), hessian, ahead.lagrangianGradient(sigma, y), behind.lagrangianGradient(sigma, y))
		compare("product", int(j), product, ahead.lagrangianGradient(sigma, y), behind.lagrangianGradient(sigma, y))
	}
}
