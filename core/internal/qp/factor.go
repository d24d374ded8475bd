package qp

import (
	"math"

	"gawain/core/internal/linalg"
)

// factor holds Z and R with ZZᵀ = B⁻¹ and ZᵀN = [R; 0], where the columns of N
// are the normals of the active constraints. So the last columns of Z span the
// directions that keep those constraints (Goldfarb and Idnani).
type factor struct {
	z      [][]float64 // by columns
	r      [][]float64 // by columns; the first len(active) are in use
	active []int
	work   []float64
}

func newFactor(n int) factor {
	b, columns := make(linalg.Block, n*n+n), make([][]float64, 2*n)
	f := factor{z: columns[:n:n], r: columns[n:n], active: make([]int, 0, n), work: b.Cut(n)}
	for k := range f.z {
		f.z[k] = b.Cut(n)
	}
	return f
}

// combine adds scale·Σ w[k]·z[k] over from ≤ k < to to out.
func (f *factor) combine(scale float64, w []float64, from, to int, out []float64) {
	for k := from; k < to; k++ {
		if w[k] != 0 {
			linalg.Axpy(scale*w[k], f.z[k], out)
		}
	}
}

// add makes a constraint active, given w = Zᵀa and along = Z₂w₂. It overwrites both.
func (f *factor) add(constraint int, w, along []float64) {
	q := len(f.active)
	// Reflecting onto the largest entry leaves the columns with w = 0 alone.
	pivot := q
	for k := q + 1; k < len(w); k++ {
		if math.Abs(w[k]) > math.Abs(w[pivot]) {
			pivot = k
		}
	}
	w[q], w[pivot], f.z[q], f.z[pivot] = w[pivot], w[q], f.z[pivot], f.z[q]
	norm := math.Copysign(linalg.Norm2(w[q:]), w[q])
	w[q] += norm
	linalg.Axpy(norm, f.z[q], along)
	for k, scale := q, -1/(norm*w[q]); k < len(w); k++ {
		if w[k] != 0 {
			linalg.Axpy(scale*w[k], along, f.z[k])
		}
	}
	w[q] = -norm
	if q == len(f.r) {
		f.r = append(f.r, make([]float64, len(w)))
	}
	copy(f.r[q], w[:q+1])
	f.active = append(f.active, constraint)
}

// drop removes the active constraint at position at. If w = Zᵀa is not nil, it is kept so.
func (f *factor) drop(at int, w []float64) {
	last, spare := len(f.active)-1, f.r[at]
	copy(f.r[at:], f.r[at+1:last+1])
	f.r[last], f.active = spare, append(f.active[:at], f.active[at+1:]...)
	for k := at; k < last; k++ {
		a, b := f.r[k][k], f.r[k][k+1]
		h := math.Hypot(a, b)
		c, s := a/h, b/h
		for _, column := range f.r[k:last] {
			column[k], column[k+1] = c*column[k]+s*column[k+1], c*column[k+1]-s*column[k]
		}
		if w != nil {
			w[k], w[k+1] = c*w[k]+s*w[k+1], c*w[k+1]-s*w[k]
		}
		rotate(c, s, f.z[k], f.z[k+1])
	}
}

func rotate(c, s float64, u, v []float64) {
	v = v[:len(u)]
	for j, uj := range u {
		u[j], v[j] = c*uj+s*v[j], c*v[j]-s*uj
	}
}

// solveR overwrites v with R⁻¹v.
func (f *factor) solveR(v []float64) {
	for k := len(f.active) - 1; k >= 0; k-- {
		v[k] /= f.r[k][k]
		if v[k] != 0 {
			linalg.Axpy(-v[k], f.r[k][:k], v[:k])
		}
	}
}

// solveRTrans overwrites v with R⁻ᵀv.
func (f *factor) solveRTrans(v []float64) {
	for k := range f.active {
		v[k] = (v[k] - linalg.Dot(f.r[k][:k], v[:k])) / f.r[k][k]
	}
}

// Reset sets B⁻¹ = diag(scale)².
func (s *Solver) Reset(scale []float64) {
	s.active = s.active[:0]
	for k, column := range s.z {
		clear(column)
		column[k] = scale[k]
	}
}

// Scale multiplies B by a positive factor.
func (s *Solver) Scale(by float64) {
	root := 1 / math.Sqrt(by)
	for _, column := range s.z {
		linalg.Scale(root, column)
	}
	for k := range s.active {
		linalg.Scale(root, s.r[k][:k+1])
	}
}

// Update is the BFGS update for a step and a change of the gradient with
// stepᵀchange > 0. curved is B·step, or a positive multiple of it.
//
// In product form it adds a multiple of the step to each column of Z, so the
// bounds that the step did not leave stay factorised.
func (s *Solver) Update(step, change, curved []float64) {
	for at := len(s.active) - 1; at >= 0; at-- {
		if k := s.active[at]; k >= s.n || step[k] != 0 {
			s.drop(at, nil)
		}
	}
	u, sy := s.work, linalg.Dot(step, change)
	for k, column := range s.z {
		u[k], s.w[k] = linalg.Dots(column, curved, change)
	}
	scale := 1 / (linalg.Norm2(u) * math.Sqrt(sy))
	if !(scale > 0 && scale < math.MaxFloat64) {
		return
	}
	for k, column := range s.z {
		linalg.Axpy(scale*u[k]-s.w[k]/sy, step, column)
	}
}

// SetFactor is Reset for any B, given the columns of a Z with ZZᵀ = B⁻¹.
func (f *factor) SetFactor(column func(k int, z []float64)) {
	f.active = f.active[:0]
	for k, z := range f.z {
		column(k, z)
	}
}

// TangentInverse returns vᵀB⁻¹v, with B confined to the directions that keep the active constraints.
func (f *factor) TangentInverse(v []float64) (sum float64) {
	for _, z := range f.z[len(f.active):] {
		along := linalg.Dot(z, v)
		sum += along * along
	}
	return sum
}
