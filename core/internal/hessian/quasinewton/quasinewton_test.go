package quasinewton

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gawain/core/internal/linalg"
)

type matrix interface {
	AddMul(v, out []float64)
	Update(s, y []float64)
}

func times(b matrix, v []float64) []float64 {
	out := make([]float64, len(v))
	b.AddMul(v, out)
	return out
}

// secant returns a random step, and its product with diag(eigenvalues).
func secant(random *rand.Rand, eigenvalues []float64) (s, y []float64) {
	for _, e := range eigenvalues {
		s = append(s, random.NormFloat64())
		y = append(y, e*s[len(s)-1])
	}
	return s, y
}

func near(u, v []float64) bool {
	return slices.EqualFunc(u, v, func(a, b float64) bool { return math.Abs(a-b) < 1e-8 })
}

func TestBFGSMeetsTheSecantEquation(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, b := range []matrix{NewDense(5, false), NewLimited(5, 3)} {
		for range 10 {
			s, y := secant(random, []float64{2, 3, 4, 5, 6})
			b.Update(s, slices.Clone(y))
			if !near(times(b, s), y) {
				t.Fatalf("%T: Bs = %v, want %v", b, times(b, s), y)
			}
		}
	}
}

func TestDampingKeepsBFGSPositive(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, b := range []matrix{NewDense(4, false), NewLimited(4, 3)} {
		for range 12 {
			s, y := secant(random, []float64{-3, -1, 0, 2})
			b.Update(s, y)
			if !(linalg.Dot(s, times(b, s)) > 0) {
				t.Fatalf("%T lost its curvature along %v", b, s)
			}
		}
	}
}

func TestSR1RecoversAnIndefiniteQuadratic(t *testing.T) {
	random, eigenvalues, b := rand.New(rand.NewPCG(1, 3)), []float64{-3, -1, 0, 2}, NewDense(4, true)
	for range 6 {
		b.Update(secant(random, eigenvalues))
	}
	if s, y := secant(random, eigenvalues); !near(times(b, s), y) {
		t.Errorf("Bs = %v, want %v", times(b, s), y)
	}
}
