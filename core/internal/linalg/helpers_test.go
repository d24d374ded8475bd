package linalg

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"gawain/core/internal/linalg/kernel"
)

// system is the data of one K.
type system struct {
	h, a *Matrix
	d, e []float64
	skip []bool
}

type triplets struct {
	row, col []int32
	value    []float64
}

func (t *triplets) add(i, j int, v float64) {
	t.row, t.col, t.value = append(t.row, int32(i)), append(t.col, int32(j)), append(t.value, v)
}

func (t *triplets) matrix(rows, cols int) *Matrix {
	a, slot := Compress(rows, cols, t.row, t.col)
	for k, at := range slot {
		a.Value[at] += t.value[k]
	}
	return a
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// randomSystem has about hPerRow and aPerRow entries in each row, and zero d and e.
func randomSystem(rng *rand.Rand, n, m, hPerRow, aPerRow int) system {
	var h, a triplets
	for range n * hPerRow {
		i, j := rng.IntN(n), rng.IntN(n)
		h.add(max(i, j), min(i, j), rng.NormFloat64())
	}
	for i := range m {
		for range aPerRow {
			a.add(i, rng.IntN(n), rng.NormFloat64())
		}
	}
	return system{h: h.matrix(n, n), a: a.matrix(m, n), d: make([]float64, n), e: make([]float64, m)}
}

// poissonSystem has H = 0 and the Laplacian of an x×y×z grid as A.
func poissonSystem(x, y, z int) system {
	var h, a triplets
	n := x * y * z
	for i := range n {
		a.add(i, i, 6)
		for _, axis := range [][2]int{{1, x}, {x, y}, {x * y, z}} {
			if i/axis[0]%axis[1] > 0 {
				a.add(i, i-axis[0], -1)
				a.add(i-axis[0], i, -1)
			}
		}
	}
	return system{h: h.matrix(n, n), a: a.matrix(n, n), d: make([]float64, n), e: Filled(n, 1e-12)}
}

// chainSystem has a tridiagonal H, and one constraint on each pair of variables and the next variable.
func chainSystem(n int) system {
	var h, a triplets
	for j := range n {
		h.add(j, j, 4)
		if j > 0 {
			h.add(j, j-1, -1)
		}
		if j%2 == 0 && j+2 < n {
			a.add(j/2, j, 1)
			a.add(j/2, j+1, 0.5)
			a.add(j/2, j+2, -1)
		}
	}
	m := (n - 1) / 2
	return system{h: h.matrix(n, n), a: a.matrix(m, n), d: make([]float64, n), e: Filled(m, 1e-10)}
}

func convexSystem(n, m, hPerRow, aPerRow int) system {
	s := randomSystem(seeded(n), n, m, hPerRow, aPerRow)
	s.d, s.e = Filled(n, float64(4*hPerRow+1)), Filled(m, 1e-10)
	return s
}

func (s system) size() int { return len(s.d) + len(s.e) }

func (s system) factorised(t testing.TB, cfg Config) (*KKT, Inertia) {
	t.Helper()
	k, err := NewKKT(s.h, s.a, cfg)
	if err != nil {
		t.Fatal(err)
	}
	inertia, err := k.Factorise(s.h, s.a, s.d, s.e, s.skip)
	if err != nil {
		t.Fatal(err)
	}
	return k, inertia
}

// dense builds K by the documented rule, sharing no code with the product.
func (s system) dense() *mat.SymDense {
	n, k := len(s.d), mat.NewSymDense(s.size(), nil)
	for i := range s.size() {
		var index []int32
		var value []float64
		if i < n {
			k.SetSym(i, i, s.d[i])
			index, value = s.h.Row(i)
		} else {
			k.SetSym(i, i, -s.e[i-n])
			index, value = s.a.Row(i - n)
		}
		for at, j := range index {
			k.SetSym(i, int(j), k.At(i, int(j))+value[at])
		}
	}
	for i, skipped := range s.skip {
		if skipped {
			for j := range s.size() {
				k.SetSym(i, j, 0)
			}
			k.SetSym(i, i, 1)
			if i >= n {
				k.SetSym(i, i, -1)
			}
		}
	}
	return k
}

// eigenInertia also reports whether every eigenvalue is clearly zero or clearly not.
func eigenInertia(k *mat.SymDense) (inertia Inertia, clear bool) {
	var eigen mat.EigenSym
	clear = eigen.Factorize(k, false)
	for _, v := range eigen.Values(nil) {
		switch {
		case math.Abs(v) < 1e-7:
			inertia.Zero++
			clear = clear && math.Abs(v) < 1e-13
		case v > 0:
			inertia.Positive++
		default:
			inertia.Negative++
		}
	}
	return inertia, clear
}

// relativeResidual is the largest of |Kx − b| / (|K||x| + ‖b‖) over the rows that are not skipped.
func (s system) relativeResidual(b, x []float64) float64 {
	k, worst := s.dense(), 0.0
	for i := range x {
		sum, size := -b[i], NormInf(b)
		for j, v := range x {
			sum, size = sum+k.At(i, j)*v, size+math.Abs(k.At(i, j)*v)
		}
		if s.skip == nil || !s.skip[i] {
			worst = max(worst, math.Abs(sum)/size)
		}
	}
	return worst
}

func onBothKernels(t *testing.T, test func(*testing.T)) {
	chosen := kernel.Vectorised
	defer func() { kernel.Vectorised = chosen }()
	t.Run("chosen", test)
	kernel.Vectorised = false
	t.Run("portable", test)
}

// checkSolve solves for a seeded right side, and recomputes the residual from the sparse data.
func (s system) checkSolve(t *testing.T, k *KKT) {
	t.Helper()
	n, want := len(s.d), normals(seeded(7), s.size())
	multiply := func(x []float64) []float64 {
		y := make([]float64, s.size())
		s.h.MulSym(x, y)
		s.a.AddMulTrans(x[n:], y)
		s.a.Mul(x, y[n:])
		for j, d := range s.d {
			y[j] += d * x[j]
		}
		for i, e := range s.e {
			y[n+i] -= e * x[n+i]
		}
		return y
	}
	b, x := multiply(want), make([]float64, s.size())
	reported, r := k.Solve(b, x), multiply(x)
	Axpy(-1, b, r)
	if actual := NormInf(r) / NormInf(b); !(reported <= acceptable && actual <= 1e-7) {
		t.Fatalf("residual %g, reported as %g", actual, reported)
	}
}

// fittingSystem has m equations in a few unknowns, all of which appear in each.
func fittingSystem(n, m int, e float64) system {
	s := randomSystem(seeded(m), n, m, 0, 8*n)
	s.d, s.e = Filled(n, 1), Filled(m, e)
	return s
}
