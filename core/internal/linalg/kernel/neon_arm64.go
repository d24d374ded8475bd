package kernel

import (
	"math"
	"unsafe"
)

// Every arm64 processor has NEON.
func hasSIMD() bool { return true }

//go:noescape
func tileSIMD(c, l, w *float64, k, ld int)

//go:noescape
func mixSIMD(dst, x, y *float64, a, b float64, n int)

//go:noescape
func dotSIMD(x, y *float64, n int) float64

//go:noescape
func axpySIMD(a float64, x, y *float64, n int)

//go:noescape
func normInfSIMD(x *float64, n int) float64

//go:noescape
func subtractColumns(dst, src, l, w *float64, n, k, ld int)

func columnSIMD(dst, src, l, w *float64, n, k, ld int) float64 {
	subtractColumns(dst, src, l, w, n, k, ld)
	below := unsafe.Slice(dst, n)[1:]
	if largest := NormInf(below); !math.IsNaN(largest) {
		return largest
	}
	return largestNumber(below)
}

// Go's copy is vectorised already.

func packSIMD(dst, src *float64, rows, k, ld int) {
	packByCopy(unsafe.Slice(dst, rows*k), unsafe.Slice(src, (k-1)*ld+rows), rows, k, ld)
}

func flattenSIMD(dst, src *float64, n, cols, ld int) {
	flattenByCopy(unsafe.Slice(dst, cols*(2*n-cols+1)/2), unsafe.Slice(src, (cols-1)*ld+n), n, cols, ld)
}
