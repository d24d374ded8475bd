//go:build !amd64

package kernel

func hasAVX2() bool   { return false }
func hasAVX512() bool { return false }

const noAssembly = "kernel: x86 assembly was chosen on another architecture"

func columnAVX2(dst, src, l, w *float64, n, k, ld int) float64 { panic(noAssembly) }
func mixAVX2(dst, x, y *float64, a, b float64, n int)          { panic(noAssembly) }
func dotAVX2(x, y *float64, n int) float64                     { panic(noAssembly) }
func axpyAVX2(a float64, x, y *float64, n int)                 { panic(noAssembly) }
func packAVX2(dst, src *float64, rows, k, ld int)              { panic(noAssembly) }
func tileAVX2(c, l, w *float64, k, ld int)                     { panic(noAssembly) }
func flattenAVX2(dst, src *float64, n, cols, ld int)           { panic(noAssembly) }
func normInfAVX2(x *float64, n int) float64                    { panic(noAssembly) }
func packAVX512(dst, src *float64, k, ld int)                  { panic(noAssembly) }
func tileAVX512(c, l, w *float64, k, ld int)                   { panic(noAssembly) }
