package core_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gawain/core"
	pt "gawain/core/internal/polytest"
)

// units is a change that should not matter: x = (u − origin)·unit, f times weight
// plus offset, and each row times its factor.
type units struct {
	unit, origin   []float64
	weight, offset float64
	row            float64
}

func randomUnits(random *rand.Rand, n int, kind string) units {
	power := func(low, high float64) float64 { return math.Pow(10, low+(high-low)*random.Float64()) }
	c := units{unit: repeated(n, 1), origin: make([]float64, n), weight: 1, row: 1}
	for j := range n {
		switch kind {
		case "variables":
			c.unit[j] = power(-4, 4)
		case "all small":
			c.unit[j] = power(8, 9)
		case "origins":
			c.origin[j] = power(2, 6) * float64(random.IntN(3)-1)
		}
	}
	switch kind {
	case "objective":
		c.weight = power(-12, 12)
	case "offset":
		c.offset = power(2, 6)
	case "rows":
		c.row = power(-8, 8)
	}
	return c
}

func (c units) original(u []float64) []float64 {
	x := slices.Clone(u)
	for j := range x {
		x[j] = (u[j] - c.origin[j]) * c.unit[j]
	}
	return x
}

func (c units) forward(x []float64) (u []float64) {
	for j, v := range x {
		u = append(u, v/c.unit[j]+c.origin[j])
	}
	return u
}

// apply takes a problem of package polytest, and keeps derivatives up to the order.
func (c units) apply(p core.Problem, order int) core.Problem {
	derivative := func(given func(x, out []float64) error, factor float64) func(x, out []float64) error {
		if order == 0 {
			return nil
		}
		return func(u, out []float64) error {
			err := given(c.original(u), out)
			for j := range out {
				out[j] *= factor * c.unit[j]
			}
			return err
		}
	}
	q := core.Problem{X0: c.forward(p.X0), Lower: c.forward(p.Lower), Upper: c.forward(p.Upper), Gradient: derivative(p.Gradient, c.weight)}
	q.Objective = func(u []float64) (float64, error) {
		f, err := p.Objective(c.original(u))
		return c.weight*f + c.offset, err
	}
	for _, row := range p.Constraints {
		q.Constraints = append(q.Constraints, core.Constraint{Lower: []float64{c.row * row.Lower[0]}, Upper: []float64{c.row * row.Upper[0]},
			Jacobian: derivative(row.Jacobian, c.row),
			Function: func(u, out []float64) error {
				err := row.Function(c.original(u), out)
				out[0] *= c.row
				return err
			}})
	}
	if order == 2 {
		q.Hessian = func(u []float64, sigma float64, y, h []float64) error {
			for i := range y {
				y[i] *= c.row
			}
			err := p.Hessian(c.original(u), sigma*c.weight, y, h)
			for e := range h {
				h[e] *= c.unit[e/len(u)] * c.unit[e%len(u)]
			}
			return err
		}
	}
	return q
}

func TestUnitsChangeNeitherVerdictNorAnswer(t *testing.T) {
	line, start := pt.Poly{{1, 1}, {1, 0, 1}, {-1}}, []float64{-1.2, 1}
	for name, c := range map[string]struct {
		problem core.Problem
		want    []float64 // nil if there is no feasible point
	}{
		"valley":         {pt.Problem(valley, start), []float64{1, 1}},
		"valley, walled": {pt.Within(pt.Problem(valley, start), []float64{-2, -2}, []float64{0.5, 3}), []float64{0.5, 0.25}},
		"disc":           {pt.Problem(pt.Poly{{-3, 1}, {-4, 0, 1}}, []float64{0.1, -0.3}, pt.Positive(unitCircle.Times(-1))), []float64{0.6, 0.8}},
		"line":           {pt.Problem(pt.Poly{{1, 4}, {1, 0, 4}}, []float64{2, 0.5}, pt.Zero(line)), []float64{0.5, 0.5}},
		"HS71":           {pt.HS71(1, 1), pt.HS71Solution},
		"apart":          {pt.Problem(valley, start, pt.Zero(line), pt.Zero(append(line, []float64{0.1}))), nil},
	} {
		for _, kind := range []string{"variables", "all small", "origins", "objective", "offset", "rows"} {
			for seed := range 12 {
				change := randomUnits(rand.New(rand.NewPCG(uint64(seed), 10)), len(c.problem.X0), kind)
				r, err := core.Solve(change.apply(c.problem, seed%3), core.DefaultOptions())
				if err != nil {
					t.Fatal(err)
				}
				x := change.original(r.X)
				right := c.want == nil || slices.EqualFunc(x, c.want, func(a, b float64) bool { return math.Abs(a-b) <= 2e-4 })
				if !right || (r.Status == core.Success) != (c.want != nil) || r.Status == core.Success && r.Optimality > 1e-6 {
					t.Errorf("%s, %s, seed %d: %v at %v", name, kind, seed, r.Status, x)
				}
			}
		}
	}
}

// In each, one large term would excuse every other if the test took norms.
func TestLargeTermsExcuseNothing(t *testing.T) {
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		for name, c := range map[string]struct {
			problem core.Problem
			least   float64
		}{
			"balanced entry":  {pt.Problem(pt.Poly{{1e8, 1}, {1, 0, 4}, {-4, 0, 1}}, []float64{0, 2}, pt.Zero(pt.Poly{{1, 1}})), -3},
			"penalised slack": {pt.Problem(append(pt.Poly{{1e6, 0, 0, 1}}, valley...), []float64{-1.2, 1, 0}, pt.Positive(pt.Poly{{1, 0, 0, 1}})), 0},
			"large bound":     {pt.Within(pt.Problem(pt.Poly{{1, 1}, {-1e7}}, []float64{1e7 + 5}), []float64{1e7}, nil), 0},
			"large limit":     {pt.Problem(pt.Poly{{1, 1}, {-1e7}}, []float64{1e7 + 5}, pt.Row{Low: 1e7, Poly: pt.Poly{{1, 1}}, High: math.Inf(1)}), 0},
		} {
			for order := range 3 {
				r := solve(randomUnits(nil, len(c.problem.X0), "").apply(c.problem, order))
				if r.Status != core.Success || math.Abs(r.F-c.least) > 1e-5 {
					t.Errorf("%s, derivatives of order %d: %v with f = %v", name, order, r.Status, r.F)
				}
			}
		}
	})
}

func TestAnswerThatFloatsCannotHoldIsAFailureThatSaysSo(t *testing.T) {
	for order := range 3 {
		change := units{unit: []float64{1, 1}, origin: []float64{4e15, 0}, weight: 1}
		r := solveEstimated(t, change.apply(pt.Problem(pt.Poly{{1, 2}, {-0.6, 1}, {1, 0, 2}}, []float64{5, 1}), order))
		wantStatus(t, r, core.Stalled, "floating point")
	}
}

func TestSaddlesAreLeft(t *testing.T) {
	wells := pt.Poly{{1, 2}, {-2, 0, 2}, {1, 0, 4}}
	rotated := pt.Poly{{1, 1, 1}, {0.25, 4}, {0.25, 0, 4}, {1, 0, 0, 2}}
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		for name, c := range map[string]struct {
			problem core.Problem
			least   float64
		}{
			"start on it":          {pt.Problem(wells, []float64{0, 0}), -1},
			"start on its axis":    {pt.Problem(wells, []float64{3, 0}), -1},
			"equal variables":      {pt.Problem(rotated, []float64{2, 2, 1}), -0.5},
			"maximum on a row":     {pt.Problem(pt.Poly{{1, 1, 1}}, []float64{2, 2}, pt.Zero(unitCircle)), -0.5},
			"corner without slope": {pt.Within(pt.Problem(pt.Poly{{-1, 1, 1, 1}}, []float64{0, 0, 0}), repeated(3, 0), repeated(3, 2)), -8},
			"inflection":           {pt.Within(pt.Problem(pt.Poly{{1, 3}}, []float64{0}), []float64{-2}, []float64{2}), -8},
		} {
			for order := range 3 {
				for _, weight := range []float64{1, 1e-9} {
					change := randomUnits(nil, len(c.problem.X0), "")
					change.weight = weight
					if r := solve(change.apply(c.problem, order)); r.Status != core.Success || math.Abs(r.F/weight-c.least) > 1e-5 {
						t.Errorf("%s, derivatives of order %d, weight %v: %v with f = %v", name, order, weight, r.Status, r.F/weight)
					}
				}
			}
		}
	})
}

func TestMessagesNameWhatDoesNotMatterAndWhatIsFlat(t *testing.T) {
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		idle := pt.Problem(valley, []float64{-1.2, 1, 7})
		idle.VariableNames = []string{"a", "b", "spare"}
		wantStatus(t, solve(idle), core.Success, "does not depend on spare")
		stairs := valuesOnly(func(x []float64) float64 { return sq(math.Floor(x[0])-8) + sq(x[1]) }, 2.5, 1)
		r := solve(stairs)
		if wantStatus(t, r, core.Success, "does not depend on x[0]"); r.F > 1e-12 {
			t.Errorf("f = %v at %v, above the lowest stair", r.F, r.X)
		}
		// The well is too narrow for any probe to find, and f underflows to a constant around the start.
		hidden := valuesOnly(func(x []float64) float64 { return 1 - math.Exp(-1e8*sq(x[0]-2.345)) + sq(max(0, x[0]-3)) }, 1)
		wantStatus(t, solve(hidden), core.Stalled, "flat in x[0]")
		wrong := pt.Problem(valley, []float64{3, 1})
		wrong.Gradient = func(_, g []float64) error { g[0], g[1] = 0, 1; return nil }
		wantStatus(t, solve(wrong), core.Stalled, "Furthest from stationary: x[1]")
	})
}

func TestVariableThatHardlyMovesIsNotCalledIrrelevant(t *testing.T) {
	wells := pt.Poly{{1e7}, {1, 2}, {-2, 1}, {1, 0, 2}, {-2e-4, 0, 1}}
	r := solveEstimated(t, units{unit: []float64{1, 1}, origin: []float64{0, 0}, weight: 1}.apply(pt.Problem(wells, []float64{0, 0}), 1))
	if r.Status != core.Success || strings.Contains(r.Message, "does not depend") {
		t.Errorf("%v at %v: %s", r.Status, r.X, r.Message)
	}
}

func TestSaddleAtTheEndOfALongConvexStepIsLeft(t *testing.T) {
	p := pt.Problem(pt.Poly{{1, 2}, {-2, 1}, {1, 0, 2}, {-2, 1, 2}}, []float64{0, 0})
	inEachMethod(t, func(t *testing.T, solve func(core.Problem, ...any) *core.Result) {
		if r := solve(pt.Within(p, []float64{-9, -1}, []float64{9, 1})); r.Status != core.Success || math.Abs(r.F+3) > 1e-5 {
			t.Errorf("%v with f = %v at %v", r.Status, r.F, r.X)
		}
	})
}
