package kernel

// AddProducts adds lead·(u, v, w)ᵀ to three rows, at the places. Three by three, they share the cost of scattering.
func AddProducts(sums *[3][]float64, lead *[3][3]float64, places []int32, u, v, w []float64) {
	u, v, w = u[:len(places)], v[:len(places)], w[:len(places)]
	first := sums[0]
	second, third := sums[1][:len(first)], sums[2][:len(first)]
	done := 0
	if scattersSIMD && Vectorised && len(places) > 0 {
		done = scatterSIMD(sums, lead, &places[0], &u[0], &v[0], &w[0], len(places))
	}
	for e := done; e < len(places); e++ {
		place, ue, ve, we := places[e], u[e], v[e], w[e]
		first[place] += lead[0][0]*ue + lead[0][1]*ve + lead[0][2]*we
		second[place] += lead[1][0]*ue + lead[1][1]*ve + lead[1][2]*we
		third[place] += lead[2][0]*ue + lead[2][1]*ve + lead[2][2]*we
	}
}
