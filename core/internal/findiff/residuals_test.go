package findiff

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

func fit(count int, f func(x vec) vec, x0 ...float64) spec.Problem {
	return spec.Problem{X0: x0, Residuals: &spec.Residuals{Count: count, Function: func(x, r vec) error { copy(r, f(x)); return nil }}}
}

func ripples(x vec) vec { return vec{wave(x), x[0] * x[0] * x[1], math.Cos(x[0] - 2*x[1])} }

// rippleColumns returns the Jacobian of ripples.
func rippleColumns(x vec) []vec {
	sine := math.Sin(x[0] - 2*x[1])
	return []vec{{math.Exp(x[0]) + x[1], 2 * x[0] * x[1], -sine}, {3*math.Cos(3*x[1]) + x[0], x[0] * x[0], 2 * sine}}
}

// jacobianError is the largest error in a column, as a share of its norm.
func jacobianError(at *eval.Point, want []vec) (worst float64) {
	for j, column := range want {
		got := make(vec, len(column))
		at.Linear.Mul(linalg.Axis(len(want), j, 1), got)
		worst = max(worst, linalg.Norm2(linalg.Plus(got, -1, column))/linalg.Norm2(column))
	}
	return worst
}

// checkBothOrders checks the Jacobian as it is, and once it is refined.
func checkBothOrders(t *testing.T, name any, p spec.Problem, want []vec, forward, central float64) {
	t.Helper()
	d, at := begin(t, p)
	if e := jacobianError(at, want); !(e <= forward) {
		t.Errorf("%v, forward: an error of %v", name, e)
	}
	if !d.Refine(at) || !(jacobianError(at, want) <= central) {
		t.Errorf("%v, central: an error of %v", name, jacobianError(at, want))
	}
}

func TestAccuracyOfADifferencedJacobian(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 50 {
		x := vec{0.5 + random.Float64(), 0.5 + random.Float64()}
		p, want := fit(3, ripples, x...), rippleColumns(x)
		checkBothOrders(t, x, p, want, 1e-6, 1e-8)
		d, at := begin(t, p)
		if !at.Forward || d.model.Calls.Objective != 3 {
			t.Errorf("at %v: %d calls", x, d.model.Calls.Objective)
		}
		for j, column := range want { // ranks are judged by Errors, within a margin
			if e, stated := linalg.Norm2(linalg.Plus(at.Linear.Column(j), -1, column)), at.Linear.Errors[j]; !(e <= eval.RankMargin*stated && stated < 1e-5) {
				t.Errorf("at %v: column %d has an error of %v, stated as %v", x, j, e, stated)
			}
			if got, g := at.G[j]/d.model.ObjectiveScale, linalg.Dot(column, ripples(x)); !(math.Abs(got-g) <= 1e-5) {
				t.Errorf("at %v: entry %d of the gradient is %v, want %v", x, j, got, g)
			}
		}
	}
}

func TestJacobianIsRightInAnyUnits(t *testing.T) {
	for _, unit := range []float64{1e-12, 1e-4, 1, 1e4, 1e12} {
		for _, size := range []float64{1e-12, 1, 1e12} {
			want := rippleColumns(vec{1, 0.7})
			linalg.Scale(size/unit, want[0])
			linalg.Scale(size*unit, want[1])
			p := fit(3, func(x vec) vec { return linalg.Scaled(size, ripples(vec{x[0] / unit, x[1] * unit})) }, unit, 0.7/unit)
			checkBothOrders(t, vec{unit, size}, p, want, 1e-6, 1e-8)
		}
	}
}

// Such a start says nothing of the unit, so the first step is far off and must be revised.
func TestJacobianIsRightAtAndNearZero(t *testing.T) {
	for _, unit := range []float64{1e-6, 1, 1e6} {
		for _, start := range []float64{0, 1e-300, 1e-12} {
			want := rippleColumns(vec{start, 0.7})
			linalg.Scale(1/unit, want[0])
			p := fit(3, func(x vec) vec { return ripples(vec{x[0] / unit, x[1]}) }, start*unit, 0.7)
			checkBothOrders(t, vec{unit, start}, p, want, 1e-4, 1e-6)
		}
	}
}

// A step in proportion to a timestamp would pass over whole ripples.
func TestJacobianIsRightFarFromTheOrigin(t *testing.T) {
	for _, origin := range []float64{1e4, 1e6, 1.7e9} {
		p := fit(3, func(x vec) vec { return ripples(vec{1 + (x[0] - origin), x[1]}) }, origin, 0.7)
		checkBothOrders(t, origin, p, rippleColumns(vec{1, 0.7}), 1e-4, 1e-4)
	}
}

func TestResidualsAreSampledWithinTheBounds(t *testing.T) {
	for _, width := range []float64{1, 1e-4, 1e-7} {
		for _, share := range []float64{0, 1e-9, 0.5, 1} {
			p := fit(3, func(x vec) vec {
				if min(x[0], x[1]) < 1 || max(x[0], x[1]) > 1+width {
					t.Errorf("width %v: called at %v", width, x)
				}
				return ripples(x)
			}, 1+share*width, 1+(1-share)*width)
			p.Lower, p.Upper = vec{1, 1}, vec{1 + width, 1 + width}
			checkBothOrders(t, vec{width, share}, p, rippleColumns(p.X0), 1e-6+1e-12/width, 1e-8+1e-13/width)
		}
	}
}

func TestResidualsAreSampledOnTheSideWhereTheyAreDefined(t *testing.T) {
	for _, side := range []float64{-1, 1} {
		p := fit(3, func(x vec) vec {
			if side*(x[0]-1) > 0 {
				return vec{0, math.NaN(), 0}
			}
			return ripples(x)
		}, 1, 0.7)
		checkBothOrders(t, side, p, rippleColumns(p.X0), 1e-6, 1e-8)
	}
}

// chain has ripples of each variable and the next, in units that span twelve decades. Two colours cover its pattern.
func chain(n int) (p spec.Problem, columns []vec) {
	random, pattern := rand.New(rand.NewPCG(7, 8)), new(spec.Pattern)
	var units, at vec
	for range n {
		units, at, columns = append(units, math.Pow(10, 12*random.Float64()-6)), append(at, 0.5+random.Float64()), append(columns, make(vec, 3*(n-1)))
	}
	for link := range n - 1 {
		for k, column := range rippleColumns(at[link:]) {
			for i, entry := range column {
				columns[link+k][3*link+i] = entry / units[link+k]
				pattern.Rows, pattern.Cols = append(pattern.Rows, int32(3*link+i)), append(pattern.Cols, int32(link+k))
			}
		}
	}
	p = fit(3*(n-1), func(x vec) (r vec) {
		for link, plain := 0, linalg.Over(x, units); link < n-1; link++ {
			r = append(r, ripples(plain[link:])...)
		}
		return r
	}, linalg.Times(at, units)...)
	p.Residuals.Pattern = pattern
	return p, columns
}

func TestAPatternSharesCallsBetweenColumns(t *testing.T) {
	p, want := chain(30)
	if d, _ := begin(t, p); d.model.Calls.Objective != 3 {
		t.Errorf("%d calls for two colours", d.model.Calls.Objective)
	}
	checkBothOrders(t, "free", p, want, 1e-6, 1e-8)

	// Columns of one colour then step opposite ways, and one drops out.
	p.Lower, p.Upper = make(vec, 30), linalg.Scaled(2, p.X0)
	for j := 0; j < 30; j += 3 {
		p.Lower[j], p.Upper[j+1] = p.X0[j], p.X0[j+1]
	}
	p.Upper[9] = p.X0[9]
	checkBothOrders(t, "at bounds", p, slices.Delete(want, 9, 10), 1e-6, 1e-8)
}

func TestBatchesGiveTheSameJacobian(t *testing.T) {
	for _, central := range []bool{false, true} {
		p, want := chain(8)
		p.Differences.Central = central
		d, alone := begin(t, p)
		batched, count := 0, p.Residuals.Count
		p.ObjectiveBatch = func(points []vec, values vec) (err error) {
			for k := 0; k < len(points) && err == nil; k++ {
				batched, err = batched+1, p.Residuals.Function(points[k], values[k*count:][:count])
			}
			return err
		}
		if _, at := begin(t, p); batched != d.model.Calls.Objective-1 || !slices.Equal(at.Linear.Sparse.Value, alone.Linear.Sparse.Value) || !(jacobianError(at, want) <= 1e-6) {
			t.Errorf("central %v: %d of %d calls in batches, and an error of %v", central, batched, d.model.Calls.Objective, jacobianError(at, want))
		}
	}
}

// The forward difference of x² is 2x + h, which shows the step.
func TestResidualsTakeTheUsersSteps(t *testing.T) {
	for _, c := range []struct {
		given spec.Differences
		steps vec
	}{
		{spec.Differences{AbsoluteStep: vec{0.25}}, vec{0.25, 0.25}},
		{spec.Differences{AbsoluteStep: vec{9, 0.25, 0.5}}, vec{0.25, 0.5}},
		{spec.Differences{RelativeStep: vec{0.125}}, vec{0.25, 0.5}},
	} {
		p := fit(2, func(x vec) vec { return vec{x[1] * x[1], x[2] * x[2]} }, 1, 2, 4)
		p.Lower, p.Upper, p.Differences = vec{1, 0, 0}, vec{1, 9, 9}, c.given
		if _, at := begin(t, p); jacobianError(at, []vec{{4 + c.steps[0], 0}, {0, 8 + c.steps[1]}}) != 0 {
			t.Errorf("%+v: columns %v and %v", c.given, at.Linear.Column(0), at.Linear.Column(1))
		}
	}
}

func TestRefinedStepsSuitTheResidualsNoise(t *testing.T) {
	for name, spoil := range map[string]func(x vec, r float64) float64{
		"jitter":           func(x vec, r float64) float64 { return r + 1e-7*jitter(vec{x[0] + r, x[1]}) },
		"single precision": func(_ vec, r float64) float64 { return float64(float32(r)) },
	} {
		d, at := begin(t, fit(3, func(x vec) vec {
			r := ripples(x)
			return vec{spoil(x, r[0]), spoil(x, r[1]), spoil(x, r[2])}
		}, 1, 0.7))
		want := rippleColumns(at.X)
		forward := jacobianError(at, want)
		if d.Refine(at); forward < 1e-2 || !(jacobianError(at, want) <= 2e-4) {
			t.Errorf("%s: the error goes from %v to %v", name, forward, jacobianError(at, want))
		}
	}
}
