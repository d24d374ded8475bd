package qp

import (
	"math"
	"math/rand/v2"
	"testing"

	"gawain/core/internal/hessian/quasinewton"
	"gawain/core/internal/linalg"
)

func normals(random *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = random.NormFloat64()
	}
	return v
}

// randomProblem has repeated rows, empty rows, and limits that may contradict each other.
func randomProblem(random *rand.Rand, n, m int) *Problem {
	rows, cols := make([]int32, m*n), make([]int32, m*n)
	for e := range rows {
		rows[e], cols[e] = int32(e/n), int32(e%n)
	}
	a, _ := linalg.Compress(m, n, rows, cols)
	copy(a.Value, normals(random, m*n))
	for i := 1; i < m; i++ {
		switch row := a.Value[i*n:][:n]; random.IntN(8) {
		case 0:
			copy(row, a.Value)
		case 1:
			clear(row)
		}
	}
	p := &Problem{G: normals(random, n), A: a, Lower: normals(random, n+m), Upper: make([]float64, n+m),
		Tolerance: linalg.Filled(n+m, 1e-12), Penalty: math.Pow(10, 4*random.Float64()-1)}
	for k := range p.Lower {
		p.Upper[k] = p.Lower[k] + 2*random.Float64()
		if k >= n && k%3 == 0 {
			p.Upper[k] = p.Lower[k]
		} else if k < n {
			p.Lower[k], p.Upper[k] = -math.Abs(p.Lower[k])*float64(k%2), 1
		} else if k%3 == 1 {
			p.Lower[k] = math.Inf(-1)
		}
	}
	return p
}

// checkOptimal recomputes the optimality conditions, with bd = BD.
func checkOptimal(t *testing.T, p *Problem, s *Solver, bd []float64) {
	t.Helper()
	n := len(p.G)
	curved, values := make([]float64, n), make([]float64, len(s.Y))
	s.Curved(curved)
	linalg.Axpy(-1, bd, curved)
	if linalg.NormInf(curved) > 1e-7*p.Penalty {
		t.Fatalf("the Lagrangian's slope is %g", linalg.NormInf(curved))
	}
	copy(values, s.D)
	p.A.Mul(s.D, values[n:])
	for k, value := range values {
		const slack = 1e-5
		y, elastic := s.Y[k], k >= n
		switch {
		case elastic && math.Abs(y) > p.Penalty*(1+1e-9),
			y > slack && value < p.Upper[k]-slack, y < -slack && value > p.Lower[k]+slack,
			value > p.Upper[k]+slack && !(elastic && y == p.Penalty),
			value < p.Lower[k]-slack && !(elastic && y == -p.Penalty):
			t.Fatalf("constraint %d: %g in [%g, %g] with multiplier %g, ρ = %g", k, value, p.Lower[k], p.Upper[k], y, p.Penalty)
		}
	}
}

// Each solver meets a run of problems, warm-started, while B follows a plain BFGS matrix.
func TestRandomRunsAreOptimal(t *testing.T) {
	random, elastic := rand.New(rand.NewPCG(3, 4)), 0
	for range 400 {
		n, m := 1+random.IntN(12), random.IntN(16)
		s, b := New(n, m, func() error { return nil }), quasinewton.NewDense(n, false)
		s.Reset(linalg.Filled(n, 1))
		first := normals(random, n)
		b.Update(first, append([]float64{}, first...))
		for range 5 {
			p, bd := randomProblem(random, n, m), make([]float64, n)
			if err := s.Solve(p); err != nil {
				t.Fatal(err)
			}
			b.AddMul(s.D, bd)
			checkOptimal(t, p, s, bd)
			if s.Elastic() {
				elastic++
			}
			change := normals(random, n)
			linalg.Scale(0.3*linalg.Norm2(bd), change)
			linalg.Axpy(1, bd, change)
			if linalg.Norm2(s.D) < 1e-3 {
				s.Forget()
				continue
			}
			quasinewton.Damp(s.D, change, bd)
			s.Update(s.D, change, bd)
			b.Update(s.D, change)
			s.Scale(1.5)
			linalg.Scale(1.5, b.Lower)
		}
	}
	if elastic < 200 || elastic > 1800 {
		t.Errorf("%d of 2000 problems were inconsistent: both kinds should be common", elastic)
	}
}
