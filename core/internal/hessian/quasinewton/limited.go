package quasinewton

import (
	"math"

	"gawain/core/internal/linalg"
)

// Limited is the damped BFGS matrix of the last few pairs, unrolled as
//
//	B = Diagonal·I + Σ Signs[k]·Vectors[k]·Vectors[k]ᵀ.
type Limited struct {
	Diagonal float64
	Vectors  [][]float64
	Signs    []float64

	pairs Pairs[pair]
	bs    []float64
}

// pair is a step s with y/√(sᵀy), which B gains, and Bs/√(sᵀBs), which it loses.
type pair struct{ s, gained, lost []float64 }

// NewLimited returns the identity of order n, to keep so many pairs.
func NewLimited(n, memory int) *Limited {
	return &Limited{Diagonal: 1, bs: make([]float64, n), pairs: NewPairs(memory, func() (p pair) {
		linalg.Carve(n, &p.s, &p.gained, &p.lost)
		return p
	})}
}

// AddMul adds Bv to out.
func (b *Limited) AddMul(v, out []float64) {
	linalg.Axpy(b.Diagonal, v, out)
	for k, u := range b.Vectors {
		linalg.Axpy(b.Signs[k]*linalg.Dot(u, v), u, out)
	}
}

// Update makes Bs = y, or as nearly so as is safe. It overwrites y.
func (b *Limited) Update(s, y []float64) {
	ss, sy := linalg.Dot(s, s), linalg.Dot(s, y)
	if sy <= 0 && ss > 0 {
		b.restart()
		return
	}
	if len(b.pairs.List) > 0 {
		clear(b.bs)
		b.AddMul(s, b.bs)
		sy = Damp(s, y, b.bs)
	}
	if !(sy/ss > 0 && sy/ss < math.MaxFloat64) {
		return
	}
	newest := b.pairs.Next()
	copy(newest.s, s)
	copy(newest.gained, y)
	linalg.Scale(1/math.Sqrt(sy), newest.gained)
	b.pairs.Push()
	b.Diagonal = sy / ss
	b.unroll()
}

// leastDiagonal keeps B regular through a run of restarts.
const leastDiagonal = 1e-8

// restart follows negative curvature, where long steps are right. A damped pair would flatten B
// along s alone, and leave the older pairs to hold back every other direction.
func (b *Limited) restart() {
	b.pairs.Clear()
	b.Vectors, b.Signs = b.Vectors[:0], b.Signs[:0]
	b.Diagonal = max(dampingShare*b.Diagonal, leastDiagonal)
}

func (b *Limited) unroll() {
	b.Vectors, b.Signs = b.Vectors[:0], b.Signs[:0]
	for _, p := range b.pairs.List {
		clear(p.lost)
		b.AddMul(p.s, p.lost)
		if sbs := linalg.Dot(p.s, p.lost); sbs > 0 {
			linalg.Scale(1/math.Sqrt(sbs), p.lost)
			b.Vectors, b.Signs = append(b.Vectors, p.gained, p.lost), append(b.Signs, 1, -1)
		}
	}
}
