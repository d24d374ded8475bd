package linalg

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func columnsOf(a *mat.Dense) (columns [][]float64) {
	for j := range a.RawMatrix().Cols {
		columns = append(columns, mat.Col(nil, j, a))
	}
	return columns
}

func TestRankFindsABasisAndTheNullSpace(t *testing.T) {
	for seed := range 60 {
		rng := seeded(seed)
		rows, cols := 1+rng.IntN(9), 1+rng.IntN(9)
		rank, a := 1+rng.IntN(min(rows, cols)), new(mat.Dense)
		a.Mul(randomDense(rng, rows, rank), randomDense(rng, rank, cols))
		r := Rank(columnsOf(a), 1e-10)
		null := r.NullSpace()
		if r.Basis.N != rank || len(null) != cols-rank {
			t.Fatalf("seed %d: rank %d of %d with %d null vectors, want rank %d", seed, r.Basis.N, cols, len(null), rank)
		}
		independent := mat.NewDense(rows, rank, nil)
		for k, j := range r.Order[:rank] {
			independent.SetCol(k, mat.Col(nil, j, a))
			if k > 0 && math.Abs(r.Basis.Row(k)[k]) > math.Abs(r.Basis.Row(k - 1)[k-1]) {
				t.Errorf("seed %d: pivot %d exceeds the one before", seed, k)
			}
		}
		if !mat.EqualApprox(gram(r.Basis.dense()), gram(independent), 1e-12) {
			t.Errorf("seed %d: the basis is no factor of columns %v", seed, r.Order[:rank])
		}
		for k, v := range null {
			var dependent []float64
			for _, j := range r.Order[rank:] {
				dependent = append(dependent, v[j])
			}
			if left := Norm2(denseTimes(a, v)); !(left < 1e-12) || !slices.Equal(dependent, Axis(len(null), k, 1)) {
				t.Errorf("seed %d: %v leaves %g, in the order %v", seed, v, left, r.Order)
			}
		}
	}
}

// Pivoting takes the last column first, which leaves 1e-3 of the middle one. Those two leave 1e-6 of the first.
func TestRankStopsAtTheThreshold(t *testing.T) {
	for threshold, rank := range map[float64]int{0: 3, 0.9e-6: 3, 1.1e-6: 2, 0.9e-3: 2, 1.1e-3: 1, 1.9: 1, 2: 0} {
		r := Rank([][]float64{{1, 0, 1e-6}, {1, 1e-3, 0}, {2, 0, 0}}, threshold)
		if r.Basis.N != rank || !slices.Equal(r.Order[:rank], []int{2, 1, 0}[:rank]) {
			t.Errorf("threshold %g: rank %d in the order %v, want %d", threshold, r.Basis.N, r.Order, rank)
		}
	}
}

func TestEveryAxisIsNullForZeroOrNoRows(t *testing.T) {
	for _, rows := range []int{0, 3} {
		null := Rank([][]float64{make([]float64, rows), make([]float64, rows)}, 0).NullSpace()
		if !slices.EqualFunc(null, [][]float64{{1, 0}, {0, 1}}, floats.Equal) {
			t.Errorf("%d rows: got %v", rows, null)
		}
	}
}

func TestSpreadUndoesThePivoting(t *testing.T) {
	r := Rank([][]float64{{0, 1}, {0, 0}, {3, 0}}, 0)
	if got := r.Spread([]float64{5, 7}); !slices.Equal(got, []float64{7, 0, 5}) {
		t.Errorf("got %v", got)
	}
}
