// Package linalg holds the sparse types, the orderings, the symmetric
// indefinite LDLᵀ factorisation and the kernels under them.
package linalg

import (
	"math"

	"gawain/internal/machine"
)

// Matrix is a sparse matrix in compressed rows, with the columns of each row
// ascending and distinct. A symmetric matrix stores its lower triangle.
type Matrix struct {
	Rows, Cols int
	Start      []int32 // row i is Index[Start[i]:Start[i+1]]
	Index      []int32
	Value      []float64
}

// Compress builds the zero matrix with the given coordinates as its pattern.
// Entry k goes to Value[slot[k]], which duplicates share. An entry with a
// negative row or column is left out, and its slot is -1.
func Compress(rows, cols int, row, col []int32) (a *Matrix, slot []int32) {
	kept, slot := machine.Large[int32](len(row))[:0], machine.Large[int32](len(row))
	for k := range row {
		slot[k] = -1
		if row[k] >= 0 && col[k] >= 0 {
			kept = append(kept, int32(k))
		}
	}
	if !isSorted(kept, row, col) {
		kept = sortByKey(sortByKey(kept, col, cols), row, rows)
	}
	a = &Matrix{Rows: rows, Cols: cols, Start: make([]int32, rows+1), Index: kept[:0]} // each is read before it is written over
	lastRow, lastCol := int32(-1), int32(-1)
	for _, k := range kept {
		if row[k] != lastRow || col[k] != lastCol {
			lastRow, lastCol = row[k], col[k]
			a.Index = append(a.Index, lastCol)
			a.Start[lastRow+1]++
		}
		slot[k] = int32(len(a.Index) - 1)
	}
	for i := range rows {
		a.Start[i+1] += a.Start[i]
	}
	a.Value = machine.Large[float64](len(a.Index))
	return a, slot
}

// AsCompressed returns the pattern, with no values, if the coordinates are in its order already. Else it returns nil.
func AsCompressed(rows, cols int, row, col []int32) *Matrix {
	a, last := &Matrix{Rows: rows, Cols: cols, Start: make([]int32, rows+1)}, int64(-1)
	for k, i := range row {
		place := int64(i)<<32 | int64(col[k])
		if place <= last {
			return nil
		}
		a.Start[i+1], last = int32(k+1), place
	}
	for i := range rows {
		a.Start[i+1] = max(a.Start[i+1], a.Start[i])
	}
	a.Index = append(machine.Large[int32](len(col))[:0], col...)
	return a
}

func isSorted(entries, row, col []int32) bool {
	last := int64(0)
	for _, k := range entries {
		place := int64(row[k])<<32 | int64(col[k])
		if place < last {
			return false
		}
		last = place
	}
	return true
}

// sortByKey is a stable counting sort of items by key[item] < keys.
func sortByKey(items, key []int32, keys int) []int32 {
	next := make([]int32, keys+1)
	for _, k := range items {
		next[key[k]+1]++
	}
	for i := range keys {
		next[i+1] += next[i]
	}
	sorted := make([]int32, len(items))
	for _, k := range items {
		sorted[next[key[k]]] = k
		next[key[k]]++
	}
	return sorted
}

// Like returns a zero matrix that shares the pattern of a.
func (a *Matrix) Like() *Matrix {
	b := *a
	b.Value = machine.Large[float64](len(a.Index))
	return &b
}

// Row returns the columns and values of row i.
func (a *Matrix) Row(i int) ([]int32, []float64) {
	from, to := a.Start[i], a.Start[i+1]
	return a.Index[from:to], a.Value[from:to]
}

// Mul sets y = Ax.
func (a *Matrix) Mul(x, y []float64) {
	for i := range a.Rows {
		index, value := a.Row(i)
		sum := 0.0
		for k, j := range index {
			sum += value[k] * x[j]
		}
		y[i] = sum
	}
}

// AddMulTrans adds Aᵀx to y.
func (a *Matrix) AddMulTrans(x, y []float64) {
	for i, xi := range x[:a.Rows] {
		if xi == 0 {
			continue
		}
		index, value := a.Row(i)
		for k, j := range index {
			y[j] += value[k] * xi
		}
	}
}

// MulNormal sets y = AᵀWAx in one pass over A. Nil weights are ones.
func (a *Matrix) MulNormal(weights, x, y []float64) {
	clear(y)
	for i := range a.Rows {
		index, value := a.Row(i)
		value = value[:len(index)]
		even, odd := 0.0, 0.0 // two sums, so that neither waits for the last addition
		for e, j := range index {
			even, odd = odd, even+value[e]*x[j]
		}
		product := even + odd
		if weights != nil {
			product *= weights[i]
		}
		for e, j := range index {
			y[j] += product * value[e]
		}
	}
}

// MulSym sets y = Ax for the symmetric matrix whose lower triangle is a.
func (a *Matrix) MulSym(x, y []float64) { a.mulSymRows(x, y, 0, a.Rows) }

// mulSymRows sets y[from:to] to those rows' share of the product, and adds their share to y[:from].
func (a *Matrix) mulSymRows(x, y []float64, from, to int) {
	index, value, at := a.Index, a.Value[:len(a.Index)], int(a.Start[from])
	x, y = x[:to], y[:to]
	for i := from; i < to; i++ {
		sum, xi, end := 0.0, x[i], a.Start[i+1]
		for ; at < int(end); at++ {
			j, v := index[at], value[at]
			sum += v * x[j]
			y[j] += v * xi
		}
		y[i] = sum // this also drops what the diagonal entry has just added
	}
}

// AddMulSymAbs adds |A|x to y, for the symmetric matrix whose lower triangle is a.
func (a *Matrix) AddMulSymAbs(x, y []float64) {
	for i := range a.Rows {
		index, entries := a.Row(i)
		for k, j := range index {
			y[i] += math.Abs(entries[k]) * x[j]
			if int(j) != i {
				y[j] += math.Abs(entries[k]) * x[i]
			}
		}
	}
}

// Envelope counts the places from each row's first entry up to the diagonal. It
// bounds the fill of a symmetric matrix that is factorised in the order given.
func (a *Matrix) Envelope() (places int) {
	for i := range a.Rows {
		if index, _ := a.Row(i); len(index) > 0 {
			places += i - int(index[0])
		}
	}
	return places
}
