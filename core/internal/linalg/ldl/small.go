package ldl

import (
	"math"

	"gawain/core/internal/linalg/kernel"
)

// scalarOrder is the order up to which plain loops that pass over zeros beat the
// kernels, whose every call waits for the stores of the one before.
const scalarOrder = 20

// takeInOrder eliminates rows from k on, each with its whole update, for as long
// as they are good pivots where they stand. It returns the first that is not.
func (w *worker) takeInOrder(k, candidates int) int {
	f, n, ld := w.front, w.n, w.ld
	for k < candidates {
		at := k * (ld + 1)
		x := f[at : at+n-k]
		pivot, largest := x[0], kernel.ShortNormInf(x[1:])
		if a := math.Abs(pivot); !(a >= goodPivot*largest && a > 2*roundOff && a <= math.MaxFloat64) {
			if k+1 == candidates || !w.takePairInOrder(k, largest) {
				break
			}
			k += 2
			continue
		}
		inverse := 1 / pivot
		w.negative += int(math.Float64bits(pivot) >> 63)
		x[0], f[at+ld] = inverse, 0
		for j := 1; j < len(x); j++ {
			if x[j] == 0 {
				continue
			}
			multiplier, below := x[j]*inverse, x[j:]
			column := f[at+j*(ld+1):][:len(below)]
			for i, v := range below {
				column[i] -= multiplier * v
			}
			x[j] = multiplier
		}
		k++
	}
	return k
}

// takePairInOrder eliminates rows k and k+1 if they make a good 2×2 pivot.
func (w *worker) takePairInOrder(k int, largest float64) bool {
	ld, at := w.ld, k*(w.ld+1)
	x, y := w.front[at:][:w.n-k], w.front[at+ld:][:w.n-k]
	a, b, c := x[0], x[1], y[1]
	if !(math.Abs(b) > 2*roundOff && pairQuality(a, b, c, largest, kernel.ShortNormInf(y[2:])) >= goodPivot) {
		return false
	}
	p, q, r := w.invertPair(a, b, c)
	for j := 2; j < len(x); j++ {
		if x[j] == 0 && y[j] == 0 {
			continue
		}
		l, m, below, beside := p*x[j]+q*y[j], q*x[j]+r*y[j], x[j:], y[j:]
		column := w.front[at+j*(ld+1):][:len(below)]
		for i, v := range below {
			column[i] -= l*v + m*beside[i]
		}
		x[j], y[j] = l, m
	}
	x[0], x[1], y[0], y[1], w.front[at+2*ld+1] = p, 0, q, r, 0
	return true
}

// forwardInPlace is forward without the gathering, for a small front.
func forwardInPlace(values []float64, rows []int32, pivots int, x []float64) []float64 {
	inverse, at, carried := values[:2*pivots], 2*pivots, 0.0
	for k, row := range rows[:pivots] {
		v, below := x[row], rows[k+1:]
		for i, l := range values[at:][:len(below)] {
			x[below[i]] -= l * v
		}
		at += len(below)
		solved := inverse[2*k]*v + carried
		carried = inverse[2*k+1]
		if carried != 0 {
			solved += carried * x[below[0]]
			carried *= v
		}
		x[row] = solved
	}
	return values[at:]
}

// backwardInPlace is backward without the gathering, for a small front.
func backwardInPlace(values []float64, rows []int32, pivots int, x []float64) []float64 {
	end := len(values)
	for k := pivots - 1; k >= 0; k-- {
		v, below := x[rows[k]], rows[k+1:]
		end -= len(below)
		// Upwards, since the entry just solved is ready last.
		for l, i := values[end:][:len(below)], len(below)-1; i >= 0; i-- {
			v -= l[i] * x[below[i]]
		}
		x[rows[k]] = v
	}
	return values[:end-2*pivots]
}
