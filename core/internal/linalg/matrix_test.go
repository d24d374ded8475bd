package linalg

import (
	"slices"
	"testing"
)

func TestCompressSortsSharesAndDrops(t *testing.T) {
	a, slot := Compress(3, 3, []int32{2, 0, 2, -1, 2}, []int32{1, 0, 0, 1, 1})
	if !slices.Equal(a.Start, []int32{0, 1, 1, 3}) || !slices.Equal(a.Index, []int32{0, 0, 1}) || !slices.Equal(slot, []int32{2, 0, 1, -1, 2}) {
		t.Fatalf("matrix %v with slots %v", a, slot)
	}
}

func TestMultiplierMatchesMulSymWithAnyThreads(t *testing.T) {
	for _, n := range []int{100, 300, 500} { // one, two and four parts
		var rows, cols []int32
		for i := range int32(n) {
			for j := range i + 1 {
				rows, cols = append(rows, i), append(cols, j)
			}
		}
		a, _ := Compress(n, n, rows, cols)
		a.Value = normals(seeded(1), len(rows))
		x, want, alone, shared := normals(seeded(2), n), make([]float64, n), Filled(n, 7), Filled(n, 9)
		a.MulSym(x, want)
		(&Multiplier{Threads: 1}).MulSym(a, x, alone)
		(&Multiplier{Threads: 3}).MulSym(a, x, shared)
		if Axpy(-1, alone, want); NormInf(want) > 1e-12 || !Identical(alone, shared) {
			t.Errorf("order %d: error %g, same bits %v", n, NormInf(want), Identical(alone, shared))
		}
	}
}
