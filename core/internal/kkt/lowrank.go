package kkt

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"gawain/core/internal/linalg"
)

// lowRankTerm extends a factorisation of K₀ to K = K₀ + USUᵀ, with S = diag(±1):
//
//	K⁻¹ = K₀⁻¹ − K₀⁻¹U C⁻¹ UᵀK₀⁻¹,   C = S + UᵀK₀⁻¹U.
type lowRankTerm struct {
	vectors [][]float64 // U, which is zero in the rows of the constraints
	solved  [][]float64 // K₀⁻¹U
	padded  []float64
	skip    []bool

	values []float64 // C's eigenvalues
	basis  mat.Dense // and eigenvectors
	along  []float64
}

// factorise returns how many more negative eigenvalues K has than K₀, which by
// Haynsworth's formula is how many more positive ones C has than S.
func (t *lowRankTerm) factorise(kkt *linalg.KKT, vectors [][]float64, signs []float64, order int, skip []bool) (gained int, regular bool) {
	rank := len(vectors)
	if rank == 0 {
		return 0, true
	}
	if t.padded == nil {
		t.padded = make([]float64, order)
	}
	for len(t.solved) < rank {
		t.solved, t.along = append(t.solved, make([]float64, order)), append(t.along, 0)
	}
	refined := rank
	if order > SmallOrder {
		refined = 1 // which shows whether the pivots serve
	}
	for k, u := range vectors {
		clear(t.solved[k][copy(t.solved[k], u):])
		if k < refined {
			kkt.Solve(t.solved[k], t.solved[k])
		}
	}
	kkt.SolveEachOnce(t.solved[refined:rank])
	c := mat.NewSymDense(rank, nil)
	for k, u := range vectors {
		for l := range k + 1 {
			c.SetSym(l, k, linalg.Dot(u, t.solved[l][:len(u)])) // a solution is 0 where u is skipped
		}
		c.SetSym(k, k, c.At(k, k)+signs[k])
	}
	var eigen mat.EigenSym
	if !linalg.Finite(c.RawSymmetric().Data) || !eigen.Factorize(c, true) {
		return 0, false
	}
	t.basis.Reset()
	eigen.VectorsTo(&t.basis)
	t.values = eigen.Values(nil)
	for k, value := range t.values {
		if math.Abs(value) < linalg.Epsilon {
			return 0, false
		}
		if value > 0 {
			gained++
		}
		if signs[k] > 0 {
			gained--
		}
	}
	t.vectors, t.skip = vectors, append(t.skip[:0], skip...)
	return gained, true
}

// correct turns x = K₀⁻¹r into K⁻¹r.
func (t *lowRankTerm) correct(x []float64) {
	rank := len(t.vectors)
	if rank == 0 {
		return
	}
	copy(t.padded, x)
	for j, skipped := range t.skip {
		if skipped {
			t.padded[j] = 0
		}
	}
	along := t.along[:rank]
	clear(along)
	for k, u := range t.vectors {
		linalg.Axpy(linalg.Dot(u, t.padded[:len(u)]), t.basis.RawRowView(k), along)
	}
	for k, value := range t.values {
		along[k] /= value
	}
	for k := range rank {
		linalg.Axpy(-linalg.Dot(t.basis.RawRowView(k), along), t.solved[k], x)
	}
}
