package auglag

import (
	"math"
	"slices"

	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
	"gawain/core/internal/trust"
)

// No entry of D is below this share of their mean.
const leastDiagonal = 1e-6

// preconditioner is D + AᵀA/μ, where D is the size of B's diagonal. It leaves
// conjugate gradients a task that does not harden as μ falls. Where the rows are
// what makes factors costly, it is only the diagonal of that.
type preconditioner struct {
	chosen    bool
	kkt       *linalg.KKT // nil for the diagonal alone
	cost      linalg.Cost
	allowance *kkt.Allowance

	current       bool // d is that of the present B
	d, diagonal   []float64
	penalty       []float64
	skip          []bool
	rhs, solution []float64
	factorised    bool // the factors are those of d, penalty and skip
}

// Preconditioner returns nil for a small problem and, without constraints, until
// plain conjugate gradients have proved slow.
func (q *quadratic) Preconditioner(fixed []bool) trust.Preconditioner {
	m, p := q.model, &q.preconditioner
	if m.N <= fewVariables || m.M == 0 && q.products < analysisProducts || !m.HasJacobian() {
		return nil
	}
	q.choosePreconditioner()
	if !p.current {
		q.measureDiagonal()
	}
	if p.kkt != nil && q.factoriseRows(fixed) {
		return (*rowsPreconditioner)(p)
	}
	if m.M == 0 && q.b.Matrix() == nil {
		return nil
	}
	copy(p.diagonal, p.d)
	for i, active := range q.active {
		if active {
			index, entries := q.point.J.Row(i)
			for k, j := range index {
				p.diagonal[j] += entries[k] * entries[k] / q.mu
			}
		}
	}
	return (*diagonalPreconditioner)(p)
}

func (q *quadratic) choosePreconditioner() {
	m, p := q.model, &q.preconditioner
	if p.chosen {
		return
	}
	p.chosen, p.allowance = true, q.allowance
	linalg.Carve(m.N, &p.d, &p.diagonal)
	if m.M == 0 {
		return
	}
	p.kkt = m.CheapRows(q.factors.system, q.b, q.point)
	if p.kkt != nil {
		p.cost, p.penalty, p.skip = p.kkt.Cost(q.point.J), make([]float64, m.M), make([]bool, m.N+m.M)
		linalg.Carve(m.N+m.M, &p.rhs, &p.solution)
	}
}

// measureDiagonal sets d. Without a matrix, one product shows the size of B.
func (q *quadratic) measureDiagonal() {
	p := &q.preconditioner
	p.current, p.factorised = true, false
	if b := q.b.Matrix(); b != nil {
		clear(p.d)
		for i := range p.d {
			index, entries := b.Row(i)
			if last := len(index) - 1; last >= 0 && int(index[last]) == i {
				p.d[i] = math.Abs(entries[last])
			}
		}
	} else {
		for j := range p.diagonal {
			p.diagonal[j] = linalg.Generic(j)
		}
		q.b.Mul(p.diagonal, p.d)
		size := linalg.Norm2(p.d) / linalg.Norm2(p.diagonal)
		for j := range p.d {
			p.d[j] = size
		}
	}
	mean := 0.0
	for _, d := range p.d {
		mean += d / float64(len(p.d))
	}
	if !(mean > 0) {
		mean = 1
	}
	for j, d := range p.d {
		p.d[j] = max(d, leastDiagonal*mean)
	}
}

// factoriseRows factorises K with D for B, unless that is done, and reports success.
func (q *quadratic) factoriseRows(fixed []bool) bool {
	p, n := &q.preconditioner, q.model.N
	same := p.factorised && p.penalty[0] == q.mu && slices.Equal(fixed, p.skip[:n])
	for i, active := range q.active {
		same = same && p.skip[n+i] != active
		p.skip[n+i], p.penalty[i] = !active, q.mu
	}
	if same {
		return true
	}
	copy(p.skip, fixed)
	q.allowance.Spend(p.cost.Factorise)
	inertia, err := p.kkt.Factorise(nil, q.point.J, p.d, p.penalty, p.skip)
	p.factorised = err == nil && inertia.Negative == q.model.M && inertia.Zero == 0
	return p.factorised
}

type rowsPreconditioner preconditioner

func (p *rowsPreconditioner) Solve(r, z []float64) {
	p.allowance.Spend(p.cost.Solve)
	copy(p.rhs, r)
	p.kkt.SolveOnce(p.rhs, p.solution)
	copy(z, p.solution)
}

type diagonalPreconditioner preconditioner

func (p *diagonalPreconditioner) Solve(r, z []float64) {
	for j, d := range p.diagonal {
		z[j] = r[j] / d
	}
}
