package quasinewton

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"gawain/core/internal/linalg"
)

// structuredPair returns a step, its product with an indefinite part of a Hessian, and that with the whole.
func structuredPair(random *rand.Rand) (s, missed, y []float64) {
	s, y = secant(random, []float64{2, 3, 4, 5})
	return s, linalg.Times([]float64{-3, -1, 0, 2}, s), y
}

func entries(b *Structured, n int) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	a.Apply(func(i, j int, _ float64) float64 { return b.At(i, j) }, a)
	return a
}

// The reference is the update in product form: PᵀSP with P = I − syᵀ/sᵀy, and terms in the missed change.
func TestStructuredIsTheSizedUpdateOfDennisGayAndWelsch(t *testing.T) {
	random, b, want, shrunk := rand.New(rand.NewPCG(1, 4)), NewStructured(4), mat.NewDense(4, 4, nil), 0
	const steps = 20
	for k := range steps {
		s, missed, y := structuredPair(random)
		b.Update(s, missed, y)
		sv, mv, yv, sy := mat.NewVecDense(4, s), mat.NewVecDense(4, missed), mat.NewVecDense(4, y), linalg.Dot(s, y)
		if size := math.Abs(mat.Dot(sv, mv) / mat.Inner(sv, want, sv)); size < 1 {
			want.Scale(size, want)
			shrunk++
		}
		p, next := new(mat.Dense), new(mat.Dense)
		p.RankOne(mat.NewDiagDense(4, linalg.Filled(4, 1)), -1/sy, sv, yv)
		next.Product(p.T(), want, p)
		next.RankOne(next, 1/sy, mv, yv)
		next.RankOne(next, 1/sy, yv, mv)
		want.RankOne(next, -mat.Dot(sv, mv)/sy/sy, yv, yv)
		if !mat.EqualApprox(entries(b, 4), want, 1e-11) || !near(times(&b.Dense, s), missed) {
			t.Fatalf("step %d: S = %v, want %v; Ss = %v, want %v", k, entries(b, 4), want, times(&b.Dense, s), missed)
		}
	}
	if shrunk == 0 || shrunk >= steps-1 {
		t.Errorf("%d of %d steps shrank S, so one case went untested", shrunk, steps)
	}
}

func TestStructuredDoesNotDependOnUnits(t *testing.T) {
	random, units, plain, scaled := rand.New(rand.NewPCG(1, 5)), []float64{1e-8, 1, 1e3, 1e9}, NewStructured(4), NewStructured(4)
	for range 8 {
		s, missed, y := structuredPair(random)
		plain.Update(s, missed, y)
		scaled.Update(linalg.Times(s, units), linalg.Over(missed, units), linalg.Over(y, units))
	}
	var back mat.Dense
	back.Product(mat.NewDiagDense(4, units), entries(scaled, 4), mat.NewDiagDense(4, units))
	if mat.Norm(&back, 1) == 0 || !mat.EqualApprox(&back, entries(plain, 4), 1e-11) {
		t.Errorf("got %v, want %v", back, entries(plain, 4))
	}
}

func TestStructuredAfterAnOddPair(t *testing.T) {
	kept, zero := []float64{3, -1, 0}, []float64{0, 0, 0}
	for name, c := range map[string]struct{ missed, y, want []float64 }{
		"no curvature":       {[]float64{1, 1}, []float64{1, -1}, kept},
		"negative curvature": {[]float64{1, 1}, []float64{-1, -1}, kept},
		"NaN in y":           {[]float64{1, 1}, []float64{math.NaN(), 1}, kept},
		"NaN missed":         {[]float64{1, math.NaN()}, []float64{1, 1}, kept},
		"infinity missed":    {[]float64{math.Inf(1), 1}, []float64{1, 1}, kept},
		"nothing missed":     {[]float64{0, 0}, []float64{1, 1}, zero},
		"overflow":           {[]float64{1e300, 1e300}, []float64{1, -1 + 1e-15}, zero},
	} {
		b := NewStructured(2)
		b.Update([]float64{1, 0}, []float64{3, -1}, []float64{2, 0})
		if b.Update([]float64{1, 1}, c.missed, c.y); !slices.Equal(b.Lower, c.want) {
			t.Errorf("%s: got %v, want %v", name, b.Lower, c.want)
		}
	}
}
