package kernel

func hasSIMD() bool { return hasAVX2() }

// hasAVX2 reports whether the processor has AVX2 and FMA, and the system saves their registers.
func hasAVX2() bool {
	const fma, osxsave, avx, avx2, vectorState = 1 << 12, 1 << 27, 1 << 28, 1 << 5, 6
	if leaves, _, _ := cpuid(0); leaves < 7 {
		return false
	}
	_, _, basic := cpuid(1)
	_, extended, _ := cpuid(7)
	return basic&(fma|osxsave|avx) == fma|osxsave|avx && extended&avx2 != 0 && xgetbv()&vectorState == vectorState
}

func cpuid(leaf uint32) (a, b, c uint32)

func xgetbv() uint32

//go:noescape
func columnSIMD(dst, src, l, w *float64, n, k, ld int) float64

//go:noescape
func mixSIMD(dst, x, y *float64, a, b float64, n int)

//go:noescape
func dotSIMD(x, y *float64, n int) float64

//go:noescape
func axpySIMD(a float64, x, y *float64, n int)

//go:noescape
func packSIMD(dst, src *float64, rows, k, ld int)

//go:noescape
func tileSIMD(c, l, w *float64, k, ld int)

//go:noescape
func flattenSIMD(dst, src *float64, n, cols, ld int)

//go:noescape
func normInfSIMD(x *float64, n int) float64
