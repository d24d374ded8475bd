package certify

import (
	"math"
	"math/rand/v2"
	"testing"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	pt "gawain/core/internal/polytest"
	"gawain/core/internal/spec"
)

type vec = []float64

var (
	inf    = math.Inf(1)
	usual  = Tolerance{GTol: 1e-6, CTol: 1e-8, Aim: 1e-6, Decrease: inf}
	bowl   = pt.Poly{{1, 2}, {-2, 1}, {2, 0, 2}, {-8, 0, 1}, {12}} // 3 at (1, 2)
	circle = pt.Poly{{1, 2}, {1, 0, 2}, {-1}}
)

// atEachLevel runs a check with values alone, with gradients, and with Hessians.
func atEachLevel(t *testing.T, check func(t *testing.T, level int)) {
	for level, name := range []string{"values", "gradients", "Hessians"} {
		t.Run(name, func(t *testing.T) { check(t, level) })
	}
}

// judgeStart judges p's start, with the derivatives of that level. The multipliers may be nil.
func judgeStart(t *testing.T, p spec.Problem, level int, y vec, tol Tolerance) Verdict {
	t.Helper()
	if p.Constraints = append([]spec.Constraint(nil), p.Constraints...); level < 2 {
		p.Hessian = nil
	}
	if level == 0 {
		p.Gradient = nil
		for k := range p.Constraints {
			p.Constraints[k].Jacobian = nil
		}
	}
	options := spec.DefaultOptions()
	m, err := eval.New(&p, &options)
	if err != nil {
		t.Fatal(err)
	}
	d := findiff.New(m)
	at, err := m.Begin(m.Start().X)
	if err != nil {
		t.Fatal(err)
	}
	problem := Problem{Shape: &m.Shape, Functions: m, Products: m, Hessians: hessian.Source{Model: m, Differences: d},
		Model: m, Differences: d, Workspace: kkt.NewWorkspace(m)}
	return problem.Certify(at, append(y, make(vec, m.M-len(y))...), nil, tol)
}

// ofValues is the problem of a function that is no polynomial.
func ofValues(f func(x vec) float64, x0 ...float64) spec.Problem {
	return spec.Problem{X0: x0, Objective: func(x vec) (float64, error) { return f(x), nil }}
}

// wantLower checks, by the problem's own functions, that the verdict has a feasible point below the start.
func wantLower(t *testing.T, name string, p spec.Problem, v Verdict) {
	t.Helper()
	if v.Certificate != spec.NoCertificate || v.Lower == nil {
		t.Errorf("%s: %+v, want a lower point", name, v)
		return
	}
	before, _ := p.Objective(p.X0)
	if after, _ := p.Objective(v.Lower); !(after < before) {
		t.Errorf("%s: f goes from %v to %v", name, before, after)
	}
	for j, x := range v.Lower {
		if p.Lower != nil && x < p.Lower[j] || p.Upper != nil && x > p.Upper[j] {
			t.Errorf("%s: %v is beyond a bound", name, v.Lower)
		}
	}
	for i, row := range p.Constraints {
		c := vec{0}
		if err := row.Function(v.Lower, c); err != nil || !(max(row.Lower[0]-c[0], c[0]-row.Upper[0]) <= usual.CTol) {
			t.Errorf("%s: row %d is %v at %v", name, i, c, v.Lower)
		}
	}
}

type point struct {
	problem spec.Problem
	y       vec
}

func TestMinimaAreCertified(t *testing.T) {
	atEachLevel(t, func(t *testing.T, level int) {
		for name, c := range map[string]point{
			"bowl":                     {pt.Problem(bowl, vec{1, 2}), nil},
			"bowl in tiny units":       {pt.Problem(bowl.Times(1e-12), vec{1, 2}), nil},
			"zero at the origin":       {pt.Problem(pt.Poly{{1, 2}, {1, 1, 1}, {3, 0, 2}}, vec{0, 0}), nil},
			"quartic at the origin":    {pt.Problem(pt.Poly{{1, 4}, {1, 0, 4}}, vec{0, 0}), nil},
			"on a bound":               {pt.Within(pt.Problem(bowl, vec{2, 2}), vec{2, -inf}, nil), nil},
			"on a circle":              {pt.Problem(pt.Poly{{-3, 1}, {-4, 0, 1}}, vec{0.6, 0.8}, pt.Zero(circle)), vec{2.5}},
			"with no multiplier":       {pt.Problem(pt.Poly{{-3, 1}, {-4, 0, 1}}, vec{0.6, 0.8}, pt.Positive(circle.Times(-1))), nil},
			"concave across a row":     {pt.Problem(pt.Poly{{1, 2}, {-1, 0, 2}}, vec{0, 1}, pt.Zero(pt.Poly{{1, 0, 1}, {-1}})), vec{2}},
			"beside an inactive limit": {pt.Problem(bowl, vec{1, 2}, pt.Positive(circle)), nil},
		} {
			v := judgeStart(t, c.problem, level, c.y, usual)
			if v.Certificate != spec.SecondOrder || v.Lower != nil || !(v.Gain >= 0 && v.Gain <= v.Tolerance) {
				t.Errorf("%s: %+v", name, v)
			}
		}
	})
}

func TestOtherFeasiblePointsLeadLower(t *testing.T) {
	// 1 + 10⁶(x − y)² + 10⁻⁶(x + y − 200)², whose slope at (1, 1) is 10⁻¹⁰ of its curvature.
	valley := pt.Poly{{1e6, 2}, {-2e6, 1, 1}, {1e6, 0, 2}, {1e-6, 2}, {2e-6, 1, 1}, {1e-6, 0, 2}, {-4e-4, 1}, {-4e-4, 0, 1}, {1.04}}
	atEachLevel(t, func(t *testing.T, level int) {
		for name, c := range map[string]point{
			"slope":                  {pt.Problem(bowl, vec{1.1, 2}), nil},
			"slope in tiny units":    {pt.Problem(bowl.Times(1e-12), vec{1.1, 2}), nil},
			"slope towards a bound":  {pt.Within(pt.Problem(bowl, vec{3, 2}), vec{2, -inf}, nil), nil},
			"slope along a circle":   {pt.Problem(pt.Poly{{-3, 1}, {-4, 0, 1}}, vec{0.8, 0.6}, pt.Zero(circle)), vec{2.4}},
			"saddle":                 {pt.Problem(pt.Poly{{1, 2}, {-2, 0, 2}, {1, 0, 4}}, vec{0, 0}), nil},
			"saddle with flat axes":  {pt.Problem(pt.Poly{{1, 1, 1}, {1, 4}, {1, 0, 4}}, vec{0, 0}), nil},
			"saddle beside a bowl":   {pt.Problem(pt.Poly{{1, 1, 1}, {1, 4}, {1, 0, 4}, {1, 0, 0, 2}}, vec{0, 0, 0}), nil},
			"inflection":             {pt.Within(pt.Problem(pt.Poly{{1, 3}}, vec{0}), vec{-2}, vec{2}), nil},
			"maximum on a circle":    {pt.Problem(pt.Poly{{1, 1}}, vec{1, 0}, pt.Zero(circle)), vec{-0.5}},
			"narrow rotated valley":  {pt.Problem(valley, vec{1, 1}), nil},
			"row that pulls":         {pt.Problem(bowl, vec{0, 2}, pt.Positive(pt.Poly{{1, 1}})), vec{2}},
			"row with a false price": {pt.Problem(bowl, vec{0, 2}, pt.Positive(pt.Poly{{1, 1}})), vec{-2}},
			"bound that pulls":       {pt.Within(pt.Problem(bowl, vec{0, 2}), vec{0, -inf}, nil), nil},
		} {
			wantLower(t, name, c.problem, judgeStart(t, c.problem, level, c.y, usual))
		}
	})
}

func TestViolatedRowIsTheReason(t *testing.T) {
	atEachLevel(t, func(t *testing.T, level int) {
		for _, unit := range []float64{1, 1e-12} { // a row in tiny units is within ctol anywhere
			p := pt.Problem(bowl, vec{1, 2}, pt.Zero(circle.Times(unit)))
			if v := judgeStart(t, p, level, nil, usual); v.Certificate != spec.NoCertificate || v.Lower != nil || !math.IsInf(v.Gain, 1) {
				t.Errorf("unit %v: %+v", unit, v)
			}
		}
	})
}

// ramp is 1 + s·max(0, x − 3)⁴, which is level around its start.
func ramp(s float64) spec.Problem {
	p := ofValues(func(x vec) float64 { return 1 + s*math.Pow(max(0, x[0]-3), 4) }, 1)
	p.Gradient = func(x, g vec) error { g[0] = 4 * s * math.Pow(max(0, x[0]-3), 3); return nil }
	p.Hessian = func(x vec, sigma float64, _, h vec) error {
		h[0] = 12 * sigma * s * math.Pow(max(0, x[0]-3), 2)
		return nil
	}
	p.Upper = vec{1e3}
	return p
}

func TestPlateauIsLeftOrNamed(t *testing.T) {
	atEachLevel(t, func(t *testing.T, level int) {
		wantLower(t, "falling rim", ramp(-1), judgeStart(t, ramp(-1), level, nil, usual))
		if c := judgeStart(t, ramp(1), level, nil, usual); c.Certificate == spec.NoCertificate || len(c.Plateau) != 1 {
			t.Errorf("rising rim: %+v", c)
		}
		c := judgeStart(t, pt.Problem(bowl, vec{1, 2, 7}), level, nil, usual)
		if c.Certificate == spec.NoCertificate || c.Plateau != nil || len(c.Idle) != 1 || c.Idle[0][2] == 0 {
			t.Errorf("unused variable: %+v", c)
		}
	})
}

// nearMinimum returns a convex quadratic whose least value is 1, started about that far from its minimiser.
func nearMinimum(random *rand.Rand, distance float64) (p spec.Problem, excess float64) {
	const n = 3
	f, x := pt.Poly{{1}}, make(vec, n)
	for j := range x {
		x[j] = 1 + distance*random.NormFloat64()
	}
	for k := range n { // adds (aᵀ(x − 1))²
		a, sum, residual := make(vec, n), 0.0, 0.0
		for j := range a {
			if a[j] = 0.3 * random.NormFloat64(); j == k {
				a[j] = 2
			}
			sum, residual = sum+a[j], residual+a[j]*(x[j]-1)
		}
		term := func(c float64, variables ...int) {
			powers := append(vec{c}, make(vec, n)...)
			for _, j := range variables {
				powers[1+j]++
			}
			f = append(f, powers)
		}
		term(sum * sum)
		for i := range a {
			term(-2*sum*a[i], i)
			for j := range a {
				term(a[i]*a[j], i, j)
			}
		}
		excess += residual * residual
	}
	return pt.Problem(f, x), excess
}

func TestGainOnAQuadraticIsItsExcess(t *testing.T) {
	atEachLevel(t, func(t *testing.T, level int) {
		random := rand.New(rand.NewPCG(1, 2))
		for trial := range 40 {
			p, excess := nearMinimum(random, math.Pow(10, -float64(1+trial%5)))
			v := judgeStart(t, p, level, nil, usual)
			if !(math.Abs(v.Gain-excess) <= 1e-2*excess) {
				t.Errorf("trial %d: the gain is %v, want %v", trial, v.Gain, excess)
			}
			if excess > 2*v.Tolerance {
				wantLower(t, "above the tolerance", p, v)
			} else if excess < v.Tolerance/2 && v.Certificate == spec.NoCertificate {
				t.Errorf("trial %d: %+v for an excess of %v", trial, v, excess)
			}
		}
	})
}

func TestSmallerDecreaseIsNeverLooser(t *testing.T) {
	atEachLevel(t, func(t *testing.T, level int) {
		random, decided := rand.New(rand.NewPCG(3, 4)), 0
		for trial := range 30 {
			p, _ := nearMinimum(random, math.Pow(10, -3-3*random.Float64()))
			tol := usual
			first := judgeStart(t, p, level, nil, tol)
			last := first
			for _, tol.Decrease = range []float64{1e3, 1, 1e-2, 1e-4, 1e-6} {
				v := judgeStart(t, p, level, nil, tol)
				if v.Tolerance > last.Tolerance || v.Certificate != spec.NoCertificate && last.Certificate == spec.NoCertificate {
					t.Errorf("trial %d, decrease %v: %+v after %+v", trial, tol.Decrease, v, last)
				}
				last = v
			}
			if first.Certificate != spec.NoCertificate && last.Certificate == spec.NoCertificate {
				decided++
			}
		}
		if decided == 0 {
			t.Error("the decrease never mattered")
		}
	})
}
