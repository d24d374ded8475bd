// Package kernel holds the dense loops under the factorisation, in AVX2/FMA, AVX-512
// or NEON assembly where the processor has it and in Go elsewhere.
//
// Matrices are stored by columns, ld apart. So that no loop needs a remainder,
// every column ends in zeros, which the kernels may read and rewrite: see Stride.
// All that the assembly writes is sliced first, so that a fault is a panic.
package kernel

import "math"

// Vectorised says whether the assembly is used. Only tests change it.
var Vectorised = hasSIMD()

// wide says whether an Update may use AVX-512. The other loops are short, or wait for memory.
var wide = hasAVX512()

// ShortVector is the length below which a call into assembly costs more than it saves.
const ShortVector = 12

// Stride returns the distance between the columns of a matrix of order n. It is
// an odd multiple of four, which spreads a row over the sets of the cache.
func Stride(n int) int {
	if n <= SmallOrder {
		return n + Overrun
	}
	return (n+tileRows+3)&^3 | 4
}

// Space returns the length of the array that holds a matrix of order n.
func Space(n int) int { return Stride(n) * (n + tileCols) }

// Column sets dst[:n] = src[:n] − L·w, where L is n×k and w is a row of a matrix
// with the same stride. It returns the largest magnitude in dst[1:n].
func Column(dst, src, l, w []float64, n, k, ld int) float64 {
	if Vectorised {
		return columnSIMD(&dst[:n+Overrun][0], &src[0], &l[0], &w[0], n, k, ld)
	}
	dst = dst[:n]
	copy(dst, src)
	for p := range k {
		if factor := w[p*ld]; factor != 0 {
			for i, v := range l[p*ld:][:n] {
				dst[i] -= factor * v
			}
		}
	}
	return largestNumber(dst[1:])
}

// largestNumber returns the largest magnitude in x, and passes over NaN.
func largestNumber(x []float64) float64 {
	largest := 0.0
	for _, v := range x {
		v = math.Abs(v)
		if v > largest {
			largest = v
		}
	}
	return largest
}

// Mix sets dst[:n] = ax + by for two columns x and y.
func Mix(dst, x, y []float64, a, b float64, n int) {
	if Vectorised {
		mixSIMD(&dst[:n+Overrun][0], &x[0], &y[0], a, b, n)
		return
	}
	for i := range dst[:n] {
		dst[i] = a*x[i] + b*y[i]
	}
}

// Overrun is how far a kernel may write past the end of its result.
const Overrun = 3

// Flatten copies the first cols columns of a lower triangle of order n to dst,
// one after the other, and returns their length.
func Flatten(dst, src []float64, n, cols, ld int) int {
	cols = min(cols, n)
	length := cols * (2*n - cols + 1) / 2
	if Vectorised && length > 0 {
		flattenSIMD(&dst[:length+Overrun][0], &src[0], n, cols, ld)
		return length
	}
	flattenByCopy(dst, src, n, cols, ld)
	return length
}

func flattenByCopy(dst, src []float64, n, cols, ld int) {
	for j := range cols {
		dst = dst[copy(dst, src[j*(ld+1):][:n-j]):]
	}
}

// NormInf returns the largest magnitude in x, or NaN if x holds one. It needs no padding.
func NormInf(x []float64) float64 {
	if len(x) >= ShortVector && Vectorised {
		return normInfSIMD(&x[0], len(x))
	}
	return ShortNormInf(x)
}

// ShortNormInf is NormInf without the call. Without their signs, floats order as
// integers, with NaN on top, and integers compare without a branch.
func ShortNormInf(x []float64) float64 {
	largest := uint64(0)
	for _, v := range x {
		largest = max(largest, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(largest >> 1)
}

// Dot returns xᵀy. It needs no padding.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	if len(x) >= ShortVector && Vectorised {
		return dotSIMD(&x[0], &y[0], len(x))
	}
	sum := 0.0
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// Axpy adds ax to y. It needs no padding.
func Axpy(a float64, x, y []float64) {
	y = y[:len(x)]
	if len(x) >= ShortVector && Vectorised {
		axpySIMD(a, &x[0], &y[0], len(x))
		return
	}
	for i, v := range x {
		y[i] += a * v
	}
}
