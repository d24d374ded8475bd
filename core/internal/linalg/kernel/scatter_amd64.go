package kernel

const scattersSIMD = true

// scatterSIMD takes four adjacent places at once. It stops at a place beyond the first row's length, and returns how many it did.
//
//go:noescape
func scatterSIMD(sums *[3][]float64, lead *[3][3]float64, places *int32, u, v, w *float64, n int) int
