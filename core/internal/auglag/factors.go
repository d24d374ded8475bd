package auglag

import (
	"math"
	"slices"

	"gawain/core/internal/model"
)

const (
	smallN      = 300
	firstBudget = 100
)

// factors solves with H = B + AᵀA/μ through K (4.9), whose Schur complement it is.
type factors struct {
	system      *model.System // nil until the first factorisation
	unavailable bool          // only products are given, or K is too large

	valid, convex bool // valid: the factors are those of shift and skip, at the current point
	shift         float64
	skip          []bool
	diagonal      []float64
	rhs, solution []float64
}

func (q *quadratic) CGBudget() int {
	m, k := q.model, &q.factors
	switch choice := m.Options.Auglag.StepSolver; {
	case choice == "cg" || k.unavailable:
		return math.MaxInt
	case choice == "direct" || m.M > 0 || m.N <= smallN:
		return 0
	case k.system == nil:
		return firstBudget
	}
	product := 10 * m.N
	if b := q.b.Matrix(); b != nil {
		product += 4 * len(b.Value)
	}
	if budget := int(k.system.Flops()) / product; budget > 30 {
		return budget
	}
	return 0
}

func (q *quadratic) Factorise(fixed []bool, shift float64) (convex, ok bool) {
	m, k := q.model, &q.factors
	if k.system == nil && !k.analyse(m, q.b) {
		return false, false
	}
	same := k.valid && shift == k.shift && slices.Equal(fixed, k.skip[:m.N])
	for i, active := range q.active {
		same = same && k.skip[m.N+i] != active
		k.skip[m.N+i] = !active
	}
	if same {
		return k.convex, true
	}
	copy(k.skip, fixed)
	for j := range k.diagonal {
		k.diagonal[j] = shift
	}
	convex, err := k.system.Factorise(q.point, k.diagonal, q.mu, k.skip)
	if err != nil {
		*k = factors{unavailable: true}
		return false, false
	}
	k.valid, k.convex, k.shift = true, convex, shift
	return convex, true
}

func (k *factors) analyse(m *model.Model, b *model.Curvature) bool {
	if k.unavailable {
		return false
	}
	system, err := m.NewSystem(b)
	if k.unavailable = err != nil; k.unavailable {
		return false
	}
	k.system, k.skip, k.diagonal = system, make([]bool, m.N+m.M), make([]float64, m.N)
	carve(m.N+m.M, &k.rhs, &k.solution)
	return true
}

func (q *quadratic) Solve(rhs, out []float64) {
	k := &q.factors
	for j, v := range rhs {
		if k.rhs[j] = v; k.skip[j] {
			k.rhs[j] = 0
		}
	}
	k.system.Solve(k.rhs, k.solution)
	copy(out, k.solution)
}
