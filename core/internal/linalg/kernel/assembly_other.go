//go:build !amd64 && !arm64

package kernel

func hasSIMD() bool { return false }

func columnSIMD(dst, src, l, w *float64, n, k, ld int) float64 { panic(noAssembly) }
func mixSIMD(dst, x, y *float64, a, b float64, n int)          { panic(noAssembly) }
func dotSIMD(x, y *float64, n int) float64                     { panic(noAssembly) }
func axpySIMD(a float64, x, y *float64, n int)                 { panic(noAssembly) }
func packSIMD(dst, src *float64, rows, k, ld int)              { panic(noAssembly) }
func tileSIMD(c, l, w *float64, k, ld int)                     { panic(noAssembly) }
func flattenSIMD(dst, src *float64, n, cols, ld int)           { panic(noAssembly) }
func normInfSIMD(x *float64, n int) float64                    { panic(noAssembly) }
