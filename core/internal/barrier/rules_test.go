package barrier_test

import (
	"math/rand/v2"
	"testing"

	"gawain/core/internal/linalg"
	pt "gawain/core/internal/polytest"
	"gawain/core/internal/spec"
)

// nonconvexProgram is a small polynomial program that is feasible and bounded below.
// Some have no objective, a variable without cost, or rows that leave no interior.
func nonconvexProgram(seed uint64) spec.Problem {
	random := rand.New(rand.NewPCG(seed, 0))
	n := 2 + random.IntN(4)
	polynomial := func(terms int) (p pt.Poly) {
		for range terms {
			term := make(vec, n+1)
			term[0] = random.NormFloat64() * []float64{1, 1, 30}[random.IntN(3)]
			for range 1 + random.IntN(3) {
				term[1+random.IntN(n)]++
			}
			p = append(p, term)
		}
		return p
	}
	f, feasible, start, lower := polynomial(3), make(vec, n), make(vec, n), linalg.Filled(n, -inf)
	for j := range n {
		quartic := make(vec, n+1)
		quartic[0], quartic[j+1] = 1, 4
		f, feasible[j], start[j] = append(f, quartic), random.NormFloat64(), 2*random.NormFloat64()
		if random.IntN(2) == 0 {
			lower[j] = feasible[j] - float64(random.IntN(2))
		}
	}
	if random.IntN(8) == 0 {
		f = nil
	}
	rows := make([]pt.Row, 1+random.IntN(n))
	for i := range rows {
		row := polynomial(3)
		row = append(row, vec{-row.At(feasible)})
		if random.IntN(2) == 0 {
			rows[i] = pt.Zero(row)
		} else {
			rows[i] = pt.Positive(row)
		}
	}
	return pt.Within(pt.Problem(f, start, rows...), lower, nil)
}

// Without the rule named, each of these programs fails or goes well over its budget.
func TestEachRulePays(t *testing.T) {
	for _, c := range []struct {
		rule        string
		seed        uint64
		evaluations int
	}{
		{"relaxed step", 330, 70},
		{"second-order correction", 1180, 45},
		{"proximal term on large multipliers", 844, 25},
		{"weak barrier without an objective", 1046, 25},
		{"damping in the penalty phase", 905, 60},
		{"least centring", 1486, 45},
		{"Mehrotra's corrector", 911, 15},
		{"limit on the residual's growth", 857, 35},
		{"small μ", 1397, 35},
	} {
		if r := attempt(t, nonconvexProgram(c.seed), adaptive); r.Status != spec.Success || r.Calls.Objective > c.evaluations {
			t.Errorf("%s: %v after %d evaluations, want success within %d", c.rule, r.Status, r.Calls.Objective, c.evaluations)
		}
	}
}
