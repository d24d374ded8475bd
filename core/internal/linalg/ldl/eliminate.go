package ldl

import (
	"math"

	"gawain/core/internal/linalg/kernel"
)

const (
	// panelWidth pivots share one update of the rest of the front.
	panelWidth = 48
	// A pivot of at least goodPivot times its column is taken without a search.
	goodPivot = 0.01
	// roundOff is the share of an entry that cancellation may leave behind.
	roundOff = 1e-15
	// tinyPivot is the smallest pivot whose square and inverse are safe.
	tinyPivot = 1e-100
	// parallelOrder is the order from which an update repays waking threads.
	parallelOrder = 128
)

// eliminate takes as many pivots as pass the threshold from the first candidates
// rows, and updates the rest of the front. Column k then holds L below the
// diagonal, and D⁻¹ is on the diagonal and just above it.
func (w *worker) eliminate(candidates int) (pivots int, err error) {
	first := 0 // the pivot that starts the panel
	untried, atLastPass := candidates, 0
	for pivots < candidates {
		if pivots >= untried {
			// Rejected rows get another chance once other pivots have changed them.
			if pivots == atLastPass {
				break
			}
			untried, atLastPass = candidates, pivots
		}
		if w.n <= scalarOrder && pivots == first {
			if next := w.takeInOrder(pivots, untried); next > pivots {
				first, pivots = next, next
				continue
			}
		}
		taken := w.tryPivot(first, pivots, candidates)
		if taken < 0 {
			return 0, ErrSingular
		}
		if taken == 0 {
			untried--
			w.swap(first, pivots, pivots, untried)
			if err := w.pace(4 * w.n); err != nil {
				return 0, err
			}
		}
		pivots += taken
		if pivots-first >= panelWidth || w.n <= scalarOrder {
			if err := w.updateRest(first, pivots); err != nil {
				return 0, err
			}
			first = pivots
		}
	}
	if pivots < candidates && candidates == w.n {
		return 0, ErrSingular // a finite root always has a pivot
	}
	return pivots, w.updateRest(first, pivots)
}

// vanishes reports whether a diagonal block of the front is round-off.
func (w *worker) vanishes(from, to int) bool {
	for j := from; j < to; j++ {
		for _, v := range w.front[j*w.ld:][j:to] {
			if math.Abs(v) > roundOff {
				return false
			}
		}
	}
	return true
}

// column brings column k up to date with the pivots first to done, in the panel.
// It returns that from the diagonal down, and its largest entry off the diagonal.
func (w *worker) column(first, done, k int) ([]float64, float64) {
	ld := w.ld
	column := w.panel[(k-first)*ld+k:]
	return column, kernel.Column(column, w.front[k*ld+k:], w.front[first*ld+k:], w.panel[k:], w.n-k, done-first, ld)
}

// noise is the size below which row k is taken to have cancelled: round-off in
// its diagonal entry or, where there was none, in the matrix.
func (w *worker) noise(k int) float64 {
	if d := w.a.Diagonal[w.labels[k]]; d != 0 {
		return max(roundOff*math.Abs(d), tinyPivot)
	}
	return roundOff
}

// tryPivot eliminates row k, its largest candidate neighbour, or both, whichever
// gives the smallest multipliers. It returns how many, or -1 on overflow.
func (w *worker) tryPivot(first, k, candidates int) int {
	x, largest := w.column(first, k, k)
	a := math.Abs(x[0])
	switch {
	case !(a+largest <= math.MaxFloat64):
		return -1
	case a <= 2*roundOff && largest <= 2*roundOff && max(a, largest) <= w.noise(k):
		w.zero++
		clear(x[:w.n-k])
		return w.takeOne(k, x, 0)
	case a >= goodPivot*largest:
		return w.takeOne(k, x, 1/x[0])
	}
	partner, b := 0, 0.0
	for i, v := range x[1 : candidates-k] {
		v = math.Abs(v)
		if v > b {
			partner, b = i+1, v
		}
	}
	// Each quality is the inverse of a bound on the multipliers.
	alone, other, both := a/largest, 0.0, 0.0
	var y []float64
	if b > a && b > tinyPivot {
		x[1], x[partner] = x[partner], x[1]
		w.swap(first, k, k+1, k+partner)
		var below float64
		y, below = w.column(first, k, k+1)
		other, both = math.Abs(y[0])/max(below, b), pairQuality(x[0], b, y[0], largest, below)
	}
	switch best := max(alone, other, both); {
	case !(best >= w.policy.Threshold):
		if y != nil {
			w.swap(first, k, k+1, k+partner) // back among the rows tried, if it was
		}
		return 0
	case best == both:
		return w.takeTwo(k, x, y)
	case best == other:
		w.swap(first, k, k, k+1)
		x, _ = w.column(first, k, k)
	}
	return w.takeOne(k, x, 1/x[0])
}

// pairQuality bounds the multipliers of the pivot [a b; b c], given the largest
// entries of its columns. If its determinant cancels, a 1×1 pivot serves instead.
func pairQuality(a, b, c, first, second float64) float64 {
	det := math.Abs(a*c - b*b)
	if !(det >= b*b/2) {
		return 0
	}
	a, b, c = math.Abs(a), math.Abs(b), math.Abs(c)
	return det / max(c*first+b*second, b*first+a*second)
}

// invertPair returns the inverse [p q; q r] of [a b; b c], and counts its negative eigenvalues.
func (w *worker) invertPair(a, b, c float64) (p, q, r float64) {
	scale := 1 / (a*c - b*b)
	if scale < 0 {
		w.negative++
	} else if a < 0 {
		w.negative += 2
	}
	return c * scale, -b * scale, a * scale
}

func (w *worker) takeOne(k int, x []float64, inverse float64) int {
	w.negative += int(math.Float64bits(inverse) >> 63)
	l := w.front[k*w.ld+k:]
	kernel.Mix(l, x, x, inverse, 0, w.n-k)
	l[0], l[w.ld] = inverse, 0
	return 1
}

// takeTwo eliminates rows k and k+1, whose columns x and y start at their diagonals.
func (w *worker) takeTwo(k int, x, y []float64) int {
	p, q, r := w.invertPair(x[0], x[1], y[0])
	l, m := w.front[k*w.ld+k:], w.front[(k+1)*w.ld+k:]
	clear(x[w.n-k:][:kernel.Overrun]) // padding that only y, which starts a row lower, has been given
	kernel.Mix(l[1:], x[1:], y, p, q, w.n-k-1)
	kernel.Mix(m[1:], x[1:], y, q, r, w.n-k-1)
	l[0], l[1], m[0], m[1], m[w.ld+1] = p, 0, q, r, 0
	return 2
}

// swap exchanges rows and columns i ≤ j, after the pivots up to done.
func (w *worker) swap(first, done, i, j int) {
	if i >= j {
		return
	}
	f, ld := w.front, w.ld
	w.labels[i], w.labels[j] = w.labels[j], w.labels[i]
	for at := 0; at < (done-first)*ld; at += ld {
		w.panel[at+i], w.panel[at+j] = w.panel[at+j], w.panel[at+i]
	}
	for at := 0; at < i*ld; at += ld {
		f[at+i], f[at+j] = f[at+j], f[at+i]
	}
	x, y := f[i*ld:][:w.n], f[j*ld:][:w.n]
	x[i], y[j] = y[j], x[i]
	for k := i + 1; k < j; k++ {
		x[k], f[k*ld+j] = f[k*ld+j], x[k]
	}
	for k := j + 1; k < len(x); k++ {
		x[k], y[k] = y[k], x[k]
	}
}

// updateRest subtracts the panel's share from the columns after it.
func (w *worker) updateRest(first, done int) error {
	rest, rank, ld := w.n-done, done-first, w.ld
	if rank == 0 {
		return nil
	}
	if w.n <= kernel.SmallOrder || rest < 12 {
		for k := done; k < w.n; k++ {
			column := w.front[k*ld+k:]
			kernel.Column(column, column, w.front[first*ld+k:], w.panel[k:], w.n-k, rank, ld)
		}
		return nil
	}
	bands := w.update.Prepare(w.front[done*ld+done:], w.front[first*ld+done:], w.panel[done:], rest, rank, ld, w.panel[ld*(panelWidth+2):])
	if w.team != nil && !w.team.running && rest >= parallelOrder {
		return w.team.runBands(bands)
	}
	for band := range bands {
		if err := w.updateBand(&w.update, band); err != nil {
			return err
		}
	}
	return nil
}

func (w *worker) updateBand(u *kernel.Update, band int) error {
	return w.pace(u.Band(band, w.space[len(w.space)-kernel.BandSpace:]))
}
