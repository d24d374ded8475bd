package linalg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func randomDense(rng *rand.Rand, rows, cols int) *mat.Dense {
	return mat.NewDense(rows, cols, normals(rng, rows*cols))
}

func denseTimes(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// withSingularValues returns a random matrix that has them.
func withSingularValues(rng *rand.Rand, rows int, values ...float64) *mat.Dense {
	var svd mat.SVD
	var u, v, a mat.Dense
	svd.Factorize(randomDense(rng, rows, len(values)), mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	a.Product(&u, mat.NewDiagDense(len(values), values), v.T())
	return &a
}

// absorbed returns the factor of a, from blocks of at most so many rows.
func absorbed(a mat.Matrix, height int) *Triangle {
	rows, cols := a.Dims()
	f := NewTriangle(cols)
	for from := 0; from < rows; from += height {
		var block []float64
		to := min(from+height, rows)
		for j := range cols {
			block = append(block, mat.Col(nil, j, a)[from:to]...)
		}
		f.Absorb(block, to-from)
	}
	return f
}

func (t *Triangle) dense() *mat.Dense { return mat.NewDense(t.N, t.N, t.Value) }

func gram(a mat.Matrix) *mat.SymDense {
	var product mat.SymDense
	product.SymOuterK(1, a.T())
	return &product
}

func TestAbsorbMatchesQRInBlocksOfAnyHeight(t *testing.T) {
	onBothKernels(t, func(t *testing.T) {
		for seed := range 30 {
			rng := seeded(seed)
			n := 1 + rng.IntN(12)
			a := randomDense(rng, n+2+rng.IntN(40), n)
			for i := 0; i < a.RawMatrix().Rows && seed%2 == 1; i++ { // a staircase, whose zeros Absorb skips
				clear(a.RawRowView(i)[:min(i/2, n)])
			}
			var qr mat.QR
			var want mat.Dense
			qr.Factorize(a)
			qr.RTo(&want)
			for _, height := range []int{1, 7, 100} {
				f := absorbed(a, height)
				for i := range n {
					got := Scaled(math.Copysign(1, f.Row(i)[i]*want.At(i, i)), f.Row(i)) // a row's sign is free
					if !floats.EqualApprox(got, want.RawRowView(i), 1e-11) {
						t.Fatalf("seed %d, height %d: row %d is %v, want %v", seed, height, i, got, want.RawRowView(i))
					}
				}
			}
		}
	})
}

func TestAbsorbTakesZeroColumnsAndFewRows(t *testing.T) {
	for _, rows := range []int{1, 3, 9} {
		a := randomDense(seeded(rows), rows, 6)
		a.SetCol(0, make([]float64, rows))
		a.SetCol(3, make([]float64, rows))
		if got := gram(absorbed(a, 2).dense()); !mat.EqualApprox(got, gram(a), 1e-13) {
			t.Errorf("%d rows: TᵀT = %v, want %v", rows, got, gram(a))
		}
	}
}

func TestAbsorbKeepsSmallSingularValues(t *testing.T) {
	want := []float64{1, 1e-3, 1e-6, 1e-9, 1e-12}
	var svd mat.SVD
	svd.Factorize(absorbed(withSingularValues(seeded(1), 40, want...), 16).dense(), mat.SVDNone)
	if got := svd.Values(nil); !floats.EqualApprox(Over(got, want), Filled(5, 1), 1e-3) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// In Läuchli's matrix, AᵀA rounds to all ones. The right side is absorbed as a last column.
func TestAbsorbSolvesWhereTheNormalEquationsFail(t *testing.T) {
	const e = 1e-9
	a := mat.NewDense(4, 4, []float64{1, 1, 1, 6, e, 0, 0, e, 0, e, 0, 2 * e, 0, 0, e, 3 * e})
	if new(mat.Cholesky).Factorize(gram(a.Slice(0, 4, 0, 3))) {
		t.Fatal("the normal equations have a factor")
	}
	for _, height := range []int{1, 4} {
		f := absorbed(a, height)
		x := []float64{0, 0, 0, -1}
		f.Row(3)[3] = 1 // the last unknown is then −1, which moves its column to the right side
		if f.Solve(x); !floats.EqualApprox(x, []float64{1, 2, 3, -1}, 1e-6) {
			t.Errorf("height %d: got %v", height, x)
		}
	}
}

func TestTriangleMultipliesAndSolves(t *testing.T) {
	for _, n := range []int{1, 2, 9, 33} {
		rng := seeded(n)
		f, x := absorbed(randomDense(rng, 3*n, n), 3*n), normals(rng, n)
		check := func(name string, got, want []float64) {
			if !floats.EqualApprox(got, want, 1e-12) {
				t.Errorf("order %d, %s: got %v, want %v", n, name, got, want)
			}
		}
		product, transposed, out, sum := denseTimes(f.dense(), x), denseTimes(f.dense().T(), x), Filled(n, 7), slices.Clone(x)
		f.Mul(x, out)
		check("Mul", out, product)
		f.AddMulTrans(x, sum)
		check("AddMulTrans", sum, Plus(x, 1, transposed))
		f.Solve(product)
		check("Solve", product, x)
		f.SolveTrans(transposed)
		check("SolveTrans", transposed, x)
	}
}

func TestCholeskyReadsOnlyTheUpperTriangle(t *testing.T) {
	for _, n := range []int{1, 2, 9, 33} {
		a, f := gram(randomDense(seeded(n), 3*n, n)), NewTriangle(n)
		var want mat.Cholesky
		want.Factorize(a)
		for i := range n {
			mat.Row(f.Row(i), i, a)
			copy(f.Row(i), Filled(i, math.NaN()))
		}
		if !f.Cholesky(0) || !mat.EqualApprox(mat.NewTriDense(n, mat.Upper, f.Value), want.RawU(), 1e-12) {
			t.Errorf("order %d: got %v, want %v", n, f.Value, want.RawU())
		}
	}
}

// The pivots of [4 2; 2 corner] are 4 and corner − 1.
func TestCholeskyNeedsPivotsAboveTheLeast(t *testing.T) {
	for _, c := range []struct {
		corner, least float64
		want          bool
	}{{1.25, 0.24, true}, {1.25, 0.25, false}, {9, 4, false}, {1, 0, false}, {-1, 0, false}, {math.NaN(), 0, false}} {
		if got := (&Triangle{N: 2, Value: []float64{4, 2, 0, c.corner}}).Cholesky(c.least); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
