package linalg

import (
	"math"
	"slices"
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

func TestLargeFrontsAgainstEigenvalues(t *testing.T) {
	onBothKernels(t, func(t *testing.T) {
		for seed, perRow := range []int{3, 10, 300} {
			rng := seeded(seed)
			s := randomSystem(rng, 230, 70, perRow, perRow)
			want, _ := eigenInertia(s.dense())
			k, _ := s.factorised(t, Config{})
			if got, _ := k.factorise(-1); got != want {
				t.Fatalf("seed %d: inertia %v, want %v", seed, got, want)
			}
			s.checkSolve(t, k)
		}
	})
}

func TestSingularSystemsAreCounted(t *testing.T) {
	for _, n := range []int{4, 30, 300} {
		// Row 0 is repeated, and the last variable appears nowhere.
		var h, a triplets
		for i := range n/2 + 1 {
			a.add(i, 2*(i%(n/2)), 0.3)
			a.add(i, 2*(i%(n/2))+1, 0.7)
		}
		s := system{h: h.matrix(n+1, n+1), a: a.matrix(n/2+1, n+1), d: append(Filled(n, 1.1), 0), e: make([]float64, n/2+1)}
		if _, got := s.factorised(t, Config{}); got != (Inertia{Positive: n, Negative: n / 2, Zero: 2}) {
			t.Errorf("n = %d: inertia %v", n, got)
		}
	}
}

func TestNilHessianIsZero(t *testing.T) {
	s := convexSystem(60, 20, 2, 3)
	k, _ := s.factorised(t, Config{})
	if _, err := k.Factorise(nil, s.a, s.d, s.e, nil); err != nil {
		t.Fatal(err)
	}
	s.h = s.h.Like()
	s.checkSolve(t, k)
}

func TestSolvesInPlace(t *testing.T) {
	s := convexSystem(60, 20, 2, 3)
	k, _ := s.factorised(t, Config{})
	b := normals(seeded(1), s.size())
	x, y := slices.Clone(b), slices.Clone(b)
	k.Solve(x, x)
	k.SolveOnce(y, y)
	if refined, plain := s.relativeResidual(b, x), s.relativeResidual(b, y); !(refined <= 1e-9 && plain <= 1e-9) {
		t.Fatalf("residuals %g and %g", refined, plain)
	}
}

func TestEmptySystem(t *testing.T) {
	var none triplets
	k, inertia := system{h: none.matrix(0, 0), a: none.matrix(0, 0)}.factorised(t, Config{})
	if residual := k.Solve(nil, nil); inertia != (Inertia{}) || residual != 0 {
		t.Fatalf("inertia %v and residual %g", inertia, residual)
	}
}

func TestValuesThatAreNotFinite(t *testing.T) {
	for _, s := range []system{convexSystem(5, 2, 2, 3), convexSystem(90, 30, 2, 3)} {
		k, _ := s.factorised(t, Config{})
		x := make([]float64, s.size())
		for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
			for _, at := range []*float64{&s.h.Value[1], &s.a.Value[1], &s.d[1], &s.e[1]} {
				good := *at
				*at = bad
				inertia, err := k.Factorise(s.h, s.a, s.d, s.e, nil)
				if residual := k.Solve(Filled(s.size(), 1), x); err != nil || inertia.Zero != s.size() || !math.IsInf(residual, 1) {
					t.Fatalf("inertia %v, error %v, residual %g", inertia, err, residual)
				}
				*at = good
			}
			k.Factorise(s.h, s.a, s.d, s.e, nil)
			if residual := k.Solve(Filled(s.size(), bad), x); !math.IsInf(residual, 1) {
				t.Fatalf("residual %g for a right side of %g", residual, bad)
			}
			s.checkSolve(t, k)
		}
	}
}
