package memory_test

import (
	"math"
	"runtime"
	"testing"

	"gawain/core"
	"gawain/core/internal/memory"
)

func liveBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// separable is Σ cosh(x − t) in a box, with x² ≤ 1/2 for the first so many variables.
// Its derivatives are products, or else diagonal matrices.
func separable(n, rows int, matrices bool) core.Problem {
	shifted := func(x []float64, j int) float64 { return x[j] - 3*float64(j)/float64(n) + 1 }
	p := core.Problem{X0: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n)}
	block, diagonal := core.Constraint{Lower: make([]float64, rows), Upper: make([]float64, rows)}, make([]int32, n)
	for j := range n {
		p.X0[j], p.Lower[j], p.Upper[j], diagonal[j] = 0.3, -2, 3, int32(j)
	}
	for i := range rows {
		block.Lower[i], block.Upper[i] = -1, 0.5
	}
	each := func(count int, out []float64, entry func(j int) float64) error {
		clear(out)
		for j := range count {
			out[j] = entry(j)
		}
		return nil
	}
	p.Objective = func(x []float64) (f float64, _ error) {
		for j := range x {
			f += math.Cosh(shifted(x, j))
		}
		return f, nil
	}
	p.Gradient = func(x, g []float64) error { return each(n, g, func(j int) float64 { return math.Sinh(shifted(x, j)) }) }
	block.Function = func(x, c []float64) error { return each(rows, c, func(i int) float64 { return x[i] * x[i] }) }
	if matrices {
		block.Pattern = &core.Pattern{Rows: diagonal[:rows], Cols: diagonal[:rows]}
		block.Jacobian = func(x, out []float64) error { return each(rows, out, func(i int) float64 { return 2 * x[i] }) }
	} else {
		block.JacobianProduct = func(x, v, out []float64) error {
			return each(rows, out, func(i int) float64 { return 2 * x[i] * v[i] })
		}
		block.JacobianTransposeProduct = block.JacobianProduct
	}
	if rows > 0 {
		p.Constraints = []core.Constraint{block}
	}
	return p
}

func TestVectorsCoverWhatEachMethodKeeps(t *testing.T) {
	const n = 4000
	for _, method := range []string{"auto", "auglag", "barrier"} {
		for _, rows := range []int{0, n} {
			for _, matrices := range []bool{false, true} {
				if rows == 0 && matrices || method == "barrier" && rows > 0 && !matrices {
					continue
				}
				p, options := separable(n, rows, matrices), core.DefaultOptions()
				options.Method, options.MaxIter = method, 60
				objective, before, peak := p.Objective, liveBytes(), 0.0
				p.Objective = func(x []float64) (float64, error) {
					peak = max(peak, liveBytes()-before)
					return objective(x)
				}
				if _, err := core.Solve(p, options); err != nil {
					t.Fatal(err)
				}
				allowed := memory.Vectors(&p, &options)
				t.Logf("%s, %d rows, matrices %v: %.0f of %.0f bytes a variable", method, rows, matrices, peak/n, allowed/n)
				if peak > allowed {
					t.Errorf("%s with %d rows keeps %.0f bytes, and reserves %.0f", method, rows, peak, allowed)
				}
			}
		}
	}
}
