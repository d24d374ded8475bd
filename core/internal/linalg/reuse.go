package linalg

// Zeros returns n zeros, in the storage of old if that is large enough.
func Zeros[T any](old []T, n int) []T {
	if old == nil || cap(old) < n {
		return make([]T, n)
	}
	clear(old[:n])
	return old[:n]
}
