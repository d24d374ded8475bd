package quasinewton

import (
	"math"

	"gawain/core/internal/linalg"
)

// Structured estimates the part S of a Hessian that Gauss-Newton's leaves out (Dennis, Gay and Welsch, 1981).
// It starts at zero, may be indefinite, and does not depend on the variables' units.
type Structured struct{ Dense }

// NewStructured returns zero, of order n.
func NewStructured(n int) *Structured {
	return &Structured{Dense{Lower: make([]float64, n*(n+1)/2), bs: make([]float64, n)}}
}

// At returns entry (i, j).
func (b *Structured) At(i, j int) float64 { return b.row(max(i, j))[min(i, j)] }

// Update makes Ss = missed, the change of the gradient that the known part does not explain. The change of S is least
// in the metric of a Hessian that takes s to y. S first shrinks if it is too large along s, as it does when the residuals fall.
func (b *Structured) Update(s, missed, y []float64) {
	sy := linalg.Dot(s, y)
	if !(sy > 0 && linalg.Finite(missed)) {
		return
	}
	clear(b.bs)
	b.AddMul(s, b.bs)
	if size := math.Abs(linalg.Dot(s, missed) / linalg.Dot(s, b.bs)); size < 1 {
		linalg.Scale(size, b.Lower)
		linalg.Scale(size, b.bs)
	}
	u, v := linalg.Plus(missed, -1, b.bs), linalg.Scaled(1/sy, y)
	linalg.Axpy(-linalg.Dot(s, u)/2, v, u)
	for i := range s {
		linalg.Axpy(u[i], v[:i+1], b.row(i))
		linalg.Axpy(v[i], u[:i+1], b.row(i))
	}
	if !linalg.Finite(b.Lower) {
		clear(b.Lower)
	}
}
