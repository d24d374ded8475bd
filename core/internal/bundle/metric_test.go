package bundle

import (
	"math"
	"math/rand/v2"
	"testing"

	"gawain/core/internal/linalg"
)

func TestMetricCoversItsSlopesAndLeavesTheRestAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := 2; n < 9; n++ {
		m, slope, level := newMetric(linalg.Filled(n, 1)), make([]float64, n), make([]float64, n)
		for j := range n {
			slope[j], level[j] = 1e9*random.NormFloat64(), random.NormFloat64()
		}
		linalg.Axpy(-linalg.Dot(slope, level)/linalg.Dot(slope, slope), slope, level)
		if m.covers(slope) {
			t.Errorf("n = %d: a steep slope is covered from the start", n)
		}
		if m.add(slope); math.Abs(linalg.Norm2(m.slope(slope))-1) > 1e-6 {
			t.Errorf("n = %d: the slope is %v in the metric", n, m.slope(slope))
		}
		if ratio := linalg.Norm2(m.coordinates(level)) / linalg.Norm2(level); math.Abs(ratio-1) > 1e-6 {
			t.Errorf("n = %d: a level direction has grown by %v", n, ratio)
		}
		for j, step := range m.basis() {
			if miss := linalg.NormInf(linalg.Plus(m.coordinates(step), -1, linalg.Axis(n, j, 1))); miss > 1e-5 {
				t.Errorf("n = %d: step %d misses its axis by %v", n, j, miss)
			}
		}
	}
}
