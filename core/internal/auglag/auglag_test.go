package auglag

import (
	"math"
	"math/rand/v2"
	"testing"

	"gawain/core/internal/certify"
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
	"gawain/core/internal/spec"
)

// Jet is a function of two variables at a point: its value, its gradient, and
// the entries xx, xy and yy of its Hessian.
type Jet [6]float64

type Formula func(x, y float64) Jet

// Plane builds a problem in two variables whose rows are equalities with zero.
func Plane(x, y float64, objective Formula, rows ...Formula) *spec.Problem {
	p := &spec.Problem{X0: []float64{x, y}}
	p.Objective = func(v []float64) (float64, error) { return objective(v[0], v[1])[0], nil }
	p.Gradient = func(v, g []float64) error {
		j := objective(v[0], v[1])
		g[0], g[1] = j[1], j[2]
		return nil
	}
	p.Hessian = func(v []float64, sigma float64, weights, h []float64) error {
		j := objective(v[0], v[1])
		h[0], h[2], h[3] = sigma*j[3], sigma*j[4], sigma*j[5]
		for i, w := range weights {
			j := rows[i](v[0], v[1])
			h[0], h[2], h[3] = h[0]+w*j[3], h[2]+w*j[4], h[3]+w*j[5]
		}
		return nil
	}
	for _, row := range rows {
		p.Constraints = append(p.Constraints, spec.Constraint{Lower: []float64{0}, Upper: []float64{0},
			Function: func(v, c []float64) error {
				c[0] = row(v[0], v[1])[0]
				return nil
			},
			Jacobian: func(v, a []float64) error {
				j := row(v[0], v[1])
				a[0], a[1] = j[1], j[2]
				return nil
			}})
	}
	return p
}

func Linear(a, b, c float64) Formula {
	return func(x, y float64) Jet { return Jet{a*x + b*y + c, a, b} }
}

// watcher stands in for the driver. It passes a point by its slope alone.
type watcher struct {
	method.Monitor
	certify certify.Problem
	steps   int
}

func (w *watcher) Assess(p *eval.Point, y []float64) method.Quality {
	q := w.certify.Residuals(p, y, 1)
	q.Feasible = q.Violation <= 1e-8
	q.Passed = q.Feasible && q.Optimality <= 1e-8
	q.Solved = q.Passed
	return q
}

func (w *watcher) Step(p *eval.Point, y []float64) (method.Quality, error) {
	if w.steps++; w.steps > 1000 {
		return method.Quality{}, method.ErrStalled
	}
	return w.Assess(p, y), nil
}

func (*watcher) RanAway(*eval.Point) bool                                { return false }
func (*watcher) RowTolerance(*eval.Point, int, float64, float64) float64 { return 1e-8 }
func (*watcher) SetPenalty(float64)                                      {}
func (*watcher) EndOuter()                                               {}
func (*watcher) Poll() error                                             { return nil }
func (*watcher) Err() error                                              { return nil }

// Options returns the defaults, changed by pairs of a name and a value.
func Options(t *testing.T, settings ...any) *spec.Options {
	t.Helper()
	options := spec.DefaultOptions()
	for k := 0; k < len(settings); k += 2 {
		if err := options.Set(settings[k].(string), settings[k+1]); err != nil {
			t.Fatal(err)
		}
	}
	return &options
}

func begin(t *testing.T, p *spec.Problem, settings ...any) *solver {
	t.Helper()
	m, err := eval.New(p, Options(t, settings...))
	if err != nil {
		t.Fatal(err)
	}
	d, w := findiff.New(m), &watcher{certify: certify.Problem{Shape: &m.Shape, Model: m, Products: m}}
	s, err := newSolver(&Env{Shape: &m.Shape, Options: m.Options, Functions: m, Products: m, Scaler: m, Precision: d,
		Hessians: hessian.Source{Model: m, Differences: d}, Systems: kkt.NewWorkspace(m), Monitor: w}, m.Start())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// Rope is a string of n beads, pushed onto a ceiling from which both ends hang down.
func Rope(n int) *spec.Problem {
	load := 20 / float64(n*n)
	p := &spec.Problem{X0: linalg.Filled(n, 1), Upper: linalg.Filled(n, 1), HessianPattern: &spec.Pattern{}}
	for j := range int32(n) {
		p.HessianPattern.Rows = append(p.HessianPattern.Rows, j, j)
		p.HessianPattern.Cols = append(p.HessianPattern.Cols, j, max(j-1, 0))
	}
	p.Objective = func(x []float64) (float64, error) {
		f, last := x[n-1]*x[n-1]/2, 0.0
		for _, v := range x {
			f, last = f+(v-last)*(v-last)/2-load*v, v
		}
		return f, nil
	}
	p.Gradient = func(x, g []float64) error {
		for j, v := range x {
			g[j] = 2*v - load
			if j > 0 {
				g[j], g[j-1] = g[j]-x[j-1], g[j-1]-v
			}
		}
		return nil
	}
	p.Hessian = func(_ []float64, sigma float64, _, h []float64) error {
		for j := range n {
			h[2*j], h[2*j+1] = 2*sigma, -sigma
		}
		h[1] = 0
		return nil
	}
	return p
}

func TestGoesMatrixFreeAboveTheMemoryLimit(t *testing.T) {
	s := begin(t, Rope(200), "memory_limit", 0.02)
	err := s.assessStart()
	for err == nil {
		err = s.iterate()
	}
	if err != errSolved || !s.phi.factors.unavailable {
		t.Errorf("got %v, and factors were unavailable: %v", err, s.phi.factors.unavailable)
	}
}

func TestAlongFindsTheFirstMinimiserAcrossKinks(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for trial := range 200 {
		rows := make([]Formula, 6)
		for i := range rows {
			rows[i] = Linear(random.NormFloat64(), random.NormFloat64(), random.NormFloat64())
		}
		bend := random.NormFloat64()
		p := Plane(0, 0, func(x, y float64) Jet { return Jet{0, 3, -2, bend, 0, 1} }, rows...)
		for i := range rows {
			p.Constraints[i].Upper[0] = [...]float64{0, 0.5, math.Inf(1), math.Inf(1)}[random.IntN(4)]
		}
		s := begin(t, p, "mu0", 2.0)
		for i := range rows {
			s.phi.lambda[i] = 0.2 * random.NormFloat64()
		}
		d := make([]float64, 2)
		s.phi.At([]float64{0, 0}, d)
		linalg.Scale(-1, d)
		const limit, stride = 5.0, 1e-3
		got, _ := s.phi.Along(d, -linalg.Dot(d, d), 0, limit)
		at := func(t float64) float64 { return s.phi.At([]float64{t * d[0], t * d[1]}, nil) }
		want := 0.0
		for want < limit && at(want+stride) < at(want) {
			want += stride
		}
		if math.Abs(got-want) > 2*stride {
			t.Errorf("trial %d: t = %v, want %v", trial, got, want)
		}
	}
}

// Newton's step on exp(±20x) stops halfway to the bound, so only (5.1) reaches it.
func TestDominatedVariablesStartTheNextInnerSolveOnTheirBounds(t *testing.T) {
	walls := func(x, y float64) Jet {
		a, b := math.Exp(20*x), math.Exp(-20*y)
		return Jet{a + b, 20 * a, -20 * b, 400 * a, 0, 400 * b}
	}
	for theta, want := range map[float64]float64{0.5: 0, 1e-3: 0.05} {
		p := Plane(0.1, -0.1, walls)
		p.Lower, p.Upper = []float64{0, -1}, []float64{1, 0}
		s := begin(t, p, "bound_shift", theta, "omega0", 0.7)
		err := s.iterate()
		if x := s.phi.point.X; err != nil || math.Abs(x[0]-want) > 1e-12 || math.Abs(x[1]+want) > 1e-12 {
			t.Errorf("θ = %v: the next inner solve starts at %v (%v), want ±%v", theta, x, err, want)
		}
	}
}
