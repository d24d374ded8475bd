package linalg

import (
	"math"

	"gawain/internal/machine"
)

// Triangle is the upper triangular factor T of a matrix A = QT. TᵀT is AᵀA, and T has only A's condition number.
type Triangle struct {
	N     int
	Value []float64 // N×N, by rows
}

// NewTriangle returns the factor of a matrix with n columns and no rows yet.
func NewTriangle(n int) *Triangle { return &Triangle{N: n, Value: machine.Large[float64](n * n)} }

// Row returns row i, with its zeros.
func (t *Triangle) Row(i int) []float64 { return t.Value[i*t.N:][:t.N] }

// Absorb appends rows to A by Householder's reflections. The block holds them by columns, and is overwritten.
func (t *Triangle) Absorb(block []float64, rows int) {
	height := 0 // below it, the columns so far are zero
	for j := range t.N {
		v := block[j*rows:][:rows]
		for i := rows; i > height; i-- {
			if v[i-1] != 0 {
				height = i
			}
		}
		row, squares := t.Row(j), Dot(v[:height], v[:height])
		if squares == 0 {
			continue
		}
		pivot := -math.Copysign(math.Sqrt(row[j]*row[j]+squares), row[j])
		lead := row[j] - pivot
		for k := j + 1; k < t.N; k++ {
			column := block[k*rows:][:height]
			change := (row[k]*lead + Dot(v[:height], column)) / pivot
			row[k] += change
			Axpy(change/lead, v[:height], column)
		}
		row[j] = pivot
	}
}

// Mul sets out = Tv.
func (t *Triangle) Mul(v, out []float64) {
	for i := range t.N {
		out[i] = Dot(t.Row(i)[i:], v[i:])
	}
}

// AddMulTrans adds Tᵀu to out.
func (t *Triangle) AddMulTrans(u, out []float64) {
	for i := range t.N {
		Axpy(u[i], t.Row(i)[i:], out[i:])
	}
}

// Solve overwrites v with T⁻¹v.
func (t *Triangle) Solve(v []float64) {
	for i := t.N - 1; i >= 0; i-- {
		row := t.Row(i)
		v[i] = (v[i] - Dot(row[i+1:], v[i+1:])) / row[i]
	}
}

// SolveTrans overwrites v with T⁻ᵀv.
func (t *Triangle) SolveTrans(v []float64) {
	for i := range t.N {
		row := t.Row(i)
		v[i] /= row[i]
		Axpy(-v[i], row[i+1:], v[i+1:])
	}
}

// Cholesky overwrites a symmetric matrix, of which it reads the upper triangle, with its
// factor. It reports false if a pivot is not above least.
func (t *Triangle) Cholesky(least float64) bool { return t.eliminate(0, t.N, least) }

// eliminate is Cholesky for some rows, from which the products of all earlier ones have been taken.
func (t *Triangle) eliminate(from, to int, least float64) bool {
	for i := from; i < to; i++ {
		row := t.Row(i)
		for k := from; k < i; k++ {
			if above := t.Row(k); above[i] != 0 {
				Axpy(-above[i], above[i:], row[i:])
			}
		}
		if !(row[i] > least) {
			return false
		}
		Scale(1/math.Sqrt(row[i]), row[i:])
	}
	return true
}
