package auglag

import (
	"cmp"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
)

// quadratic is the model (3.8) with each slack at its exact minimiser. A row
// whose slack is off its limits drops out of AᵀA/μ, so the model has pieces.
type quadratic struct {
	model  *Env
	point  *eval.Point
	lambda []float64
	mu     float64

	b     *hessian.Curvature
	y     []float64 // the multipliers at which B is taken
	stale bool      // B is not yet at point and y

	// At the step s last given to At:
	as     []float64 // As
	stepY  []float64 // λ + (c + As)/μ
	active []bool    // the rows whose slacks are on a limit

	factors        factors
	preconditioner preconditioner
	products       int     // calls of Mul
	productWork    float64 // of each
	allowance      *kkt.Allowance
	kinks          []kink
	bv, av         []float64
	work           int // entries touched since the last poll
}

// kink is a place on a line where a row enters or leaves the penalty.
type kink struct{ t, curvature float64 }

func newQuadratic(m *Env, p *eval.Point, b *hessian.Curvature) quadratic {
	q := quadratic{model: m, point: p, b: b, stale: true, active: make([]bool, m.M), bv: make([]float64, m.N)}
	q.productWork, q.allowance = kkt.ProductWork(b, p), &kkt.Allowance{Limit: m.WorkLimit}
	linalg.Carve(m.M, &q.lambda, &q.y, &q.as, &q.stepY, &q.av)
	return q
}

// residual returns row i less its best slack when the row's value is c + change,
// and the side on which that slack is held: −1, +1, or 0 if it is free.
func (q *quadratic) residual(i int, c, change float64) (r float64, side int) {
	free := -q.mu * q.lambda[i]
	low, high := q.model.RowLower[i], q.model.RowUpper[i]
	r = c - low + change
	if r <= free || low == high {
		return r, -1
	}
	r = c - high + change
	if r >= free {
		return r, 1
	}
	return free, 0
}

// multiplier returns the first-order estimate (4.1) for that value.
func (q *quadratic) multiplier(i int, c, change float64) float64 {
	r, side := q.residual(i, c, change)
	if side == 0 {
		return 0
	}
	return q.lambda[i] + r/q.mu
}

// penaltyChange returns how much λr + r²/2μ grows as row i goes from c + from to c + to.
func (q *quadratic) penaltyChange(i int, c, from, to float64) float64 {
	r0, side0 := q.residual(i, c, from)
	r1, side1 := q.residual(i, c, to)
	change := r1 - r0
	if side0 == side1 && side0 != 0 {
		change = to - from // free of cancellation
	}
	return change * (q.lambda[i] + (r0+r1)/(2*q.mu))
}

func (q *quadratic) At(s, gradient []float64) float64 {
	q.allowance.Spend(q.productWork)
	if q.stale {
		q.b.Update(q.point, 1, q.y)
		q.stale, q.factors.valid, q.preconditioner.current = false, false, false
	}
	if linalg.NormInf(s) == 0 {
		clear(q.bv)
		clear(q.as)
	} else {
		q.b.Mul(s, q.bv)
		q.model.MulJacobian(q.point, s, q.as)
	}
	value := linalg.Dot(q.point.G, s) + linalg.Dot(q.bv, s)/2
	for i, c := range q.point.C {
		value += q.penaltyChange(i, c, 0, q.as[i])
		r, side := q.residual(i, c, q.as[i])
		q.active[i], q.stepY[i] = side != 0, 0
		if side != 0 {
			q.stepY[i] = q.lambda[i] + r/q.mu
		}
	}
	if gradient != nil {
		for j, g := range q.point.G {
			gradient[j] = g + q.bv[j]
		}
		q.model.AddMulJacobianTrans(q.point, q.stepY, gradient)
	}
	return value
}

func (q *quadratic) Mul(v, out []float64) {
	q.products++
	q.allowance.Spend(q.productWork)
	q.b.Mul(v, out)
	q.model.MulJacobian(q.point, v, q.av)
	for i, active := range q.active {
		q.av[i] /= q.mu
		if !active {
			q.av[i] = 0
		}
	}
	q.model.AddMulJacobianTrans(q.point, q.av, out)
}

func (q *quadratic) Along(d []float64, slope, extra, limit float64) (t float64, leaves bool) {
	if !(slope < 0) {
		return 0, false
	}
	q.allowance.Spend(q.productWork)
	curvature := extra + q.findKinks(d, limit)
	q.b.Mul(d, q.bv)
	curvature += linalg.Dot(d, q.bv)
	slices.SortFunc(q.kinks, func(a, b kink) int { return cmp.Compare(a.t, b.t) })
	for _, k := range q.kinks {
		next := slope + curvature*(k.t-t)
		if next >= 0 {
			break
		}
		t, slope, curvature, leaves = k.t, next, curvature+k.curvature, true
	}
	if curvature > 0 {
		return min(t-slope/curvature, limit), leaves
	}
	return limit, leaves
}

// findKinks lists the kinks on s + td for t < limit, and returns the penalty's
// curvature before the first.
func (q *quadratic) findKinks(d []float64, limit float64) (curvature float64) {
	q.model.MulJacobian(q.point, d, q.av)
	q.kinks = q.kinks[:0]
	for i, a := range q.av {
		weight := a * a / q.mu
		if q.active[i] {
			curvature += weight
		}
		low, high := q.model.RowLower[i], q.model.RowUpper[i]
		if a == 0 || low == high {
			continue
		}
		c, offset := q.point.C[i], q.as[i]+q.mu*q.lambda[i]
		_, side := q.residual(i, c, q.as[i])
		leave, enter := (low-c-offset)/a, (high-c-offset)/a
		if a < 0 {
			leave, enter, side = enter, leave, -side
		}
		if side < 0 && leave < limit {
			q.kinks = append(q.kinks, kink{max(leave, 0), -weight})
		}
		if side <= 0 && enter < limit {
			q.kinks = append(q.kinks, kink{max(enter, 0), weight})
		}
	}
	return curvature
}

// pollEvery is the work between two looks at the clock, in vector entries.
const pollEvery = 2000

func (q *quadratic) Halted() bool {
	if q.allowance.Exceeded() {
		return true
	}
	q.work += q.model.N + q.model.M
	if q.work < pollEvery {
		return q.model.Err() != nil
	}
	q.work = 0
	return q.model.Poll() != nil
}
