package eval_test

import (
	"slices"
	"testing"

	"gawain/core/internal/eval"
)

func TestSymmetric(t *testing.T) {
	for name, c := range map[string]struct {
		third    [3]float64 // the third variable's path; the first two go 0, 1, 3 and 5, 2, 1
		held     bool
		expected []float64
	}{
		"unrelated":     {[3]float64{1, 2, 9}, false, []float64{0, 0, 0}},
		"still":         {[3]float64{4, 4, 4 + 1e-9}, false, []float64{0, 0, 1}},
		"in proportion": {[3]float64{7, 5, 1}, false, []float64{1, 0, 1}},
		"held":          {[3]float64{4, 4, 4}, true, []float64{0, 0, 0}},
	} {
		var path eval.Path
		var x []float64
		for k, v := range c.third {
			x = []float64{[]float64{0, 1, 3}[k], []float64{5, 2, 1}[k], v}
			path.Add([]float64{0, 5, c.third[0]}, x)
		}
		if got, _ := path.Symmetric([]float64{0, 5, c.third[0]}, x, []float64{1, 1, 1}, []bool{false, false, c.held}); !slices.Equal(got, c.expected) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
