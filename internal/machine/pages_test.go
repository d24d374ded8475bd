package machine

import (
	"slices"
	"testing"
	"unsafe"
)

func checkLarge[T int32 | float64](t *testing.T) {
	page := hugePage / int(unsafe.Sizeof(T(0)))
	for _, n := range []int{0, 1, 2*page - 1, 2 * page, 2*page + 1, 3*page + 5} { // advice starts at two pages
		array := Large[T](n)
		if array == nil || len(array) != n || cap(array) != n || slices.ContainsFunc(array, func(v T) bool { return v != 0 }) {
			t.Errorf("asked for %d zeros: got a length of %d and a capacity of %d, or other values", n, len(array), cap(array))
		}
		for i := range array { // so that memory which is used again is not zero by luck
			array[i] = 1
		}
	}
}

func TestLargeIsMakeAtAnySize(t *testing.T) {
	t.Run("int32", checkLarge[int32])
	t.Run("float64", checkLarge[float64])
}
