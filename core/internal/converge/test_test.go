package converge

import (
	"math"
	"math/rand/v2"
	"testing"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

type unscaled struct{ rows int }

func (u unscaled) Scales() (float64, []float64) { return 1, linalg.Filled(u.rows, 1) }

func (unscaled) AddMulJacobianTrans(p *eval.Point, y, out []float64) { p.J.AddMulTrans(y, out) }

// scene is the problem min 1e8·s + (x − 1)² + 3 with the row s ≥ 0, in other units.
type scene struct {
	unit, origin [2]float64
	weight, row  float64
}

var plain = scene{unit: [2]float64{1, 1}, weight: 1, row: 1}

// measure shows the test a path of points (x, s), and returns its view of the last.
func (c scene) measure(path ...[2]float64) (q Quality) {
	options, inf := spec.DefaultOptions(), math.Inf(1)
	shape := &eval.Shape{N: 2, M: 1, Lower: []float64{-inf, -inf}, Upper: []float64{inf, inf}, RowLower: []float64{0}, RowUpper: []float64{inf}}
	test := NewTest(shape, unscaled{1}, &options)
	for _, at := range path {
		x, s := at[0], at[1]
		q = test.Measure(&eval.Point{X: []float64{x/c.unit[0] + c.origin[0], s/c.unit[1] + c.origin[1]},
			F: c.weight * (1e8*s + (x-1)*(x-1) + 3), G: []float64{c.weight * c.unit[0] * 2 * (x - 1), c.weight * c.unit[1] * 1e8},
			C: []float64{c.row * s},
			J: &linalg.Matrix{Rows: 1, Cols: 2, Start: []int32{0, 1}, Index: []int32{1}, Value: []float64{c.row * c.unit[1]}},
		}, []float64{-1e8 * c.weight / c.row})
	}
	return q
}

func TestVerdictOnAPointAndItsHistory(t *testing.T) {
	for name, c := range map[string]struct {
		last             [2]float64
		feasible, passed bool
		worst            int
	}{
		"the minimum":                    {[2]float64{1 + 1e-8, 0}, true, true, 0},
		"x is short, beside a large s":   {[2]float64{1.01, 0}, true, false, 0},
		"s is off its limit":             {[2]float64{1, 1e-4}, true, false, 1},
		"s is beyond it, by under ctol":  {[2]float64{1, -5e-7}, false, false, 0},
		"s is beyond it, by next to nil": {[2]float64{1, -1e-12}, true, true, 0},
	} {
		q := plain.measure([2]float64{3, 0.01}, [2]float64{1.5, 1e-3}, c.last)
		if q.Feasible != c.feasible || q.Passed != c.passed || q.Feasible && !q.Passed && q.Worst != c.worst {
			t.Errorf("%s: %+v", name, q)
		}
	}
}

func TestOptimalityIsTheSameInAnyUnits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	power := func(most float64) float64 { return math.Pow(10, most*(2*random.Float64()-1)) }
	for range 200 {
		path := [][2]float64{{3, 0.01}, {1.5, 1e-3}, {1 + 1e-4*power(3), 0}}
		c := scene{unit: [2]float64{power(6), power(6)}, weight: power(12), row: power(8)}
		c.origin[0] = power(4) / c.unit[0]
		if want, got := plain.measure(path...), c.measure(path...); math.Abs(got.Optimality/want.Optimality-1) > 1e-6 {
			t.Errorf("%+v: optimality %v, and %v in plain units", c, got.Optimality, want.Optimality)
		}
	}
}

func TestProgressCountsIterationsThatGainNothing(t *testing.T) {
	progress, q := Progress{ValueGain: 1e-3}, Quality{Feasible: true, Optimality: 1}
	for k, c := range []struct {
		f    float64
		idle int
	}{{10, 0}, {9.999, 1}, {11, 2}, {9, 0}, {9, 1}} {
		if idle := progress.Record(c.f, q); idle != c.idle {
			t.Errorf("after record %d the count is %d, want %d", k, idle, c.idle)
		}
	}
}

func TestFarRestartExcusesNoMoreRoundOff(t *testing.T) {
	options, inf := spec.DefaultOptions(), math.Inf(1)
	shape := &eval.Shape{N: 1, M: 1, Lower: []float64{-inf}, Upper: []float64{inf}, RowLower: []float64{0}, RowUpper: []float64{0}}
	test := NewTest(shape, unscaled{1}, &options)
	measure := func(x, c, entry float64) Quality {
		return test.Measure(&eval.Point{X: []float64{x}, G: []float64{0}, C: []float64{c},
			J: &linalg.Matrix{Rows: 1, Cols: 1, Start: []int32{0, 1}, Index: []int32{0}, Value: []float64{entry}}}, []float64{0})
	}
	measure(1, 1, 2)
	test.Restart()
	if q := measure(4e8, 5, 8e8); q.Feasible {
		t.Errorf("a violation of 5 passes: %+v", q)
	}
}
