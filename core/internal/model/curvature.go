package model

import "gawain/core/internal/linalg"

// Curvature is B, the Hessian of the Lagrangian σf + yᵀc or an estimate of it,
// in the model's scaling. Make it after scaling.
type Curvature struct {
	model   *Model
	hessian *givenHessian // nil with products only
	point   *Point
	sigma   float64
	y       []float64
}

// NewCurvature prepares B from whatever second derivatives the user gave.
func (m *Model) NewCurvature() (*Curvature, error) {
	b := &Curvature{model: m, y: make([]float64, m.M)}
	if m.problem.Hessian == nil {
		return b, nil
	}
	var err error
	b.hessian, err = m.layOutHessian()
	return b, err
}

// Update moves B to the differentiated point p, which must stay unchanged while
// B is in use. It reports false if B is not defined there, and B is then zero.
func (b *Curvature) Update(p *Point, sigma float64, y []float64) bool {
	b.point, b.sigma = p, sigma
	copy(b.y, y)
	return b.hessian == nil || b.model.callHessian(b.hessian, p.X, sigma, y)
}

// Exact reports whether B is the true Hessian, so that negative curvature is real.
func (b *Curvature) Exact() bool { return true }

// Matrix returns the lower triangle of B's sparse part, or nil if B can only
// be multiplied.
func (b *Curvature) Matrix() *linalg.Matrix {
	if b.hessian == nil {
		return nil
	}
	return b.hessian.matrix
}

// Mul sets out = Bv.
func (b *Curvature) Mul(v, out []float64) {
	if b.hessian != nil {
		b.hessian.matrix.MulSym(v, out)
		return
	}
	b.model.callHessianProduct(b.point.X, b.sigma, b.y, v, out)
}
