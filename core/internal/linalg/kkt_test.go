package linalg

import (
	"math"
	"testing"
)

func TestIndefiniteSystemsAgainstEigenvalues(t *testing.T) {
	onBothKernels(t, func(t *testing.T) {
		checked, convex := 0, 0
		for seed := range 300 {
			rng := seeded(seed)
			n := 1 + rng.IntN([]int{6, 40, 130}[seed%3])
			m := rng.IntN(n + n/2 + 1)
			s := randomSystem(rng, n, m, rng.IntN(4), 1+rng.IntN(5))
			s.d, s.e = Filled(n, []float64{0, 1e-3, 2, 8}[rng.IntN(4)]), Filled(m, []float64{0, 1e-12, 1e-4, 1}[rng.IntN(4)])
			if seed%4 == 0 {
				s.skip = make([]bool, n+m)
				for i := range s.skip {
					s.skip[i] = rng.IntN(4) == 0
				}
			}
			want, clear := eigenInertia(s.dense())
			if !clear || want.Zero > 0 {
				continue
			}
			checked++
			k, got := s.factorised(t, Config{})
			if want.Negative > m {
				if got.Negative != m+1 {
					t.Fatalf("seed %d: inertia %v hides that of %v", seed, got, want)
				}
				got, _ = k.factorise(-1)
			} else {
				convex++
			}
			if got != want {
				t.Fatalf("seed %d: inertia %v, want %v", seed, got, want)
			}
			b, x := normals(rng, n+m), make([]float64, n+m)
			if reported, actual := k.Solve(b, x), s.relativeResidual(b, x); !(reported <= accurate && actual <= 1e-8) {
				t.Fatalf("seed %d: residual %g, reported as %g", seed, actual, reported)
			}
			for i, skipped := range s.skip {
				if skipped && x[i] != 0 {
					t.Fatalf("seed %d: skipped entry %d is %g", seed, i, x[i])
				}
			}
		}
		if convex < 50 || checked-convex < 50 {
			t.Fatalf("only %d systems checked, %d of them convex", checked, convex)
		}
	})
}

func TestInteriorPointDiagonals(t *testing.T) {
	onBothKernels(t, func(t *testing.T) {
		for seed := range 200 {
			rng := seeded(seed)
			n, m := 1+rng.IntN(100), rng.IntN(120)
			s := randomSystem(rng, n, m, 0, 1+rng.IntN(4))
			for j := range s.d {
				s.d[j] = math.Pow(10, -10+30*rng.Float64())
			}
			for i := range s.e {
				s.e[i] = math.Pow(10, max(-12, -30+50*rng.Float64()))
			}
			k, got := s.factorised(t, Config{})
			if want := (Inertia{Positive: n, Negative: m}); got != want {
				t.Fatalf("seed %d: inertia %v, want %v", seed, got, want)
			}
			b, x := normals(rng, n+m), make([]float64, n+m)
			if reported, actual := k.Solve(b, x), s.relativeResidual(b, x); !(reported <= acceptable && actual <= 1e-6) {
				t.Errorf("seed %d: residual %g, reported as %g", seed, actual, reported)
			}
		}
	})
}

func TestSameBitsOnAnyNumberOfThreads(t *testing.T) {
	s := poissonSystem(13, 13, 13)
	b := normals(seeded(1), s.size())
	var want []float64
	for _, threads := range []int{1, 2, 3, 8} {
		k, _ := s.factorised(t, Config{Threads: threads})
		x := make([]float64, s.size())
		if residual := k.Solve(b, x); !(residual <= accurate) {
			t.Fatalf("%d threads: residual %g", threads, residual)
		}
		if want == nil {
			want = x
		}
		for i := range x {
			if math.Float64bits(x[i]) != math.Float64bits(want[i]) {
				t.Fatalf("%d threads: x[%d] = %v, want %v", threads, i, x[i], want[i])
			}
		}
	}
}
