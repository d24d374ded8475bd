//go:build !amd64

package kernel

func hasAVX512() bool { return false }

const noAssembly = "kernel: assembly was chosen that this architecture lacks"

func packAVX512(dst, src *float64, k, ld int) { panic(noAssembly) }
func tileAVX512(c, l, w *float64, k, ld int)  { panic(noAssembly) }
