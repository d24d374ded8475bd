package findiff

import "math"

// mostHalvings bounds the table of Ridders' method.
const mostHalvings = 16

// Ridders returns f'(0) from central differences over ±t, ±t/2, …, extrapolated to zero.
// It stops once they agree to the aim, or the noise in f has taken over.
func Ridders(f func(t float64) float64, t, noise, aim float64) (slope float64) {
	var row []float64
	for least := math.Inf(1); len(row) < mostHalvings && least > aim && noise/t <= 1e4*least; t /= 2 {
		next, factor := (f(t)-f(-t))/(2*t), 4.0
		if math.IsNaN(next) {
			break
		}
		for k, previous := range row {
			row[k], next, factor = next, next+(next-previous)/(factor-1), 4*factor
			if change := math.Abs(next - previous); change < least {
				least, slope = change, next
			}
		}
		row = append(row, next)
	}
	return slope
}
