package linalg

import (
	"math"

	"gawain/core/internal/linalg/kernel"
)

// Epsilon is the spacing of float64 at 1.
const Epsilon = 0x1p-52

// Dot returns xᵀy.
func Dot(x, y []float64) float64 { return kernel.Dot(x, y) }

// IsShort reports whether a plain loop over x beats a call of Dot or Axpy.
func IsShort(x []float64) bool { return len(x) < kernel.ShortVector }

// Dots returns xᵀy and xᵀz.
func Dots(x, y, z []float64) (xy, xz float64) {
	if !IsShort(x) {
		return Dot(x, y), Dot(x, z)
	}
	y, z = y[:len(x)], z[:len(x)]
	for j, v := range x {
		xy, xz = xy+v*y[j], xz+v*z[j]
	}
	return xy, xz
}

// Axpy adds ax to y.
func Axpy(a float64, x, y []float64) { kernel.Axpy(a, x, y) }

// Scale multiplies x by a.
func Scale(a float64, x []float64) {
	for i := range x {
		x[i] *= a
	}
}

// Norm2 returns the Euclidean norm of x.
func Norm2(x []float64) float64 { return math.Sqrt(Dot(x, x)) }

// NormInf returns the largest magnitude in x, or NaN if x holds one.
func NormInf(x []float64) float64 { return kernel.NormInf(x) }

// Finite reports whether x is free of NaN and infinity.
func Finite(x []float64) bool { return NormInf(x) <= math.MaxFloat64 }

// Filled returns n copies of v.
func Filled(n int, v float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = v
	}
	return x
}

// Identical reports whether x and y hold the same bits.
func Identical(x, y []float64) bool {
	for j := range x {
		if math.Float64bits(x[j]) != math.Float64bits(y[j]) {
			return false
		}
	}
	return true
}

// Scatter adds values[e] to out[slot[e]], skipping the slots that are -1.
func Scatter(values []float64, slot []int32, out []float64) {
	for e, at := range slot {
		if at >= 0 {
			out[at] += values[e]
		}
	}
}

// Generic returns a fixed number of magnitude between ½ and 1 that follows no
// pattern in j which a problem is likely to share.
func Generic(j int) float64 {
	_, fraction := math.Modf(float64(j+1) * float64(j+2) * math.Phi / 2)
	if fraction < 0.5 {
		return fraction - 1
	}
	return fraction
}

// GenericVector returns the first n entries of Generic.
func GenericVector(n int) []float64 { return GenericFrom(0, n) }

// GenericFrom returns n entries of Generic, from the given one on.
func GenericFrom(first, n int) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = Generic(first + j)
	}
	return v
}

// Carve gives each vector n zeros, from one allocation.
func Carve(n int, vectors ...*[]float64) {
	store := make([]float64, n*len(vectors))
	for k, v := range vectors {
		*v = store[k*n : (k+1)*n : (k+1)*n]
	}
}

// Block is one allocation, from which vectors of different lengths are cut.
type Block []float64

// Cut returns the block's next n entries.
func (b *Block) Cut(n int) (v []float64) {
	v, *b = (*b)[:n:n], (*b)[n:]
	return v
}

// Sum sets out to x + a·y.
func Sum(out, x []float64, a float64, y []float64) {
	copy(out, x)
	Axpy(a, y, out)
}

// Plus returns x + a·y in a new vector.
func Plus(x []float64, a float64, y []float64) []float64 {
	out := make([]float64, len(x))
	Sum(out, x, a, y)
	return out
}

// Scaled returns a·x in a new vector.
func Scaled(a float64, x []float64) []float64 {
	out := make([]float64, len(x))
	for j, v := range x {
		out[j] = a * v
	}
	return out
}

// MaxRatio returns the largest |xⱼ/yⱼ|, with 0/0 as 0.
func MaxRatio(x, y []float64) (largest float64) {
	for j, v := range x {
		if v != 0 {
			largest = max(largest, math.Abs(v/y[j]))
		}
	}
	return largest
}

// Times returns the products of the entries in a new vector.
func Times(x, y []float64) []float64 {
	out := make([]float64, len(x))
	for j, v := range x {
		out[j] = v * y[j]
	}
	return out
}

// Multiply multiplies the entries of x by those of y, and returns x.
func Multiply(x, y []float64) []float64 {
	for j, v := range y {
		x[j] *= v
	}
	return x
}

// Subtract takes y from x, and returns x.
func Subtract(x, y []float64) []float64 {
	Axpy(-1, y, x)
	return x
}

// Over returns the quotients of the entries in a new vector, with 0/0 as 0.
func Over(x, y []float64) []float64 { return Divide(make([]float64, len(x)), x, y) }

// Divide is Over into out, which it returns.
func Divide(out, x, y []float64) []float64 {
	for j, v := range x {
		if out[j] = 0; v != 0 {
			out[j] = v / y[j]
		}
	}
	return out
}

// OverSquares returns a/xⱼ² in a new vector.
func OverSquares(a float64, x []float64) []float64 {
	out := make([]float64, len(x))
	for j, v := range x {
		out[j] = a / (v * v)
	}
	return out
}

// AbsDot returns Σ|xⱼyⱼ|.
func AbsDot(x, y []float64) (sum float64) {
	for j, v := range x {
		sum += math.Abs(v * y[j])
	}
	return sum
}

// Shrink moves v towards zero by the given amount, but not past it.
func Shrink(v, by float64) float64 { return v - min(max(v, -by), by) }

// Axis returns a vector of n entries that are zero, but for v at j.
func Axis(n, j int, v float64) []float64 {
	x := make([]float64, n)
	x[j] = v
	return x
}
