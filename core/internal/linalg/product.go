package linalg

import (
	"slices"

	"gawain/core/internal/parallel"
)

// A part has this many entries at least, in all and for each row of the matrix.
const partEntries, partRowEntries, mostParts = 15000, 4, 4

// Multiplier does MulSym in parts that threads can share. The matrix alone decides
// the parts, so the number of threads changes no bit.
type Multiplier struct {
	Threads int
	sums    [mostParts][]float64
}

// MulSym sets y = Ax for the symmetric matrix whose lower triangle is a.
func (m *Multiplier) MulSym(a *Matrix, x, y []float64) {
	entries := len(a.Index)
	parts := min(mostParts, entries/max(partEntries, partRowEntries*a.Rows))
	if parts < 2 {
		a.MulSym(x, y)
		return
	}
	parts &^= 1
	var ends [mostParts + 1]int
	for k := 1; k < parts; k++ {
		ends[k], _ = slices.BinarySearch(a.Start, int32(entries/parts*k))
		m.sums[k-1] = slices.Grow(m.sums[k-1][:0], ends[k])[:ends[k]]
	}
	ends[parts] = a.Rows
	parallel.Run(m.Threads, parts, func(_, k int) {
		sum := y
		if k < parts-1 {
			sum = m.sums[k]
		}
		clear(sum[:ends[k]])
		a.mulSymRows(x, sum, ends[k], ends[k+1])
	})
	for _, sum := range m.sums[:parts-1] {
		Axpy(1, sum, y[:len(sum)])
	}
}
