package linalg

import (
	"slices"
	"testing"
)

func TestAsCompressedCopiesASortedPatternWithEmptyRows(t *testing.T) {
	cols := []int32{0, 2, 1, 0}
	a := AsCompressed(7, 3, []int32{1, 1, 4, 5}, cols)
	clear(cols)
	if a == nil || a.Rows != 7 || a.Cols != 3 || a.Value != nil ||
		!slices.Equal(a.Start, []int32{0, 0, 2, 2, 2, 3, 4, 4}) || !slices.Equal(a.Index, []int32{0, 2, 1, 0}) {
		t.Errorf("got %v", a)
	}
	if a := AsCompressed(2, 3, nil, nil); a == nil || !slices.Equal(a.Start, []int32{0, 0, 0}) || len(a.Index) > 0 {
		t.Errorf("with no entries: got %v", a)
	}
}

func TestAsCompressedRefusesAnyOtherOrder(t *testing.T) {
	for name, c := range map[string][2][]int32{
		"rows descend":    {{0, 2, 1}, {0, 1, 2}},
		"columns descend": {{0, 1, 1}, {0, 2, 1}},
		"a repeat":        {{0, 1, 1}, {0, 2, 2}},
		"a first repeat":  {{0, 0}, {0, 0}},
	} {
		if a := AsCompressed(3, 3, c[0], c[1]); a != nil {
			t.Errorf("%s: got %v", name, a)
		}
	}
}
