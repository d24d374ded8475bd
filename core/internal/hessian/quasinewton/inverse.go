package quasinewton

import "gawain/core/internal/linalg"

// Inverse returns the dense inverse BFGS matrix of the pairs, by rows. It starts
// from the identity, scaled to the last pair.
func Inverse(n int, steps, changes [][]float64) []float64 {
	h, scale := make([]float64, n*n), 1.0
	if last := len(steps) - 1; last >= 0 {
		scale = linalg.Dot(steps[last], changes[last]) / linalg.Dot(changes[last], changes[last])
	}
	for i := range n {
		h[i*n+i] = scale
	}
	u := make([]float64, n)
	for k, s := range steps {
		// H + suᵀ + usᵀ, with u = ((1 + yᵀHy/sᵀy)·s/2 − Hy)/sᵀy.
		y, sy := changes[k], linalg.Dot(s, changes[k])
		for i := range u {
			u[i] = -linalg.Dot(h[i*n:][:n], y) / sy
		}
		linalg.Axpy((1-linalg.Dot(u, y))/(2*sy), s, u)
		for i := range n {
			linalg.Axpy(s[i], u, h[i*n:][:n])
			linalg.Axpy(u[i], s, h[i*n:][:n])
		}
	}
	for i := range n { // rounding has left the two triangles slightly apart
		for j := range i {
			h[j*n+i] = h[i*n+j]
		}
	}
	return h
}
