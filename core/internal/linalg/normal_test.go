package linalg

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// randomSparse often has empty rows and columns.
func randomSparse(rng *rand.Rand) *Matrix {
	var a triplets
	rows, cols := 1+rng.IntN(15), 1+rng.IntN(12)
	for range rng.IntN(4 * rows) {
		a.add(rng.IntN(rows), rng.IntN(cols), rng.NormFloat64())
	}
	return a.matrix(rows, cols)
}

func denseOf(a *Matrix) *mat.Dense {
	d := mat.NewDense(a.Rows, a.Cols, nil)
	for i := range a.Rows {
		index, values := a.Row(i)
		for k, j := range index {
			d.Set(i, int(j), values[k])
		}
	}
	return d
}

// denseNormal returns AᵀWA.
func denseNormal(a *Matrix, weights []float64) *mat.Dense {
	if weights == nil {
		weights = Filled(a.Rows, 1)
	}
	var product mat.Dense
	product.Product(denseOf(a).T(), mat.NewDiagDense(a.Rows, weights), denseOf(a))
	return &product
}

func TestNormalHasExactlyTheLowerTriangleOfTheProduct(t *testing.T) {
	for seed := range 50 {
		rng := seeded(seed)
		a := randomSparse(rng)
		p := NewNormal(a)
		for _, weights := range [][]float64{normals(rng, a.Rows), nil} { // one layout serves new values
			a.Value = normals(rng, len(a.Index))
			p.Form(a, weights, 3)
			product := denseNormal(a, weights)
			for i := range a.Cols {
				var wantIndex []int32
				var want []float64
				for j, v := range product.RawRowView(i)[:i+1] {
					if v != 0 || j == i {
						wantIndex, want = append(wantIndex, int32(j)), append(want, 3*v)
					}
				}
				if index, got := p.Matrix.Row(i); !slices.Equal(index, wantIndex) || !floats.EqualApprox(got, want, 1e-13) {
					t.Fatalf("seed %d, row %d: %v at %v, want %v at %v", seed, i, got, index, want, wantIndex)
				}
			}
		}
	}
}

func TestNormalWorkCountsThePairsInEachRow(t *testing.T) {
	a, _ := Compress(4, 3, []int32{0, 0, 0, 2, 3, 3}, []int32{0, 1, 2, 1, 0, 2})
	if got := NormalWork(a); got != 6+0+1+3 {
		t.Errorf("got %v", got)
	}
}

func TestMulNormalMatchesTheDenseProduct(t *testing.T) {
	for seed := range 50 {
		rng := seeded(seed)
		a := randomSparse(rng)
		for _, weights := range [][]float64{normals(rng, a.Rows), nil} {
			x, got := normals(rng, a.Cols), Filled(a.Cols, 7)
			a.MulNormal(weights, x, got)
			if want := denseTimes(denseNormal(a, weights), x); !floats.EqualApprox(got, want, 1e-13) {
				t.Errorf("seed %d: got %v, want %v", seed, got, want)
			}
		}
	}
}
