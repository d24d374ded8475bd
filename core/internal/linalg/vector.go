package linalg

import (
	"math"

	"gawain/core/internal/linalg/kernel"
)

// Dot returns xᵀy.
func Dot(x, y []float64) float64 { return kernel.Dot(x, y) }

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
