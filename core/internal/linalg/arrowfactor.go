package linalg

import (
	"math"
	"slices"

	"gawain/core/internal/linalg/kernel"
)

// threeRows is work space for up to three rows of A that have one pattern, and for the three rows that their products go to.
type threeRows struct {
	local, own, places []int32   // of their entries in the panel; which entries are the block's; the others' in the border
	u, v, w            []float64 // those others
	sums               [3][]float64
	lead               [3][3]float64
}

func newThreeRows(longest int) (t threeRows) {
	t.local, t.own, t.places = make([]int32, longest), make([]int32, longest), make([]int32, longest)
	Carve(longest, &t.u, &t.v, &t.w)
	return t
}

func (t *threeRows) setLead(l int, factors *[3]float64, u, v, w float64) {
	lead := &t.lead[l]
	lead[0], lead[1], lead[2] = factors[0]*u, factors[1]*v, factors[2]*w
}

// idle sends nothing to the spare row, where fewer than three are left.
func (t *threeRows) idle(l int, spare []float64) { t.sums[l], t.lead[l] = spare, [3]float64{} }

// Factorise reports whether scale·AᵀWA + diag(d) is positive definite without the skipped columns. Nil weights are ones.
func (f *Arrow) Factorise(a *Matrix, weights []float64, scale float64, d []float64, skip []bool) bool {
	f.skip = append(f.skip[:0], skip...)
	clear(f.schur.Value)
	for k := range f.blocks {
		b := &f.blocks[k]
		for at, j := range b.columns {
			f.local[j] = int32(at)
		}
		for at, place := range b.touched {
			f.local[f.border[place]] = int32(len(b.columns) + at)
		}
		clear(b.panel)
		if f.addRows(a, b.rows, weights, scale, b); !f.eliminate(b, d) {
			return false
		}
	}
	f.addRows(a, f.loose, weights, scale, nil)
	for at, j := range f.border {
		if f.schur.Row(at)[at] += d[j]; skip[j] {
			f.schur.Row(at)[at] = 1
		}
	}
	return f.factoriseSchur()
}

// factoriseSchur is Cholesky's method, in which three rows at a time take the products of three above them.
func (f *Arrow) factoriseSchur() bool {
	s, t, places := f.schur, &f.three, f.three.places[:f.schur.N]
	for at := range places {
		places[at] = int32(at)
	}
	for first := 0; first < s.N; first += 3 {
		for k := 0; k < first; k += 3 {
			u, v, w := s.Row(k), s.Row(k+1), s.Row(k+2)
			for l := range 3 {
				if i := first + l; i >= s.N {
					t.idle(l, f.work)
				} else {
					t.sums[l], t.lead[l] = s.Row(i), [3]float64{-u[i], -v[i], -w[i]}
				}
			}
			kernel.AddProducts(&t.sums, &t.lead, places[first:], u[first:], v[first:], w[first:])
		}
		if !s.eliminate(first, min(first+3, s.N), 0) {
			return false
		}
	}
	return true
}

// addRows adds the products of a's rows to their block's panel, and to the Schur complement.
func (f *Arrow) addRows(a *Matrix, rows []int32, weights []float64, scale float64, b *arrowBlock) {
	for t := &f.three; len(rows) > 0; {
		index, first := a.Row(int(rows[0]))
		entries, factors := [3][]float64{first, first, first}, [3]float64{}
		for l := 0; l < 3 && len(rows) > 0; l, rows = l+1, rows[1:] {
			pattern, values := a.Row(int(rows[0]))
			if l > 0 && !slices.Equal(pattern, index) {
				break
			} else if entries[l], factors[l] = values, scale; weights != nil {
				factors[l] *= weights[rows[0]]
			}
		}
		u, v, w := entries[0], entries[1], entries[2]
		local, own, places := t.local[:len(index)], t.own[:0], t.places[:0]
		for e, j := range index {
			if local[e] = f.local[j]; f.skip[j] {
				continue
			} else if place := f.place[j]; place < 0 {
				own = append(own, int32(e))
			} else {
				at := len(places)
				places, t.u[at], t.v[at], t.w[at] = append(places, place), u[e], v[e], w[e]
			}
		}
		for at := 0; at < len(own); at += 3 {
			for l := range 3 {
				if at+l >= len(own) {
					t.idle(l, f.work)
				} else {
					e := own[at+l]
					t.sums[l] = b.row(int(local[e]))
					t.setLead(l, &factors, u[e], v[e], w[e])
				}
			}
			kernel.AddProducts(&t.sums, &t.lead, local, u, v, w)
		}
		f.addToSchur(places, &factors, t.u, t.v, t.w)
	}
}

// eliminate turns the block's panel into its rows of the Cholesky factor, and takes their products from the Schur complement.
func (f *Arrow) eliminate(b *arrowBlock, d []float64) bool {
	size := len(b.columns)
	for k, j := range b.columns {
		row := b.row(k)
		for at, other := range b.columns {
			if f.skip[other] {
				row[at] = 0
			}
		}
		for at, place := range b.touched {
			if f.skip[f.border[place]] {
				row[size+at] = 0
			}
		}
		if row[k] += d[j]; f.skip[j] {
			row[k] = 1
		}
		for above := range k {
			Axpy(-b.row(above)[k], b.row(above)[k:], row[k:])
		}
		if !(row[k] > 0) {
			return false
		}
		Scale(1/math.Sqrt(row[k]), row[k:])
	}
	for k := 0; k < size; k += 3 {
		rows, factors := b.threeFrom(k), [3]float64{}
		for l := range min(3, size-k) {
			factors[l] = -1
		}
		f.addToSchur(b.touched, &factors, rows[0], rows[1], rows[2])
	}
	return true
}

// addToSchur adds those multiples of uuᵀ, vvᵀ and wwᵀ, whose entries are spread over the places.
// It also writes left of the diagonal, where nothing reads.
func (f *Arrow) addToSchur(places []int32, factors *[3]float64, u, v, w []float64) {
	t := &f.three
	for at := 0; at < len(places); at += 3 {
		for l := range 3 {
			if e := at + l; e >= len(places) {
				t.idle(l, f.work)
			} else {
				t.sums[l] = f.schur.Row(int(places[e]))
				t.setLead(l, factors, u[e], v[e], w[e])
			}
		}
		kernel.AddProducts(&t.sums, &t.lead, places[at:], u[at:], v[at:], w[at:])
	}
}

// Solve overwrites v with the solution, which is zero in the skipped columns.
func (f *Arrow) Solve(v []float64) {
	shared := f.work[:len(f.border)]
	for j, skipped := range f.skip {
		if skipped {
			v[j] = 0
		}
	}
	for at, j := range f.border {
		shared[at] = v[j]
	}
	for _, b := range f.blocks {
		for k, j := range b.columns {
			row := b.row(k)
			v[j] /= row[k]
			for at, other := range b.columns[k+1:] {
				v[other] -= v[j] * row[k+1+at]
			}
		}
		for k := 0; k < len(b.columns); k += 3 {
			var factors [3]float64
			for l, j := range b.columns[k:min(k+3, len(b.columns))] {
				factors[l] = -v[j]
			}
			scatter(shared, b.touched, factors, b.threeFrom(k))
		}
	}
	f.schur.SolveTrans(shared)
	f.schur.Solve(shared)
	for at, j := range f.border {
		v[j] = shared[at]
	}
	for _, b := range f.blocks {
		var sums [3]float64
		for k := len(b.columns) - 1; k >= 0; k-- {
			if k%3 == 2 || k == len(b.columns)-1 {
				sums = gather(shared, b.touched, b.threeFrom(k-k%3))
			}
			row, j := b.row(k), b.columns[k]
			sum := v[j] - sums[k%3]
			for at, other := range b.columns[k+1:] {
				sum -= row[k+1+at] * v[other]
			}
			v[j] = sum / row[k]
		}
	}
}

func scatter(sums []float64, places []int32, factors [3]float64, rows [3][]float64) {
	u, v, w, a, b, c := rows[0][:len(places)], rows[1][:len(places)], rows[2][:len(places)], factors[0], factors[1], factors[2]
	for e, place := range places {
		sums[place] += a*u[e] + b*v[e] + c*w[e]
	}
}

func gather(x []float64, places []int32, rows [3][]float64) [3]float64 {
	u, v, w, a, b, c := rows[0][:len(places)], rows[1][:len(places)], rows[2][:len(places)], 0.0, 0.0, 0.0
	for e, place := range places {
		a, b, c = a+u[e]*x[place], b+v[e]*x[place], c+w[e]*x[place]
	}
	return [3]float64{a, b, c}
}
