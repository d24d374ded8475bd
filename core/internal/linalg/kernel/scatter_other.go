//go:build !amd64

package kernel

const scattersSIMD = false

func scatterSIMD(*[3][]float64, *[3][3]float64, *int32, *float64, *float64, *float64, int) int {
	panic(noAssembly)
}
