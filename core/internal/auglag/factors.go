package auglag

import (
	"math"
	"slices"

	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
)

const (
	// Up to fewVariables, factorising costs too little to be worth avoiding.
	fewVariables = 300
	// analysisProducts is roughly what an analysis and a factorisation cost.
	// Without constraints, conjugate gradients may use that much before K is looked at.
	analysisProducts = 150
)

// factors solves with H = B + AᵀA/μ through K (4.9), whose Schur complement it is.
type factors struct {
	system      *kkt.System // nil until K is analysed
	unavailable bool        // only products are given, or K is too large

	valid, convex     bool // valid: the factors are those of shift and skip, at the current point
	shift             float64
	skip              []bool
	diagonal, penalty []float64
	solution          []float64
}

// CGBudget is what a factorisation costs, in products, unless it is cheap.
func (q *quadratic) CGBudget() int {
	m, k := q.model, &q.factors
	switch choice := m.Options.Auglag.StepSolver; {
	case choice == "cg" || k.unavailable:
		return math.MaxInt
	case choice == "direct" || m.N <= fewVariables:
		return 0
	case m.M == 0 && q.products+1 < analysisProducts && !q.isConvexBand():
		return analysisProducts - q.products
	case k.system == nil:
		k.analyse(m, q.b)
		return q.CGBudget()
	case !k.system.IsCostly(q.point):
		return 0
	}
	return int(min(k.system.Cost(q.point).Factorise/q.productWork, math.MaxInt32))
}

// isConvexBand reports whether one factorisation without fill gives Newton's step.
// Bounds or negative curvature would call for several.
func (q *quadratic) isConvexBand() bool {
	m, b := q.model, q.b.Matrix()
	if q.products > 0 || b == nil || m.N <= kkt.SmallOrder || b.Envelope() > len(b.Index) ||
		slices.Max(m.Lower) > math.Inf(-1) || slices.Min(m.Upper) < math.Inf(1) {
		return false
	}
	convex, _ := q.Factorise(make([]bool, m.N), 0)
	return convex
}

func (q *quadratic) Factorise(fixed []bool, shift float64) (convex, ok bool) {
	m, k := q.model, &q.factors
	if k.system == nil && !k.unavailable {
		k.analyse(m, q.b)
	}
	if k.unavailable {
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
	for i := range k.penalty {
		k.penalty[i] = q.mu
	}
	q.allowance.Spend(k.system.Cost(q.point).Factorise)
	convex, err := k.system.Factorise(q.point, k.diagonal, k.penalty, k.skip)
	if err != nil {
		*k = factors{unavailable: true}
		return false, false
	}
	k.valid, k.convex, k.shift = true, convex, shift
	return convex, true
}

func (k *factors) analyse(m *Env, b *hessian.Curvature) {
	system, err := m.NewSystem(b)
	if err != nil {
		k.unavailable = true
		return
	}
	k.system, k.skip = system, make([]bool, m.N+m.M)
	linalg.Carve(m.N+m.M, &k.solution, &k.diagonal)
	k.diagonal, k.penalty = k.diagonal[:m.N], k.diagonal[m.N:]
}

func (q *quadratic) Solve(rhs, out []float64) {
	k := &q.factors
	for j, v := range rhs {
		k.solution[j] = v
		if k.skip[j] {
			k.solution[j] = 0
		}
	}
	clear(k.solution[len(rhs):])
	q.allowance.Spend(k.system.Cost(q.point).Solve + q.productWork)
	k.system.Solve(k.solution, k.solution)
	copy(out, k.solution)
}

// leastSquaredSingularValue estimates the least eigenvalue of AAᵀ, for the equalities' rows A,
// by inverse iteration. It is at most 1, and is 1 if there is nothing to tell.
func (q *quadratic) leastSquaredSingularValue() float64 {
	const iterations, regularisation = 3, 1e-8
	m, k := q.model, &q.factors
	if k.system == nil && !k.unavailable {
		k.analyse(m, q.b)
	}
	if k.unavailable {
		return 1
	}
	k.valid = false
	x, y := k.solution[:m.N], k.solution[m.N:]
	for j := range x {
		k.diagonal[j], k.skip[j] = 1, false
	}
	for i := range y {
		k.penalty[i], k.skip[m.N+i], y[i] = regularisation, !m.IsEquality(i), linalg.Generic(i)
	}
	if !slices.Contains(k.skip[m.N:], false) {
		return 1
	}
	if regular, _ := k.system.FactoriseWithoutB(q.point, k.diagonal, k.penalty, k.skip); !regular {
		return 1
	}
	for range iterations {
		clear(x)
		linalg.Scale(1/linalg.Norm2(y), y)
		k.system.SolveOnce(k.solution, k.solution)
	}
	if size := linalg.Norm2(y); size > 1 {
		return 1 / size
	}
	return 1
}
