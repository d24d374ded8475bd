package hessian

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian/quasinewton"
	"gawain/core/internal/linalg"
)

// gaussNewton is RᵀWR for a fit. If the fit is compact, it can add a secant estimate of what that leaves
// out: the curvature of the residuals, of the loss, and of the rows whose Hessian is not given.
type gaussNewton struct {
	model  *eval.Model
	linear *eval.Linearisation
	factor float64        // on RᵀWR
	matrix *linalg.Matrix // nil if it can only be multiplied
	work   []float64

	rest    *quasinewton.Structured
	covered []bool // the rows that it covers
	last    *eval.Point
}

func newGaussNewton(m *eval.Model, withRest, partial, asMatrix bool) estimate {
	g := &gaussNewton{model: m, work: make([]float64, m.N)}
	if !m.IsCompact() {
		if m.Arrow() != nil && !asMatrix {
			return g
		} else if normal := m.Normal(); normal != nil {
			g.matrix = normal.Matrix
		}
		return g
	}
	if pattern, err := denseTriangle(m); err == nil {
		g.matrix = pattern.Like()
	}
	if withRest {
		g.rest, g.covered = quasinewton.NewStructured(m.N), estimatedRows(m, partial)
	}
	return g
}

func (g *gaussNewton) update(p *eval.Point, sigma float64, y []float64) bool {
	m := g.model
	if g.linear, g.factor = m.Linearise(p), sigma*m.ObjectiveScale; g.linear == nil {
		return false
	}
	if g.rest != nil {
		g.learn(p, sigma, y)
	}
	switch t := g.linear.Triangle(); {
	case g.matrix == nil:
	case t == nil:
		m.Normal().Form(g.linear.Sparse, g.linear.Weights, g.factor)
	default:
		if clear(g.matrix.Value); g.rest != nil {
			copy(g.matrix.Value, g.rest.Lower)
		}
		for i := range t.N {
			_, sums := g.matrix.Row(i)
			for k := range i + 1 {
				linalg.Axpy(g.factor*t.Row(k)[i], t.Row(k)[k:i+1], sums[k:])
			}
		}
	}
	return true
}

// learn updates the rest from the step to p.
func (g *gaussNewton) learn(p *eval.Point, sigma float64, y []float64) {
	m, last := g.model, g.last
	if last == nil {
		g.last = m.NewPoint()
	} else if !slices.Equal(last.X, p.X) {
		step, weights, missed := linalg.Plus(p.X, -1, last.X), make([]float64, m.M), make([]float64, m.N)
		for i, covered := range g.covered {
			if covered {
				weights[i] = y[i]
			}
		}
		m.AddMulJacobianTrans(p, weights, missed)
		m.AddMulJacobianTrans(last, linalg.Scaled(-1, weights), missed)
		last.Linear.Slope(g.linear.R, g.work)
		linalg.Axpy(sigma, p.G, missed)
		linalg.Axpy(-g.factor, g.work, missed)
		g.linear.MulHessian(step, g.work)
		g.rest.Update(step, missed, linalg.Plus(missed, g.factor, g.work))
	}
	g.last.CopyFrom(p)
}

func (g *gaussNewton) sparse() *linalg.Matrix { return g.matrix }

func (g *gaussNewton) lowRank() ([][]float64, []float64) { return nil, nil }

func (g *gaussNewton) addMul(v, out []float64) {
	if g.linear != nil {
		g.linear.MulHessian(v, g.work)
		linalg.Axpy(g.factor, g.work, out)
	}
	if g.rest != nil {
		g.rest.AddMul(v, out)
	}
}

// FactoriseArrow factorises B + diag(d) if B is Gauss-Newton's and has that form. It returns nil if not, or if that is not positive definite.
func (b *Curvature) FactoriseArrow(d []float64, skip []bool) *linalg.Arrow {
	if !b.IsArrow() {
		return nil
	} else if g := b.estimate.(*gaussNewton); !b.model.Arrow().Factorise(g.linear.Sparse, g.linear.Weights, g.factor, d, skip) {
		return nil
	}
	return b.model.Arrow()
}

// IsArrow reports whether B has such factors in place of a matrix.
func (b *Curvature) IsArrow() bool {
	g, fit := b.estimate.(*gaussNewton)
	return fit && g.matrix == nil && b.model.Arrow() != nil
}

// Diagonal returns the size of B's diagonal entry j, if B is a matrix or an arrow.
func (b *Curvature) Diagonal(j int) float64 {
	if g, _ := b.estimate.(*gaussNewton); b.IsArrow() {
		return g.factor * g.linear.Norms[j] * g.linear.Norms[j]
	} else if index, entries := b.Matrix().Row(j); len(index) > 0 && int(index[len(index)-1]) == j {
		return math.Abs(entries[len(index)-1])
	}
	return 0
}
