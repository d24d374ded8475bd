package findiff

import (
	"math"
	"math/rand/v2"
	"testing"

	"gawain/core/internal/eval"
	"gawain/core/internal/spec"
)

type vec = []float64

func problem(f func(x vec) float64, x0 ...float64) spec.Problem {
	return spec.Problem{X0: x0, Objective: func(x vec) (float64, error) { return f(x), nil }}
}

// begin differentiates p at its start.
func begin(t *testing.T, p spec.Problem) (*Estimator, *eval.Point) {
	t.Helper()
	options := spec.DefaultOptions()
	m, err := eval.New(&p, &options)
	if err != nil {
		t.Fatal(err)
	}
	d := New(m)
	at, err := m.Begin(m.Start().X)
	if err != nil {
		t.Fatal(err)
	}
	return d, at
}

func wave(x vec) float64 { return math.Exp(x[0]) + math.Sin(3*x[1]) + x[0]*x[1] }

// waveError is the largest error in a gradient of wave.
func waveError(x, g vec) float64 {
	return max(math.Abs(g[0]-math.Exp(x[0])-x[1]), math.Abs(g[1]-3*math.Cos(3*x[1])-x[0]))
}

// jitter lies in [−1, 1], and is unrelated at any two points.
func jitter(x vec) float64 {
	return 2*rand.New(rand.NewPCG(math.Float64bits(x[0]), math.Float64bits(x[1]))).Float64() - 1
}

func TestAccuracyOfForwardAndCentralDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		p := problem(wave, 0.5+random.Float64(), 0.5+random.Float64())
		p.Constraints = []spec.Constraint{{Lower: vec{0}, Upper: vec{0}, Function: func(x, c vec) error { c[0] = wave(x); return nil }}}
		d, at := begin(t, p)
		worst := func() float64 { return max(waveError(at.X, at.G), waveError(at.X, at.J.Value)) }
		if !at.Forward || worst() > 5e-7 || d.model.Calls.Objective != 3 {
			t.Errorf("forward at %v: an error of %v after %d calls", at.X, worst(), d.model.Calls.Objective)
		}
		if !d.Refine(at) || at.Forward || worst() > 1e-8 {
			t.Errorf("central at %v: an error of %v", at.X, worst())
		}
		if d.Refine(at) {
			t.Errorf("refined twice at %v", at.X)
		}
	}
}

func TestStepsFollowAVariablesUnit(t *testing.T) {
	for _, unit := range []float64{1e-9, 1e-4, 1e4, 1e9} {
		_, at := begin(t, problem(func(x vec) float64 { return wave(vec{x[0] / unit, x[1]}) }, unit, 1))
		if e := waveError(vec{1, 1}, vec{at.G[0] * unit, at.G[1]}); !(e <= 1e-5) {
			t.Errorf("unit %v: an error of %v", unit, e)
		}
	}
}

func TestSamplesStayWithinTheBounds(t *testing.T) {
	for _, width := range []float64{1, 1e-4, 1e-7} {
		for _, share := range []float64{0, 1e-9, 0.5, 1} {
			p := problem(func(x vec) float64 {
				if min(x[0], x[1]) < 1 || max(x[0], x[1]) > 1+width {
					t.Errorf("width %v: called at %v", width, x)
				}
				return wave(x)
			}, 1+share*width, 1+(1-share)*width)
			p.Lower, p.Upper = vec{1, 1}, vec{1 + width, 1 + width}
			d, at := begin(t, p)
			forward := waveError(at.X, at.G)
			d.Refine(at)
			// A narrow box shortens the forward step, which then suffers from round-off.
			if central := waveError(at.X, at.G); !(forward <= min(1e-6+1e-8/width, 1e-2) && central <= 1e-6) {
				t.Errorf("width %v, at %v: errors of %v and %v", width, at.X, forward, central)
			}
			d.MeasureNoise(at, nil)
			d.Classify(at, nil, 1e-3)
		}
	}
}

func TestNoiseIsMeasured(t *testing.T) {
	for _, level := range []float64{0, 1e-12, 1e-9, 1e-6, 1e-3} {
		random := rand.New(rand.NewPCG(3, 4))
		for range 20 {
			d, at := begin(t, problem(func(x vec) float64 { return wave(x) + level*jitter(x) }, 0.5+random.Float64(), 0.5+random.Float64()))
			if noise := d.MeasureNoise(at, nil); noise < level/20 || noise > 4*level+1e-14 || level != 1e-12 && d.IsNoisy(at) != (level > 0) {
				t.Errorf("noise of %v at %v: measured %v, noisy %v", level, at.X, noise, d.IsNoisy(at))
			}
		}
	}
}

func TestRefinedStepsSuitTheNoise(t *testing.T) {
	d, at := begin(t, problem(func(x vec) float64 { return wave(x) + 1e-8*jitter(x) }, 1, 0.7))
	forward := waveError(at.X, at.G)
	if d.Refine(at); forward < 1e-2 || !(waveError(at.X, at.G) <= 1e-4) {
		t.Errorf("the error goes from %v to %v", forward, waveError(at.X, at.G))
	}
}

func TestClassify(t *testing.T) {
	for name, c := range map[string]struct {
		f    func(x vec) float64
		want Roughness
	}{
		"smooth":          {wave, Smooth},
		"linear":          {func(x vec) float64 { return 3*x[0] - x[1] }, Smooth},
		"sharp":           {func(x vec) float64 { return math.Hypot(1e-4, x[0]-1) }, Smooth},
		"kink":            {func(x vec) float64 { return wave(x) + math.Abs(x[0]-1) }, Kinked},
		"oblique kink":    {func(x vec) float64 { return max(2*x[0], x[1]) }, Kinked},
		"kink further on": {func(x vec) float64 { return wave(x) + math.Abs(x[0]-1.01) }, Smooth},
		"noise":           {func(x vec) float64 { return wave(x) + 1e-6*jitter(x) }, Noisy},
	} {
		if d, at := begin(t, problem(c.f, 1, 2)); d.Classify(at, nil, 0) != c.want {
			t.Errorf("%s: got %v, want %v", name, d.Classify(at, nil, 0), c.want)
		}
	}
}

func TestKinkInARowCountsOnlyWithAMultiplier(t *testing.T) {
	p := problem(wave, 1, 2)
	p.Constraints = []spec.Constraint{{Lower: vec{0}, Upper: vec{0}, Function: func(x, c vec) error { c[0] = math.Abs(x[0] - 1); return nil }}}
	for y, want := range map[float64]Roughness{0: Smooth, 1: Kinked} {
		if d, at := begin(t, p); d.Classify(at, vec{y}, 0) != want {
			t.Errorf("y = %v: want %v", y, want)
		}
	}
}

// Differences along the axes would lose the valley's slope of 1 in the round-off of a kink that is 1e7 times as steep.
func TestObliqueStepsResolveAValleyAndNoticeAKink(t *testing.T) {
	valley := func(x vec) float64 { return 1e7*math.Abs(0.7*x[0]-0.3*x[1]) + x[1] }
	for _, c := range []struct {
		offset    float64
		straddles bool
	}{{1e-9, false}, {-1e-12, true}} {
		d, at := begin(t, problem(valley, 3+c.offset, 7))
		misfit, ok := d.DifferentiateAlong(at, []vec{{1e-11, 0}, {3e-4, 7e-4}}, nil)
		along := (3*at.G[0] + 7*at.G[1]) / 7
		if !ok || misfit > 1e-6 != c.straddles || !c.straddles && math.Abs(along-1) > 1e-3 {
			t.Errorf("%v off the kink: the gradient %v, with a misfit of %v", c.offset, at.G, misfit)
		}
	}
}
