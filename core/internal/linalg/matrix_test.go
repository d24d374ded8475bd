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
