package machine

import "unsafe"

// hugePage is the size of one on x86-64 and most arm64 systems.
const hugePage = 2 << 20

// Large is make for an array that will be filled. It asks for huge pages, as NumPy does:
// the first touch of each small one costs more than a pass over it.
func Large[T int32 | float64](n int) []T {
	array := make([]T, n)
	if bytes := uintptr(n) * unsafe.Sizeof(array[0]); bytes >= 2*hugePage {
		all := unsafe.Slice((*byte)(unsafe.Pointer(&array[0])), bytes)
		all = all[-uintptr(unsafe.Pointer(&all[0]))%hugePage:]
		adviseHugePages(all[:len(all)/hugePage*hugePage])
	}
	return array
}
