package kkt

import (
	"cmp"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/linalg"
)

// Without a matrix, a solve takes at most so many products, or cuts its residual by this factor.
const tangentProducts, tangentTolerance = 200, 1e-12

// Tangent solves with K for steps that keep the held rows and bounds as they are.
type Tangent struct {
	model *eval.Model
	point *eval.Point
	d, e  []float64
	skip  []bool
	kkt   *linalg.KKT   // nil if K is diagonal, or cannot be had
	arrow *linalg.Arrow // in its place, for a fit of that form
}

// NewTangent prepares K at p with B = 0 and d > 0. skip marks the variables that are held,
// and then the rows that are not. It takes the workspace over from the last System.
func (w *Workspace) NewTangent(p *eval.Point, d, e []float64, skip []bool) *Tangent {
	m := w.model
	t := &Tangent{model: m, point: p, d: d, e: e, skip: skip}
	if !m.HasJacobian() || !slices.Contains(skip[m.N:], false) {
		return t
	}
	if w.kkt == nil && w.rows == nil {
		w.pattern = &linalg.Matrix{Rows: m.N, Cols: m.N, Start: make([]int32, m.N+1)}
		w.kkt, _ = linalg.NewKKT(w.pattern, m.JacobianPattern, w.config) // without it, products serve
	}
	if k := cmp.Or(w.rows, w.kkt); k != nil {
		if inertia, err := k.Factorise(nil, p.J, d, e, skip); err == nil && inertia.Negative == m.M && inertia.Zero == 0 {
			t.kkt = k
		}
	}
	return t
}

// NewCurvedTangent is NewTangent with a matrix b and any d. It returns nil
// unless b + diag(d) is positive definite on the tangent space.
func (w *Workspace) NewCurvedTangent(b *hessian.Curvature, p *eval.Point, d, e []float64, skip []bool) *Tangent {
	if arrow := b.FactoriseArrow(d, skip); arrow != nil {
		return &Tangent{arrow: arrow}
	}
	system, err := w.NewSystem(b)
	if err != nil {
		return nil
	}
	if convex, _ := system.Factorise(p, d, e, skip); !convex {
		return nil
	}
	return &Tangent{kkt: system.kkt}
}

// IsCurved reports whether K has a Hessian in it.
func (t *Tangent) IsCurved() bool { return t.model == nil }

// Solve overwrites v, of n + m entries, with K⁻¹v. The skipped entries become zero.
func (t *Tangent) Solve(v []float64) {
	if t.kkt != nil {
		t.kkt.Solve(v, v)
		return
	} else if t.arrow != nil {
		t.arrow.Solve(v)
		return
	}
	x, y := v[:len(t.d)], v[len(t.d):]
	t.divide(x)
	if slices.Contains(t.skip[len(x):], false) {
		t.solveByProducts(x, y)
	} else {
		clear(y)
	}
}

func (t *Tangent) divide(x []float64) {
	for j, d := range t.d {
		x[j] /= d
		if t.skip[j] {
			x[j] = 0
		}
	}
}

// solveByProducts is Craig's method for the least change of x that makes Ax equal y.
// It leaves the multipliers of that change in y.
func (t *Tangent) solveByProducts(x, y []float64) {
	var r, direction, product []float64
	linalg.Carve(len(y), &r, &direction, &product)
	back := make([]float64, len(x))
	multiply := func(v, out []float64) {
		t.model.MulJacobian(t.point, v, out)
		for i, skipped := range t.skip[len(x):] {
			if skipped {
				out[i], y[i] = 0, 0
			}
		}
	}
	multiply(x, r)
	linalg.Axpy(-1, y, r)
	clear(y)
	copy(direction, r)
	rr := linalg.Dot(r, r)
	for k, first := 0, rr; k < tangentProducts && rr > tangentTolerance*tangentTolerance*first; k++ {
		clear(back)
		t.model.AddMulJacobianTrans(t.point, direction, back)
		t.divide(back)
		multiply(back, product)
		alpha := rr / linalg.Dot(direction, product)
		if !(alpha > 0 && alpha-alpha == 0) {
			return
		}
		linalg.Axpy(alpha, direction, y)
		linalg.Axpy(-alpha, back, x)
		linalg.Axpy(-alpha, product, r)
		next := linalg.Dot(r, r)
		linalg.Scale(next/rr, direction)
		linalg.Axpy(1, r, direction)
		rr = next
	}
}
