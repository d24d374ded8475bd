// Package kkt assembles, factorises and solves with matrix (4.9) of the paper.
package kkt

import (
	"errors"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/linalg"
)

// ErrNoMatrices says that K cannot be formed, because B or the Jacobian is
// known only by its products.
var ErrNoMatrices = errors.New("the barrier method needs the Jacobian as a matrix; with products, use the method auto or auglag")

// System is matrix (4.9) of the paper:
//
//	K = [ B + diag(d)   Aᵀ       ]
//	    [ A             −diag(e) ]
type System struct {
	b   *hessian.Curvature
	kkt *linalg.KKT
	low lowRankTerm

	count *int // of factorisations
}

// Workspace owns the ordering, the symbolic factor and the storage of K. One
// System uses them at a time, and they serve for as long as B keeps its pattern.
type Workspace struct {
	model  *eval.Model
	config linalg.Config

	kkt     *linalg.KKT
	pattern *linalg.Matrix // of the B that kkt was made for
	rows    *linalg.KKT    // K with a diagonal for B, once it has been asked for

	factorisations int // in this solve
}

// NewWorkspace returns the model's Workspace.
func NewWorkspace(m *eval.Model) *Workspace {
	w := &Workspace{model: m, config: linalg.Config{Threads: m.Threads, MemoryLimit: int64(m.Memory), Fits: m.Memory.Fits, Interrupt: m.Poll}}
	if m.N+m.M <= SmallOrder { // a large factor need not be filled, so it must not get huge pages
		w.config.NewVector = m.NewVector
	}
	return w
}

// Restart forgets what the values of the last solve have taught, and keeps the analysis.
func (w *Workspace) Restart() {
	w.factorisations = 0
	for _, k := range [...]*linalg.KKT{w.kkt, w.rows} {
		if k != nil {
			k.ResetPivoting()
		}
	}
}

// NewSystem analyses K. It fails with ErrNoMatrices or linalg.ErrTooLarge.
func (w *Workspace) NewSystem(b *hessian.Curvature) (*System, error) {
	if b.Matrix() == nil || !w.model.HasJacobian() {
		return nil, ErrNoMatrices
	}
	h := b.Matrix()
	if w.kkt != nil && slices.Equal(h.Start, w.pattern.Start) && slices.Equal(h.Index, w.pattern.Index) {
		w.kkt.ResetPivoting()
		return &System{b: b, kkt: w.kkt, count: &w.factorisations}, nil
	}
	var err error
	w.pattern = h
	w.kkt, err = linalg.NewKKT(h, w.model.JacobianPattern, w.config)
	return &System{b: b, kkt: w.kkt, count: &w.factorisations}, err
}

// NewRows returns K with a diagonal in place of B. It fails with linalg.ErrTooLarge.
func (w *Workspace) NewRows() (k *linalg.KKT, err error) {
	if n := w.model.N; w.rows == nil {
		w.rows, err = linalg.NewKKT(&linalg.Matrix{Rows: n, Cols: n, Start: make([]int32, n+1)}, w.model.JacobianPattern, w.config)
	} else {
		w.rows.ResetPivoting()
	}
	return w.rows, err
}

// Factorise factorises K with the Jacobian at p, leaving out the rows and
// columns in skip (nil, or n+m entries). It reports whether K has the inertia
// (n, m, 0), that is, whether B + diag(d) + Aᵀdiag(e)⁻¹A is positive definite.
func (s *System) Factorise(p *eval.Point, d, e []float64, skip []bool) (convex bool, err error) {
	vectors, signs := s.b.LowRank()
	*s.count++
	s.low.vectors = nil
	inertia, err := s.kkt.Factorise(s.b.Matrix(), p.J, d, e, skip)
	// A sparse part that is not convex leaves nothing to solve with, so K counts
	// as not convex even if the low-rank part would repair it.
	if err != nil || inertia.Zero > 0 || inertia.Negative != len(e) {
		return false, err
	}
	gained, regular := s.low.factorise(s.kkt, vectors, signs, len(d)+len(e), skip)
	return regular && gained == 0, nil
}

// FactoriseWithoutB is Factorise with B = 0, for least-squares problems.
func (s *System) FactoriseWithoutB(p *eval.Point, d, e []float64, skip []bool) (convex bool, err error) {
	s.low.vectors = nil
	inertia, err := s.kkt.Factorise(nil, p.J, d, e, skip)
	return err == nil && inertia.Negative == len(e) && inertia.Zero == 0, err
}

// Solve solves Kx = rhs with refinement, and returns the backward error.
func (s *System) Solve(rhs, x []float64) float64 {
	residual := s.kkt.Solve(rhs, x)
	s.low.correct(x)
	return residual
}

// SolveOnce solves Kx = rhs without refinement, as a preconditioner does.
func (s *System) SolveOnce(rhs, x []float64) {
	s.kkt.SolveOnce(rhs, x)
	s.low.correct(x)
}
