package ldl

import (
	"gawain/core/internal/linalg/kernel"
	"gawain/core/internal/parallel"
)

// Solve overwrites x with the solution for the right side x, after a Factorise
// that returned no error. A zero pivot contributes nothing.
func (f *Factor) Solve(x []float64) { f.solve(x, f.largestSpace()) }

// SolveEach is Solve for several right sides, which threads share.
func (f *Factor) SolveEach(xs [][]float64) {
	threads := parallel.Threads(min(f.threads, len(xs)), f.solveTime*float64(len(xs)))
	if threads == 1 {
		for _, x := range xs {
			f.Solve(x)
		}
		return
	}
	order := int32(0)
	for i := range f.results {
		order = max(order, f.results[i].order)
	}
	spaces := make([]float64, threads*int(order))
	parallel.Run(threads, len(xs), func(worker, k int) { f.solve(xs[k], spaces[worker*int(order):]) })
}

func (f *Factor) solve(x, local []float64) {
	for i := range f.segments {
		s := &f.segments[i]
		values := s.values
		for _, r := range f.results[s.from:s.to] {
			rows := s.rows[r.rows:][:r.order]
			if len(rows) <= scalarOrder {
				values = forwardInPlace(values, rows, int(r.pivots), x)
			} else {
				values = forward(values, rows, int(r.pivots), x, local)
			}
		}
	}
	for i := len(f.segments) - 1; i >= 0; i-- {
		s := &f.segments[i]
		values := s.values[:s.usedValues]
		for at := s.to - 1; at >= s.from; at-- {
			r := &f.results[at]
			rows := s.rows[r.rows:][:r.order]
			if len(rows) <= scalarOrder {
				values = backwardInPlace(values, rows, int(r.pivots), x)
			} else {
				values = backward(values, rows, int(r.pivots), x, local)
			}
		}
	}
}

// largestSpace borrows the space of the worker that held the largest front.
func (f *Factor) largestSpace() (space []float64) {
	for i := range f.workers {
		if len(f.workers[i].space) > len(space) {
			space = f.workers[i].space
		}
	}
	return space
}

// forward applies D⁻¹L⁻¹ for the front at the start of values, and returns the rest.
func forward(values []float64, rows []int32, pivots int, x, local []float64) []float64 {
	local = local[:len(rows)]
	for k, i := range rows {
		local[k] = x[i]
	}
	inverse, values := values[:2*pivots], values[2*pivots:]
	for k := range pivots {
		below := local[k+1:]
		kernel.Axpy(-local[k], values[:len(below)], below)
		values = values[len(below):]
	}
	carried := 0.0
	for k, i := range rows[:pivots] {
		v := inverse[2*k]*local[k] + carried
		carried = inverse[2*k+1]
		if carried != 0 {
			v += carried * local[k+1]
			carried *= local[k]
		}
		x[i] = v
	}
	for k := pivots; k < len(rows); k++ {
		x[rows[k]] = local[k]
	}
	return values
}

// backward applies L⁻ᵀ for the front at the end of values, and returns the rest.
func backward(values []float64, rows []int32, pivots int, x, local []float64) []float64 {
	local = local[:len(rows)]
	for k, i := range rows {
		local[k] = x[i]
	}
	end := len(values)
	for k := pivots - 1; k >= 0; k-- {
		below := local[k+1:]
		end -= len(below)
		local[k] -= kernel.Dot(below, values[end:])
		x[rows[k]] = local[k]
	}
	return values[:end-2*pivots]
}
