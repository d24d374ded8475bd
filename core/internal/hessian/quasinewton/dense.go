// Package quasinewton holds secant approximations of a Hessian.
package quasinewton

import (
	"math"

	"gawain/core/internal/linalg"
)

const (
	// dampingShare is the least share of the model's curvature along a step
	// that a damped update keeps (Powell).
	dampingShare = 0.2
	// sr1Angle is the least cosine between s and y − Bs for which SR1 is safe.
	sr1Angle = 1e-8
)

// Damp moves y toward Bs until sᵀy is safely positive, and returns sᵀy.
func Damp(s, y, bs []float64) float64 {
	sy, sbs := linalg.Dots(s, y, bs)
	if sy >= dampingShare*sbs {
		return sy
	}
	theta := (1 - dampingShare) * sbs / (sbs - sy)
	linalg.Scale(theta, y)
	linalg.Axpy(1-theta, bs, y)
	return dampingShare * sbs
}

// Dense is a full BFGS or SR1 matrix.
type Dense struct {
	// Lower is the lower triangle, packed by rows.
	Lower []float64

	sr1, scaled bool
	bs          []float64
}

// NewDense returns the identity of order n, to be updated by SR1 or by damped BFGS.
func NewDense(n int, sr1 bool) *Dense {
	b := &Dense{Lower: make([]float64, n*(n+1)/2), sr1: sr1, bs: make([]float64, n)}
	for i := range n {
		b.row(i)[i] = 1
	}
	return b
}

// Reset makes B the given diagonal.
func (b *Dense) Reset(diagonal []float64) {
	clear(b.Lower)
	for i, d := range diagonal {
		b.row(i)[i] = d
	}
	b.scaled = true
}

// Curved returns Bs as it was before the last Update.
func (b *Dense) Curved() []float64 { return b.bs }

func (b *Dense) row(i int) []float64 { return b.Lower[i*(i+1)/2:][:i+1] }

// AddMul adds Bv to out.
func (b *Dense) AddMul(v, out []float64) {
	for i := range v {
		row := b.row(i)
		if !linalg.IsShort(row) {
			linalg.Axpy(v[i], row[:i], out[:i])
			out[i] += linalg.Dot(row, v[:i+1])
			continue
		}
		sum, vi, v, out := 0.0, v[i], v[:len(row)], out[:len(row)]
		for j, entry := range row[:i] {
			sum, out[j] = sum+entry*v[j], out[j]+vi*entry
		}
		out[i] += sum + row[i]*vi
	}
}

// Update makes Bs = y, or as nearly so as is safe. BFGS leaves the damped y in
// its place; SR1 spoils it. The first update also scales the identity.
func (b *Dense) Update(s, y []float64) {
	if !b.scaled {
		if curvature := linalg.Dot(s, y) / linalg.Dot(s, s); curvature > 0 && curvature < math.MaxFloat64 {
			linalg.Scale(curvature/b.Lower[0], b.Lower)
		}
	}
	b.scaled = true
	clear(b.bs)
	b.AddMul(s, b.bs)
	if b.sr1 {
		linalg.Axpy(-1, b.bs, y)
		if sr := linalg.Dot(s, y); math.Abs(sr) > sr1Angle*linalg.Norm2(s)*linalg.Norm2(y) {
			b.addOuters(1/sr, y, 0, y)
		}
		return
	}
	if sbs := linalg.Dot(s, b.bs); sbs > 0 && 1/sbs < math.MaxFloat64 {
		b.addOuters(1/Damp(s, y, b.bs), y, -1/sbs, b.bs)
	}
}

// addOuters adds p·uuᵀ + q·vvᵀ.
func (b *Dense) addOuters(p float64, u []float64, q float64, v []float64) {
	for i := range u {
		row, pu, qv := b.row(i), p*u[i], q*v[i]
		u, v := u[:len(row)], v[:len(row)]
		if !linalg.IsShort(row) {
			linalg.Axpy(pu, u, row)
			linalg.Axpy(qv, v, row)
			continue
		}
		for j, entry := range row {
			row[j] = entry + pu*u[j] + qv*v[j]
		}
	}
}
