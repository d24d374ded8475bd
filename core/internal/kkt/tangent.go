package kkt

import (
	"cmp"
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/linalg"
)

const (
	// tangentRegularisation is the regularisation of each row, relative to its squared length.
	tangentRegularisation = 1e-12
	// Without a matrix, a projection takes at most so many products, or cuts Av by this factor.
	tangentProducts, tangentTolerance = 200, 1e-8
)

// Tangent projects on the directions that keep the active rows and bounds as they are.
type Tangent struct {
	model *eval.Model
	point *eval.Point
	size  []float64
	skip  []bool
	kkt   *linalg.KKT // nil if no row is active, or K cannot be had
	rows  bool        // some row is active

	rhs, solution []float64
}

// NewTangent prepares the projection at p, in the variables x/size. skip marks
// the variables that are held, and then the rows that are not active. It takes
// the workspace over from the last System.
func (w *Workspace) NewTangent(p *eval.Point, size []float64, skip []bool) *Tangent {
	m := w.model
	t := &Tangent{model: m, point: p, size: size, skip: skip, rows: slices.Contains(skip[m.N:], false)}
	if !t.rows {
		return t
	}
	linalg.Carve(m.N+m.M, &t.rhs, &t.solution)
	if !m.HasJacobian() {
		return t
	}
	if w.kkt == nil && w.rows == nil {
		w.pattern = &linalg.Matrix{Rows: m.N, Cols: m.N, Start: make([]int32, m.N+1)}
		w.kkt, _ = linalg.NewKKT(w.pattern, m.JacobianPattern, w.config) // without it, products serve
	}
	d, e := t.rhs[:m.N], t.rhs[m.N:]
	for j, s := range size {
		d[j] = 1 / (s * s)
	}
	regulariseRows(p, size, e)
	if k := cmp.Or(w.rows, w.kkt); k != nil {
		if inertia, err := k.Factorise(nil, p.J, d, e, skip); err == nil && inertia.Negative == m.M {
			t.kkt = k
		}
	}
	return t
}

// regulariseRows sets the e that keeps K regular where active rows depend on each other.
func regulariseRows(p *eval.Point, size, e []float64) {
	for i := range e {
		index, entries := p.J.Row(i)
		e[i] = 0
		for k, j := range index {
			e[i] += tangentRegularisation * entries[k] * entries[k] * size[j] * size[j]
		}
		e[i] = cmp.Or(e[i], 1)
	}
}

// SolveOnTangent overwrites x with the solution of Kx = x, with size and skip as in
// NewTangent. It reports false instead if b is not positive definite on the tangent space.
func (w *Workspace) SolveOnTangent(b *hessian.Curvature, p *eval.Point, size []float64, skip []bool, x []float64) bool {
	system, err := w.NewSystem(b)
	if err != nil {
		return false
	}
	diagonal := make([]float64, len(x))
	d, e := diagonal[:len(size)], diagonal[len(size):]
	regulariseRows(p, size, e)
	if convex, _ := system.Factorise(p, d, e, skip); !convex {
		return false
	}
	system.SolveOnce(x, x)
	return true
}

// Project replaces v by its projection.
func (t *Tangent) Project(v []float64) {
	for j := range v {
		if t.skip[j] {
			v[j] = 0
		}
	}
	if !t.rows {
		return
	}
	if t.kkt == nil {
		t.projectByProducts(v)
		return
	}
	clear(t.rhs)
	for j, s := range t.size {
		t.rhs[j] = v[j] / s
	}
	t.kkt.Solve(t.rhs, t.solution)
	for j, s := range t.size {
		v[j] = t.solution[j] / s
	}
}

// FitMultipliers sets y to the active rows' least-squares multipliers, and reports whether it could.
func (t *Tangent) FitMultipliers(y []float64) bool {
	if t.kkt == nil {
		return false
	}
	clear(t.rhs)
	for j, g := range t.point.G {
		if !t.skip[j] {
			t.rhs[j] = -g
		}
	}
	t.kkt.Solve(t.rhs, t.solution)
	copy(y, t.solution[len(t.size):])
	return linalg.Finite(y)
}

// projectByProducts is Craig's method for the least change of v that makes Av zero.
func (t *Tangent) projectByProducts(v []float64) {
	n := len(v)
	step, back, r, direction := t.rhs[:n], t.solution[:n], t.rhs[n:], make([]float64, n)
	first, last := 0.0, math.Inf(1)
	for range tangentProducts {
		for j, s := range t.size {
			step[j] = s * v[j]
		}
		t.model.MulJacobian(t.point, step, r)
		for i := range r {
			if t.skip[n+i] {
				r[i] = 0
			}
		}
		rr := linalg.Dot(r, r)
		first = cmp.Or(first, rr)
		if rr <= tangentTolerance*tangentTolerance*first {
			return
		}
		clear(back)
		t.model.AddMulJacobianTrans(t.point, r, back)
		for j, s := range t.size {
			if !t.skip[j] {
				direction[j] = s*back[j] + rr/last*direction[j]
			}
		}
		linalg.Axpy(-rr/linalg.Dot(direction, direction), direction, v)
		last = rr
	}
}
