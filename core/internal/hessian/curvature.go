// Package hessian is the one interface to curvature, exact or estimated.
package hessian

import (
	"fmt"
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
)

// largestDenseEstimate is the most variables for which auto keeps a dense
// estimate; above it, factorising one costs more than it saves.
const largestDenseEstimate = 100

// Kind says where an attempt takes its second derivatives from. The option hessian overrules it.
type Kind int

const (
	Given       Kind = iota // those that are given, and the usual estimate of the rest
	Differenced             // those that are given, or else differences of gradients
	Secants                 // a limited-memory estimate, even where they are given
)

// Source makes the Curvature of one attempt.
type Source struct {
	Model       *eval.Model
	Differences *findiff.Estimator
	Kind        Kind
	// AsMatrix has a Hessian that is given only as products estimated, so that it can be factorised.
	AsMatrix bool
}

// Curvature is B, the Hessian of the Lagrangian σf + yᵀc or an estimate of it,
// in the model's scaling. Make it after scaling.
//
// B is the sum of up to two parts: what the user gave, as a matrix or as
// products, and an estimate for the remaining functions.
type Curvature struct {
	model *eval.Model
	point *eval.Point
	sigma float64
	y     []float64

	hessian  *eval.Hessian // nil unless a matrix is given
	products bool          // only products are given
	estimate estimate      // nil if everything is given

	multiplier linalg.Multiplier

	sum                      *linalg.Matrix // the sparse parts of both, where there are two
	givenSlot, estimatedSlot []int32
}

// estimate is the part of B that the user did not give.
type estimate interface {
	// update moves it to p, and reports whether it is defined there.
	update(p *eval.Point, sigma float64, y []float64) bool
	// sparse returns the lower triangle of its sparse part, or nil if it can only be multiplied.
	sparse() *linalg.Matrix
	// lowRank returns the rest, Σ signs[k]·vectors[k]·vectors[k]ᵀ.
	lowRank() (vectors [][]float64, signs []float64)
	addMul(v, out []float64)
}

// NewCurvature prepares B from whatever second derivatives the user gave.
func (source Source) NewCurvature() (b *Curvature, err error) {
	m := source.Model
	b = &Curvature{model: m, y: make([]float64, m.M), multiplier: linalg.Multiplier{Threads: m.Threads}}
	if source.Kind == Secants {
		b.estimate, err = newSecantEstimate(m, "lbfgs", false)
		return b, err
	}
	s := m.Structure()
	if source.AsMatrix && m.Problem.Hessian == nil {
		s.HessianProducts, s.PartialHessian = false, false
	}
	kind := source.estimateKind(s)
	if s.Hessian || s.HessianProducts || s.PartialHessian && kind != "differences" {
		b.products = m.Problem.Hessian == nil
		if !b.products {
			b.hessian, err = m.LayOutHessian()
			if err != nil {
				return nil, err
			}
		}
	}
	switch {
	case s.Hessian || s.HessianProducts:
		return b, nil
	case kind == "differences":
		b.estimate = newGradientDifferences(m, source.Differences)
		return b, nil
	case kind == "gauss-newton":
		b.estimate = newGaussNewton(m, m.N <= largestDenseEstimate, s.PartialHessian, source.AsMatrix)
	default:
		if b.estimate, err = newSecantEstimate(m, kind, s.PartialHessian); err != nil {
			return nil, err
		}
	}
	if b.hessian != nil && b.estimate.sparse() != nil {
		b.layOutSum()
	}
	return b, nil
}

func (source Source) estimateKind(s eval.Structure) string {
	switch m := source.Model; {
	case m.Options.Hessian != "auto":
		return m.Options.Hessian
	case source.Kind == Differenced, wholeHessianPattern(m) != nil && !s.Differenced:
		return "differences"
	case s.GaussNewton && (!source.AsMatrix || m.IsCompact() || m.Normal() != nil):
		return "gauss-newton"
	case m.N <= largestDenseEstimate && s.PartialHessian: // a part of the Hessian need not be convex
		return "sr1"
	case m.N <= largestDenseEstimate:
		return "bfgs"
	}
	return "lbfgs"
}

// denseTriangle returns the pattern of a full lower triangle, packed by rows.
func denseTriangle(m *eval.Model) (*linalg.Matrix, error) {
	entries := m.N * (m.N + 1) / 2
	if entries > math.MaxInt32/2 || !m.Memory.Fits(eval.BytesPerHessianEntry*float64(entries)) {
		return nil, fmt.Errorf("%w: a dense Hessian has %d entries; set hessian to lbfgs, or raise memory_limit", linalg.ErrTooLarge, entries)
	}
	a := &linalg.Matrix{Rows: m.N, Cols: m.N, Start: make([]int32, m.N+1), Index: make([]int32, 0, entries)}
	for i := range int32(m.N) {
		for j := range i + 1 {
			a.Index = append(a.Index, j)
		}
		a.Start[i+1] = int32(len(a.Index))
	}
	return a, nil
}

func (b *Curvature) layOutSum() {
	var rows, cols []int32
	for _, part := range []*linalg.Matrix{b.hessian.Matrix, b.estimate.sparse()} {
		cols = append(cols, part.Index...)
		for i := range int32(part.Rows) {
			for range part.Start[i+1] - part.Start[i] {
				rows = append(rows, i)
			}
		}
	}
	sum, slot := linalg.Compress(b.model.N, b.model.N, rows, cols)
	given := len(b.hessian.Matrix.Index)
	b.sum, b.givenSlot, b.estimatedSlot = sum, slot[:given], slot[given:]
}

// Update moves B to the differentiated point p, which must stay unchanged while
// B is in use. It reports false if B is not defined there, and B is then zero.
func (b *Curvature) Update(p *eval.Point, sigma float64, y []float64) bool {
	b.point, b.sigma = p, sigma
	copy(b.y, y)
	defined := b.hessian == nil || b.model.CallHessian(b.hessian, p.X, sigma, y)
	if b.estimate != nil {
		defined = b.estimate.update(p, sigma, y) && defined
	}
	if b.sum != nil {
		clear(b.sum.Value)
		linalg.Scatter(b.hessian.Matrix.Value, b.givenSlot, b.sum.Value)
		linalg.Scatter(b.estimate.sparse().Value, b.estimatedSlot, b.sum.Value)
	}
	return defined
}

// Exact reports whether B is the true Hessian, or close enough that negative
// curvature is real.
func (b *Curvature) Exact() bool {
	_, differenced := b.estimate.(*gradientDifferences)
	return b.estimate == nil || differenced
}

// Matrix returns the lower triangle of B's sparse part, or nil if B can only
// be multiplied.
func (b *Curvature) Matrix() *linalg.Matrix {
	switch {
	case b.products, b.estimate != nil && b.estimate.sparse() == nil:
		return nil
	case b.sum != nil:
		return b.sum
	case b.hessian != nil:
		return b.hessian.Matrix
	}
	return b.estimate.sparse()
}

// LowRank returns the rest of B, which is Σ signs[k]·vectors[k]·vectors[k]ᵀ.
func (b *Curvature) LowRank() (vectors [][]float64, signs []float64) {
	if b.estimate == nil {
		return nil, nil
	}
	return b.estimate.lowRank()
}

// Mul sets out = Bv.
func (b *Curvature) Mul(v, out []float64) {
	switch {
	case b.hessian != nil:
		b.multiplier.MulSym(b.hessian.Matrix, v, out)
	case b.products:
		b.model.CallHessianProduct(b.point.X, b.sigma, b.y, v, out)
	default:
		clear(out)
	}
	if b.estimate != nil {
		b.estimate.addMul(v, out)
	}
}
