package levmar

import (
	"cmp"
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian/quasinewton"
	"gawain/core/internal/linalg"
)

const (
	// leastPivot is the share of the damped curvature that S must leave in every direction.
	leastPivot = 1e-3
	// nullStiffness is the share of U's size that a null space gets: far above the errors, and little for a row to overcome.
	nullStiffness = 1e-2
)

// dense works with triangular factors of the Jacobian, so it does not square the condition number:
//
//	M = Uᵀ(I + U⁻ᵀSU⁻¹)U,  where UᵀU = B + λD².
type dense struct {
	linear   *eval.Linearisation
	u, inner *linalg.Triangle
	withRest bool
	held     []bool
	block    []float64
}

func newDense(n int) *dense {
	return &dense{u: linalg.NewTriangle(n), block: make([]float64, n*n)}
}

func (s *dense) slack() float64 { return 1.1 }

func (s *dense) mulHessian(v, out []float64) { s.linear.MulHessian(v, out) }

func (s *dense) moveTo(_ *eval.Point, l *eval.Linearisation) bool {
	s.linear = l
	return true
}

func (s *dense) factorise(rest *quasinewton.Structured, damping float64, scale []float64, held []bool) (withRest, deficient bool) {
	t, u, n := s.linear.Triangle(), s.u, s.u.N
	clear(u.Value)
	clear(s.block)
	for j := range n {
		if u.Row(j)[j] = 1; !held[j] {
			u.Row(j)[j] = math.Sqrt(damping) * scale[j]
			for i := range j + 1 {
				s.block[j*n+i] = t.Row(i)[j]
			}
		}
	}
	u.Absorb(s.block, n)
	s.held = held
	deficient = s.closeNullSpace(scale)
	s.withRest = rest != nil && s.factoriseInner(rest)
	return s.withRest, deficient
}

// closeNullSpace stiffens U along the directions that the Jacobian's errors could account for. The step is then
// the shortest in the metric D, where round-off would have driven it along them. It reports whether there are any.
func (s *dense) closeNullSpace(scale []float64) bool {
	n, l, doubtful := s.u.N, s.linear, false
	for j := range n {
		doubtful = doubtful || !s.held[j] && !(math.Abs(s.u.Row(j)[j]) > eval.RankMargin*eval.RankMargin*l.Errors[j])
	}
	if !doubtful {
		return false
	}
	columns, units := make([][]float64, n), make([]float64, n)
	for j := range n {
		if columns[j], units[j] = make([]float64, n), cmp.Or(l.Errors[j], linalg.Epsilon*scale[j]); s.held[j] {
			units[j] = linalg.Epsilon
		}
		for i := range j + 1 {
			columns[j][i] = s.u.Row(i)[j] / units[j]
		}
	}
	null, stiffness := linalg.Rank(columns, 1).NullSpace(), nullStiffness*max(1, linalg.Norm2(linalg.Over(l.Norms, scale)))
	for k, v := range null {
		v = linalg.Times(scale, linalg.Over(v, units))
		for _, earlier := range null[:k] {
			linalg.Axpy(-linalg.Dot(earlier, v), earlier, v)
		}
		null[k] = linalg.Scaled(1/linalg.Norm2(v), v)
		for j, entry := range null[k] {
			s.block[j*len(null)+k] = entry * scale[j] * stiffness
		}
	}
	s.u.Absorb(s.block, len(null))
	return len(null) > 0
}

func (s *dense) factoriseInner(rest *quasinewton.Structured) bool {
	n := s.u.N
	if s.inner == nil {
		s.inner = linalg.NewTriangle(n)
	}
	for i := range n {
		column := s.block[i*n:][:n]
		for j := range column {
			if column[j] = rest.At(i, j); s.held[i] || s.held[j] {
				column[j] = 0
			}
		}
		s.u.SolveTrans(column)
	}
	for i := range n {
		row := s.inner.Row(i)
		for j := range row {
			row[j] = s.block[j*n+i]
		}
		s.u.SolveTrans(row)
		row[i]++
	}
	return s.inner.Cholesky(leastPivot)
}

func (s *dense) solve(v []float64, _ float64) []float64 {
	x := withoutHeld(v, s.held)
	if s.u.SolveTrans(x); s.withRest {
		s.inner.SolveTrans(x)
		s.inner.Solve(x)
	}
	s.u.Solve(x)
	return withoutHeld(x, s.held)
}

// column sets z to column k of a Z with ZZᵀ = M⁻¹.
func (s *dense) column(k int, z []float64) {
	clear(z)
	if z[k] = 1; s.withRest {
		s.inner.Solve(z)
	}
	s.u.Solve(z)
}

func withoutHeld(v []float64, held []bool) []float64 {
	x := make([]float64, len(v))
	for j, entry := range v {
		if !held[j] {
			x[j] = entry
		}
	}
	return x
}
