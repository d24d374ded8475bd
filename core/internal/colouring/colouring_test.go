package colouring

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gawain/core/internal/linalg"
)

// lowerTriangle returns the matrix with an entry, numbered from 1, wherever has says.
func lowerTriangle(n int32, has func(i, j int32) bool) *linalg.Matrix {
	var rows, cols []int32
	for i := range n {
		for j := range i + 1 {
			if has(i, j) {
				rows, cols = append(rows, i), append(cols, j)
			}
		}
	}
	a, _ := linalg.Compress(int(n), int(n), rows, cols)
	for k := range a.Value {
		a.Value[k] = float64(k + 1)
	}
	return a
}

// recovered reads the entries back from one product for each group.
func recovered(a *linalg.Matrix, c *Columns, groups [][]int32, mul func(x, y []float64)) []float64 {
	values := make([]float64, len(a.Value))
	for _, group := range groups {
		seed, product := make([]float64, a.Cols), make([]float64, a.Rows)
		for _, j := range group {
			seed[j] = 1
		}
		mul(seed, product)
		for _, j := range group {
			rows, places := c.Column(j)
			for k, i := range rows {
				if values[places[k]] == 0 {
					values[places[k]] = product[i]
				}
			}
		}
	}
	return values
}

func TestRandomMatricesAreRecovered(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		density := random.Float64() * random.Float64()
		a := lowerTriangle(1+random.Int32N(30), func(_, _ int32) bool { return random.Float64() < density })
		if c := OfRows(a, 0, a.Rows); !slices.Equal(recovered(a, c, c.Groups(), a.Mul), a.Value) {
			t.Fatalf("unsymmetric: %+v", a)
		}
		if c := OfSymmetric(a); !slices.Equal(recovered(a, c, c.SymmetricGroups(), a.MulSym), a.Value) {
			t.Fatalf("symmetric: %+v", a)
		}
	}
}

func TestStructureNeedsFewGroups(t *testing.T) {
	band := lowerTriangle(200, func(i, j int32) bool { return i-j <= 2 })
	if groups := OfRows(band, 0, 200).Groups(); len(groups) != 3 {
		t.Errorf("a band of 3 took %d groups", len(groups))
	}
	arrow := lowerTriangle(200, func(i, j int32) bool { return i == j || i == 199 })
	if groups := OfSymmetric(arrow).SymmetricGroups(); len(groups) != 2 {
		t.Errorf("an arrowhead took %d groups", len(groups))
	}
}
