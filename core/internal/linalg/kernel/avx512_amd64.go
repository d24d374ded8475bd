package kernel

// hasAVX512 reports whether the processor has AVX-512F, and the system saves its registers.
func hasAVX512() bool {
	const avx512f, wideState = 1 << 16, 0xe0
	if !hasAVX2() {
		return false
	}
	_, extended, _ := cpuid(7)
	return extended&avx512f != 0 && xgetbv()&wideState == wideState
}

//go:noescape
func packAVX512(dst, src *float64, k, ld int)

//go:noescape
func tileAVX512(c, l, w *float64, k, ld int)
