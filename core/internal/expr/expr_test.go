package expr

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestPowerAgreesWithTheLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	values := []float64{0, 1, -1, 2, -3, 0.5, -0.5, 0.25, 1e-200, 1e200, 64.4, math.Inf(1), math.Inf(-1), math.NaN()}
	for range 100 {
		values = append(values, 10*random.NormFloat64())
	}
	for _, a := range values {
		for _, b := range values {
			got, want := power(a, b), math.Pow(a, b)
			if got != want && math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > 1e-13*math.Abs(want) {
				t.Errorf("%v**%v = %v, want %v", a, b, got, want)
			}
		}
	}
}
