package driver

import (
	"math"
	"slices"
	"testing"

	pt "gawain/core/internal/polytest"
	"gawain/core/internal/spec"
)

type vec = []float64

var (
	circle = pt.Poly{{1, 2}, {1, 0, 2}, {-1}}
	valley = pt.Poly{{100, 0, 2}, {-200, 2, 1}, {100, 4}, {1, 2}, {-2, 1}, {1}}
	// The line x = 2 misses the circle.
	apart = pt.Problem(pt.Poly{{1, 0, 2}}, vec{3, 1}, pt.Zero(circle), pt.Zero(pt.Poly{{1, 1}, {-2}}))
)

// solveBy also checks what holds of every result.
func solveBy(t *testing.T, attempts []Attempt, p spec.Problem, maxIter int) *spec.Result {
	t.Helper()
	options, r := spec.DefaultOptions(), new(spec.Result)
	options.MaxIter = maxIter
	s := new(Driver)
	err := s.Build(&p, &options)
	if err == nil {
		err = s.Solve(attempts, r)
	}
	if err != nil {
		t.Fatal(err)
	}
	success := r.Status == spec.Success
	if success != (r.Certificate != spec.NoCertificate) || success && (!r.Feasible || math.IsInf(r.Gain, 1)) || !(r.Gain >= 0) || r.Iterations > maxIter {
		t.Errorf("%v after %d of %d iterations: certificate %v, gain %v, feasible %v", r.Status, r.Iterations, maxIter, r.Certificate, r.Gain, r.Feasible)
	}
	return r
}

func solve(t *testing.T, p spec.Problem) *spec.Result {
	t.Helper()
	return solveBy(t, Table, p, 3000)
}

func TestTableIsShortAndEachRowCanRun(t *testing.T) {
	if len(Table) > 15 {
		t.Errorf("%d rows", len(Table))
	}
	for k, a := range Table {
		if a.When&a.Unless != 0 {
			t.Errorf("row %d excludes what it needs", k)
		}
	}
}

func TestInfeasibleNeedsACertifiedLeastViolation(t *testing.T) {
	if r := solve(t, apart); r.Status != spec.Infeasible || r.Feasible || !math.IsInf(r.Gain, 1) {
		t.Errorf("%v, feasible %v, gain %v", r.Status, r.Feasible, r.Gain)
	}
	for _, method := range []name{Auglag, Barrier} {
		if r := solveBy(t, []Attempt{{Method: method}}, apart, 3000); r.Status != spec.Stalled {
			t.Errorf("%s alone: %v", methodNames[method], r.Status)
		}
	}
	// The origin is a stationary point of the violation, but its maximum.
	if r := solve(t, pt.Problem(pt.Poly{{1, 2}, {2, 0, 2}}, vec{0, 0}, pt.Zero(circle))); r.Status != spec.Success || math.Abs(r.F-1) > 1e-6 {
		t.Errorf("from the centre: %v with f = %v", r.Status, r.F)
	}
}

func TestNeverInfeasibleAfterAFeasiblePoint(t *testing.T) {
	// The row holds only below x = −2.1, and its violation has a local minimum at x = 1, where f leads.
	row := pt.Positive(pt.Poly{{-1, 3}, {3, 1}, {-3}})
	for _, attempts := range [][]Attempt{Table, {{Method: Auglag}, {Method: Restoring}}, {{Method: Barrier}, {Method: Restoring}}} {
		for _, weight := range []float64{1, 1e3, 1e6} {
			r := solveBy(t, attempts, pt.Problem(pt.Poly{{weight, 2}, {-2 * weight, 1}}, vec{-3}, row), 3000)
			if r.Status == spec.Infeasible || !r.Feasible || len(attempts) == len(Table) && r.Status != spec.Success {
				t.Errorf("weight %v, %d rows: %v at %v", weight, len(attempts), r.Status, r.X)
			}
		}
	}
	// With a false Jacobian no method can keep to the row, but the start is on it.
	p := pt.Problem(pt.Poly{{1, 1}}, vec{0, 1}, pt.Zero(circle))
	p.Constraints[0].Jacobian = func(_, values vec) error { clear(values); return nil }
	if r := solve(t, p); r.Status == spec.Infeasible || !r.Feasible {
		t.Errorf("false Jacobian: %v at %v", r.Status, r.X)
	}
}

func TestUnboundedNeedsAFeasibleFallWithoutEnd(t *testing.T) {
	slope := pt.Poly{{-1, 1}}
	for name, c := range map[string]struct {
		problem spec.Problem
		status  spec.Status
	}{
		"slope":            {pt.Problem(slope, vec{0}), spec.Unbounded},
		"along a row":      {pt.Problem(slope, vec{0, 1}, pt.Zero(pt.Poly{{1, 1}, {-1, 0, 1}})), spec.Unbounded},
		"far bound":        {pt.Within(pt.Problem(slope, vec{0}), nil, vec{1e18}), spec.Success},
		"far minimum":      {pt.Problem(pt.Poly{{-1, 1}, {1e-18, 2}}, vec{0}), spec.Success},
		"only off the row": {pt.Problem(pt.Poly{{-1, 4}}, vec{3, 1}, pt.Zero(circle)), spec.Success},
		"no feasible point": {pt.Problem(slope, vec{0, 0}, pt.Zero(pt.Poly{{1, 0, 1}, {-1}}), pt.Zero(pt.Poly{{1, 0, 1}, {-2}})),
			spec.Infeasible},
	} {
		if r := solve(t, c.problem); r.Status != c.status || c.status == spec.Unbounded && !(r.Feasible && r.F < -1e20) {
			t.Errorf("%s: %v with f = %v at %v", name, r.Status, r.F, r.X)
		}
	}
}

func TestIterationLimitKeepsTheLowestPoint(t *testing.T) {
	// The second attempt begins again, so its last point is not the best.
	attempts := []Attempt{{Method: Auglag, Steps: 8}, {Method: Barrier}}
	for limit := 1; limit <= 12; limit++ {
		p, seen := pt.Problem(valley, vec{-1.2, 1}), vec{}
		p.Progress = func(x, _ vec, _ spec.Iteration) error { seen = append(seen, valley.At(x)); return nil }
		r := solveBy(t, attempts, p, limit)
		if r.Status != spec.IterationLimit || r.Iterations != limit || r.F != slices.Min(seen) || r.F != valley.At(r.X) {
			t.Errorf("limit %d: %v with f = %v after %v", limit, r.Status, r.F, seen)
		}
		if limit == 9 && seen[8] <= r.F {
			t.Errorf("the second attempt did not begin higher: %v", seen)
		}
	}
}

func TestFeasiblePointBeatsALowerOneThatIsNot(t *testing.T) {
	p := pt.Problem(pt.Poly{{1, 1}}, vec{0.6, 0.8}, pt.Zero(circle))
	if r := solveBy(t, Table, p, 1); r.Status != spec.IterationLimit || !r.Feasible || math.Abs(circle.At(r.X)) > 1e-6 {
		t.Errorf("%v at %v", r.Status, r.X)
	}
}

func TestSpentIterationsAreNoEvidence(t *testing.T) {
	for limit := range 4 {
		if r := solveBy(t, Table, apart, limit); r.Status != spec.IterationLimit {
			t.Errorf("limit %d: %v", limit, r.Status)
		}
	}
}
