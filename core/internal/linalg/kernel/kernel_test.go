package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
)

func onBothPaths(t *testing.T, test func(*testing.T, *rand.Rand)) {
	chosen := Vectorised
	defer func() { Vectorised = chosen }()
	for name, vectorised := range map[string]bool{"chosen": chosen, "portable": false} {
		Vectorised = vectorised
		t.Run(name, func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

// padded returns a random matrix with n rows, and room for n or cols columns.
func padded(rng *rand.Rand, n, cols int) []float64 {
	a := make([]float64, max(Space(n), Stride(n)*(cols+1)))
	for j := range cols {
		for i := range n {
			a[j*Stride(n)+i] = rng.NormFloat64()
		}
	}
	return a
}

func expect(t *testing.T, what string, n int, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-12) {
		t.Fatalf("%s of order %d gives %v, want %v", what, n, got, want)
	}
}

func TestVectorKernels(t *testing.T) {
	onBothPaths(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 70; n++ {
			x, y, mixed := padded(rng, n, 1), padded(rng, n, 1), padded(rng, n, 0)
			expect(t, "Dot", n, Dot(x[:n], y), floats.Dot(x[:n], y[:n]))
			expect(t, "NormInf", n, NormInf(x[:n]), floats.Norm(x[:n], math.Inf(1)))
			for i := range n {
				z := slices.Clone(x[:n])
				z[i] = -50
				expect(t, "NormInf", n, NormInf(z), 50)
				z[i] = math.NaN()
				if !math.IsNaN(NormInf(z)) {
					t.Fatalf("NormInf loses a NaN at %d of %d", i, n)
				}
			}
			Mix(mixed, x, y, 3, 1, n)
			want := floats.AddScaledTo(make([]float64, n), y[:n], 3, x[:n])
			x[n] = 1
			Axpy(3, x[:n], y)
			expect(t, "Axpy", n, floats.Distance(y[:n], want, 1)+y[n], 0)
			expect(t, "Mix", n, floats.Distance(mixed[:n], want, 1)+mixed[n], 0)
		}
	})
}

func TestColumn(t *testing.T) {
	onBothPaths(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 100; n++ {
			k, ld := n%7, Stride(n)
			dst, src, l, w := padded(rng, n, 0), padded(rng, n, 1), padded(rng, n, k), padded(rng, n, k)
			src[0] = 100
			got, largest := Column(dst, src, l, w, n, k, ld), 0.0
			for i, want := range src[:ld] {
				for p := range k {
					want -= l[p*ld+i] * w[p*ld]
				}
				expect(t, "Column", n, dst[i], want)
				if i > 0 {
					largest = max(largest, math.Abs(want))
				}
			}
			expect(t, "Column's maximum", n, got, largest)
		}
	})
}

func TestFlatten(t *testing.T) {
	onBothPaths(t, func(t *testing.T, rng *rand.Rand) {
		for n := range 40 {
			cols, ld, a := n+1-n%3, Stride(n), padded(rng, n, n)
			var want []float64
			for j := range min(cols, n) {
				want = append(want, a[j*ld+j:j*ld+n]...)
			}
			got := make([]float64, len(want)+Overrun+1)
			got[len(got)-1] = 1
			if !slices.Equal(got[:Flatten(got, a, n, cols, ld)], want) || got[len(got)-1] != 1 {
				t.Fatalf("%d columns of order %d differ", cols, n)
			}
		}
	})
}

func update(c, l, w []float64, n, k int, packed, band []float64) {
	var u Update
	for b := range u.Prepare(c, l, w, n, k, Stride(n), packed) {
		u.Band(b, band)
	}
}

func TestUpdate(t *testing.T) {
	onBothPaths(t, func(t *testing.T, rng *rand.Rand) {
		for n := SmallOrder + 1; n < 3*bandRows; n += 13 {
			k, ld := 1+rng.IntN(MaxRank), Stride(n)
			c, l, w := padded(rng, n, n), padded(rng, n, k), padded(rng, n, k)
			want := slices.Clone(c)
			update(c, l, w, n, k, make([]float64, PackedSpace(n)), make([]float64, BandSpace))
			for j := range n {
				for p := range k {
					floats.AddScaled(want[j*ld:][:ld], -w[p*ld+j], l[p*ld:][:ld])
				}
				expect(t, "Update", n, floats.Distance(c[j*ld:][j:ld], want[j*ld:][j:ld], math.Inf(1)), 0)
			}
		}
	})
}

func TestAssemblyAgreesWithThePortableCode(t *testing.T) {
	if !Vectorised {
		t.Skip("the processor has no assembly")
	}
	defer func() { Vectorised = true }()
	results := func(n int) []float64 {
		rng, k, ld := rand.New(rand.NewPCG(1, uint64(n))), 1+n%MaxRank, Stride(n)
		c, l, w, column := padded(rng, n, n), padded(rng, n, k), padded(rng, n, k), padded(rng, n, 0)
		update(c, l, w, n, k, make([]float64, PackedSpace(n)), make([]float64, BandSpace))
		all := make([]float64, n*n)
		all = append(all[:Flatten(all, c, n, n, ld)], Column(column, c, l, w, n, k, ld))
		Mix(column, column, l, 0.5, -2, n)
		Axpy(3, w[:n], column)
		return append(append(all, column[:n]...), Dot(l[:n], w), NormInf(column[:n]))
	}
	for n := SmallOrder + 1; n < 2*bandRows; n += 3 {
		Vectorised = true
		got := results(n)
		Vectorised = false
		expect(t, "the largest difference", n, floats.Distance(got, results(n), math.Inf(1)), 0)
	}
}

func TestWideTilesChangeNoBit(t *testing.T) {
	if !wide {
		t.Skip("the processor has no AVX-512")
	}
	defer func() { wide = true }()
	rng := rand.New(rand.NewPCG(1, 2))
	for n := SmallOrder + 1; n < 2*bandRows+wideRows; n++ {
		k, ld := 1+rng.IntN(MaxRank), Stride(n)
		c, l, w := padded(rng, n, n), padded(rng, n, k), padded(rng, n, k)
		results := map[bool][]float64{true: c, false: slices.Clone(c)}
		for isWide, result := range results {
			wide = isWide
			update(result, l, w, n, k, make([]float64, PackedSpace(n)), make([]float64, BandSpace))
		}
		for j := range n {
			if !slices.Equal(results[true][j*ld:][j:ld], results[false][j*ld:][j:ld]) {
				t.Fatalf("column %d of order %d differs", j, n)
			}
		}
	}
}

// BenchmarkUpdate reports the best rate of an update of order and rank 512, made in
// panels as a factorisation makes it, packing included. bench/kernel.py reads it.
func BenchmarkUpdate(b *testing.B) {
	const n, panel = 512, 48
	rng, ld, best := rand.New(rand.NewPCG(1, 2)), Stride(n), time.Hour
	c, l, w := padded(rng, n, n), padded(rng, n, n), padded(rng, n, n)
	packed, band := make([]float64, PackedSpace(n)), make([]float64, BandSpace)
	for b.Loop() {
		start := time.Now()
		for p := 0; p < n; p += panel {
			update(c, l[p*ld:], w[p*ld:], n, min(panel, n-p), packed, band)
		}
		best = min(best, time.Since(start))
	}
	b.ReportMetric(n*(n+1)*n/float64(best.Nanoseconds()), "GFLOP/s")
}

func TestAddProducts(t *testing.T) {
	onBothPaths(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 40; n++ {
			var places []int32
			for place := range int32(n) {
				if rng.IntN(6) > 0 {
					places = append(places, place)
				}
			}
			if len(places) > 2 { // the ends of four may look adjacent where the rest are not
				places[1], places[2] = places[2], places[1]
			}
			u, v, w, lead := padded(rng, n, 1), padded(rng, n, 1), padded(rng, n, 1), [3][3]float64{{1, 2, 3}, {-4, 5, 6}, {7, 0, -9}}
			sums := [3][]float64{make([]float64, n), make([]float64, n), make([]float64, n)}
			AddProducts(&sums, &lead, places, u, v, w)
			for l, row := range sums {
				for place, got := range row {
					want := 0.0
					if e := slices.Index(places, int32(place)); e >= 0 {
						want = lead[l][0]*u[e] + lead[l][1]*v[e] + lead[l][2]*w[e]
					}
					expect(t, "AddProducts", n, got, want)
				}
			}
		}
	})
}
