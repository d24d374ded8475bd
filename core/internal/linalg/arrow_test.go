package linalg

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// bundle returns a matrix in which each block of own columns is seen, in two rows each, by some groups of shared ones.
func bundle(random *rand.Rand, groups, width, blocks, own, views int) *Matrix {
	var rows, cols []int32
	row := int32(0)
	for b := range blocks {
		seen := random.Perm(groups)[:views]
		slices.Sort(seen)
		for _, g := range seen {
			for range 2 {
				for k := range width {
					rows, cols = append(rows, row), append(cols, int32(g*width+k))
				}
				for k := range own {
					rows, cols = append(rows, row), append(cols, int32(groups*width+b*own+k))
				}
				row++
			}
		}
	}
	for k := range groups * width { // rows that no block has
		rows, cols, row = append(rows, row, row), append(cols, int32(k), int32(k/2)), row+1
	}
	a, _ := Compress(int(row), groups*width+blocks*own, rows, cols)
	for e := range a.Value {
		a.Value[e] = random.NormFloat64()
	}
	return a
}

func always(float64) bool { return true }

func TestArrowSolvesTheNormalEquations(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		a := bundle(random, 3+random.IntN(3), 1+random.IntN(5), 60, 1+random.IntN(7), 1+random.IntN(3))
		if seed%2 == 1 { // the border need not come first, nor its columns together
			rows, order := make([]int32, 0, len(a.Index)), random.Perm(a.Cols)
			for i := range a.Rows {
				rows = append(rows, slices.Repeat([]int32{int32(i)}, int(a.Start[i+1]-a.Start[i]))...)
			}
			for e, j := range a.Index {
				a.Index[e] = int32(order[j])
			}
			values := a.Value
			a, _ = Compress(a.Rows, a.Cols, rows, a.Index)
			a.Value = values
		}
		weights, d, v, skip := make([]float64, a.Rows), make([]float64, a.Cols), make([]float64, a.Cols), make([]bool, a.Cols)
		for i := range weights {
			weights[i] = random.Float64()
		}
		for j := range d {
			d[j], v[j], skip[j] = 0.1+random.Float64(), random.NormFloat64(), random.IntN(8) == 0
		}
		f := NewArrow(a, always)
		if f == nil || !f.Factorise(a, weights, 3, d, skip) {
			t.Fatalf("seed %d: no factors", seed)
		}
		x, ax := slices.Clone(v), make([]float64, a.Rows)
		f.Solve(x)
		a.Mul(x, ax)
		back := Times(d, x)
		a.AddMulTrans(Scaled(3, Times(weights, ax)), back)
		for j := range x {
			if skip[j] && x[j] != 0 || !skip[j] && !(math.Abs(back[j]-v[j]) < 1e-9) {
				t.Fatalf("seed %d, column %d: x = %g gives %g for %g", seed, j, x[j], back[j], v[j])
			}
		}
		if f.Factorise(a, weights, 3, Filled(a.Cols, -1e6), skip) {
			t.Errorf("seed %d: an indefinite matrix has factors", seed)
		}
	}
}

func TestABandIsNoArrow(t *testing.T) {
	var rows, cols []int32
	for i := range int32(500) {
		rows, cols = append(rows, i, i), append(cols, i, i+1)
	}
	if a, _ := Compress(500, 501, rows, cols); NewArrow(a, always) != nil {
		t.Error("a chain of 501 columns was taken for small blocks")
	}
}

func BenchmarkArrow(b *testing.B) {
	a := bundle(rand.New(rand.NewPCG(0, 0)), 100, 9, 33000, 3, 5)
	f, d, skip := NewArrow(a, always), Filled(a.Cols, 1), make([]bool, a.Cols)
	b.Run("new", func(b *testing.B) {
		for range b.N {
			NewArrow(a, always)
		}
	})
	b.Run("factorise", func(b *testing.B) {
		for range b.N {
			f.Factorise(a, nil, 1, d, skip)
		}
	})
	b.Run("solve", func(b *testing.B) {
		for range b.N {
			f.Solve(slices.Clone(d))
		}
	})
}
