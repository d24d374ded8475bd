//go:build !amd64

package kernel

func hasAVX2() bool { return false }

const noAVX2 = "kernel: AVX2 was chosen on another architecture"

func columnAVX2(dst, src, l, w *float64, n, k, ld int) float64 { panic(noAVX2) }
func mixAVX2(dst, x, y *float64, a, b float64, n int)          { panic(noAVX2) }
func dotAVX2(x, y *float64, n int) float64                     { panic(noAVX2) }
func axpyAVX2(a float64, x, y *float64, n int)                 { panic(noAVX2) }
func packAVX2(dst, src *float64, rows, k, ld int)              { panic(noAVX2) }
func tileAVX2(c, l, w *float64, k, ld int)                     { panic(noAVX2) }
func flattenAVX2(dst, src *float64, n, cols, ld int)           { panic(noAVX2) }
func normInfAVX2(x *float64, n int) float64                    { panic(noAVX2) }
