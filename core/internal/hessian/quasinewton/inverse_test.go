package quasinewton

import (
	"testing"

	"gonum.org/v1/gonum/floats"
)

// Steps that are conjugate for A = [2 1; 1 3] give its inverse.
func TestInverseFromConjugateSteps(t *testing.T) {
	got := Inverse(2, [][]float64{{1, 0}, {-1, 2}}, [][]float64{{2, 1}, {0, 5}})
	if want := []float64{0.6, -0.2, -0.2, 0.4}; !floats.EqualApprox(got, want, 1e-14) {
		t.Errorf("got %v, want %v", got, want)
	}
}
