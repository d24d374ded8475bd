package linalg

import (
	"math"
	"slices"
	"testing"
)

// A dense front of the order of any of these systems would not fit in it.
var tightMemory = Config{MemoryLimit: 12 << 20}

func TestPairsFollowTheLargeEntries(t *testing.T) {
	s := poissonSystem(9, 8, 1)
	group, groups, _ := pairUp(s.a, nil)
	if n := len(s.d); groups != n || !slices.Equal(group[:n], group[n:]) {
		t.Fatalf("%d groups: %v", groups, group)
	}
}

func TestPairingUndoesAGreedyChoice(t *testing.T) {
	// Each row prefers the variable that the next one needs, and the last has no other.
	const n = 50
	var a triplets
	for i := range n {
		if i < n-1 {
			a.add(i, i+1, 1)
			a.add(i, i, 0.9)
		} else {
			a.add(i, i, 1)
		}
	}
	if _, groups, _ := pairUp(a.matrix(n, n), nil); groups != n {
		t.Fatalf("%d rows have no variable", groups-n)
	}
}

func TestZeroDiagonalsKeepThePredictedFill(t *testing.T) {
	s := poissonSystem(50, 50, 1)
	clear(s.e)
	k, inertia := s.factorised(t, tightMemory)
	if inertia != (Inertia{Positive: 2500, Negative: 2500}) || k.threshold != firstThreshold {
		t.Fatalf("inertia %v at threshold %g", inertia, k.threshold)
	}
	s.checkSolve(t, k)
}

func TestWeakPivotsReplaceRuinousDelays(t *testing.T) {
	s := fittingSystem(2, 3000, 1e-9)
	k, inertia := s.factorised(t, tightMemory)
	if inertia != (Inertia{Positive: 2, Negative: 3000}) {
		t.Fatalf("inertia %v", inertia)
	}
	s.checkSolve(t, k)
}

func TestGrossSingularityIsFoundWithoutFill(t *testing.T) {
	free := randomSystem(seeded(1), 3000, 2, 0, 20000)
	free.e = Filled(2, 1e-8)
	for _, s := range []system{free, fittingSystem(2, 3000, 0)} {
		if _, inertia := s.factorised(t, tightMemory); inertia.Zero != s.size() {
			t.Errorf("inertia %v", inertia)
		}
	}
}

func TestFailedRefinementRaisesTheThreshold(t *testing.T) {
	s := fittingSystem(2, 300, 1e-13)
	// Two equal columns, which only d tells apart: the normal equations lose it.
	for i := range 300 {
		_, value := s.a.Row(i)
		value[0], value[1] = 3+math.Sin(float64(i)), 3+math.Sin(float64(i))
	}
	k, _ := s.factorised(t, Config{})
	k.threshold = leastThreshold
	k.factorise(-1)
	b, x := make([]float64, s.size()), make([]float64, s.size())
	b[0], b[1] = 1, -1
	k.rescale(b, k.rhs)
	k.rhsNorm = NormInf(b)
	if k.refine(x) <= acceptable {
		t.Fatal("refinement alone succeeds")
	}
	if residual := k.Solve(b, x); !(residual <= acceptable && s.relativeResidual(b, x) <= 1e-7) {
		t.Fatalf("residual %g at threshold %g", residual, k.threshold)
	}
}

func TestDependentRowsWithTinyEStayNegative(t *testing.T) {
	for seed := range 20 {
		s := randomSystem(seeded(seed), 5, 20, 0, 20)
		s.d, s.e = Filled(5, 1), Filled(20, 1e-20)
		// Twenty rows of rank three.
		s.a = product(randomSystem(seeded(seed), 3, 20, 0, 12).a, randomSystem(seeded(seed+1), 5, 3, 0, 30).a)
		if _, inertia := s.factorised(t, Config{}); inertia != (Inertia{Positive: 5, Negative: 20}) {
			t.Fatalf("seed %d: inertia %v", seed, inertia)
		}
	}
}

func product(a, b *Matrix) *Matrix {
	var c triplets
	for i := range a.Rows {
		row := make([]float64, a.Cols)
		index, value := a.Row(i)
		for k, j := range index {
			row[j] = value[k]
		}
		sum := make([]float64, b.Cols)
		b.AddMulTrans(row, sum)
		for j, v := range sum {
			c.add(i, j, v)
		}
	}
	return c.matrix(a.Rows, b.Cols)
}

func TestWrongInertiaStopsEarly(t *testing.T) {
	s, polls := chainSystem(200000), 0
	k, _ := s.factorised(t, Config{Interrupt: func() error { polls++; return nil }})
	polls = 0
	k.Factorise(s.h, s.a, s.d, s.e, nil)
	whole := polls
	inertia, _ := k.Factorise(s.h, s.a, Filled(len(s.d), -10), s.e, nil)
	if inertia.Negative != len(s.e)+1 || whole < 3 || polls > whole+1 {
		t.Fatalf("inertia %v after %d polls, against %d for a whole factorisation", inertia, polls-whole, whole)
	}
}
