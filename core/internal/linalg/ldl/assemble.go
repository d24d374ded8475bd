package ldl

import "gawain/core/internal/linalg/kernel"

// result is what became of a front. Its rows are its pivots, then those that it
// delayed, then its border.
type result struct {
	order, pivots int32
	excess        int32   // in its subtree: negative pivots, less the constraints eliminated
	hollow        bool    // the rows that it delayed are zero in each other's columns
	overtime      float32 // in its subtree: the time that delays have added
	rows, block   int     // offsets in its segment's rows, and in its stack
}

// worker factorises one front at a time.
type worker struct {
	*Factor
	space []float64
	work  int // since the last poll

	at             int32     // the front in hand
	front          []float64 // the lower triangle, by columns
	panel          []float64 // the columns of LD whose update is still due
	labels         []int32   // the matrix's row for each of the front's
	n, ld          int
	negative, zero int
	update         kernel.Update
	place          []int32
	_              [64]byte
}

const (
	// pollWork is a few milliseconds of visits to the entries of fronts.
	pollWork = 1 << 20
	// negligibleTime, in nanoseconds, lets small matrices delay what they like.
	negligibleTime = 2e5
	// spareDelays dependent rows are carried along, so that a few zero eigenvalues are counted exactly.
	spareDelays = 16
)

// pace records work, and now and then asks whether to go on.
func (w *worker) pace(work int) error {
	w.work += work
	if w.work < pollWork {
		return nil
	}
	return w.checkIn()
}

func (w *worker) checkIn() error {
	w.work = 0
	if w.team != nil && (w.team.failed.Load() || w.at >= w.team.needed.Load()) {
		return errAbandoned
	}
	if w == &w.workers[0] {
		return w.poll()
	}
	return nil
}

func (w *worker) factoriseSegment(s *segment) error {
	s.usedValues, s.usedRows, s.negative, s.zero = 0, 0, 0, 0
	for w.at = s.from; w.at < s.to; w.at++ {
		if err := w.factoriseFront(s); err != nil {
			return err
		}
	}
	return nil
}

func (w *worker) factoriseFront(s *segment) error {
	fr, r := &w.fronts[w.at], &w.results[w.at]
	delayed, err := w.inherit(fr, r)
	if err != nil {
		return err
	}
	candidates := delayed + int(fr.pivots)
	if err := w.open(s, candidates+int(fr.border)); err != nil {
		return err
	}
	w.addEntries(delayed)
	if err := w.addChildren(s, fr, delayed); err != nil {
		return err
	}
	pivots, err := w.eliminate(candidates)
	if err != nil {
		return err
	}
	r.order, r.pivots, r.rows, r.block = int32(w.n), int32(pivots), s.usedRows, s.stack.used
	r.hollow = pivots < candidates && w.vanishes(pivots, candidates)
	if w.policy.Variables >= 0 {
		// By interlacing, each constraint that touches the subtree can account
		// for one negative pivot at most, and the others for none.
		r.excess += int32(w.negative) - w.constraints(w.labels[:pivots])
		if r.excess > 0 && r.excess > w.constraints(w.labels[pivots:]) {
			return ErrIndefinite
		}
	}
	return w.store(s, pivots)
}

// inherit starts r from the children's results, and counts the rows that they delayed.
func (f *Factor) inherit(fr *front, r *result) (delayed int, err error) {
	hollow := 0
	r.excess, r.overtime = 0, 0
	for c := fr.child; c >= 0; c = f.fronts[c].sibling {
		child, late := &f.results[c], f.delayedBy(c)
		delayed, r.excess, r.overtime = delayed+late, r.excess+child.excess, r.overtime+child.overtime
		if child.hollow {
			hollow += late
		}
	}
	if delayed == 0 {
		return 0, nil
	}
	// Hollow rows have entries in the front's own columns only, so any more are dependent.
	if hollow > int(fr.pivots+fr.border)+spareDelays {
		return 0, ErrSingular
	}
	r.overtime += float32(shape{int32(delayed) + fr.pivots, fr.border}.time() - fr.time())
	if float64(r.overtime) > f.policy.DelayBudget*(f.time+negligibleTime) {
		return 0, ErrDelays
	}
	return delayed, nil
}

func (f *Factor) delayedBy(at int32) int {
	return int(f.results[at].order - f.results[at].pivots - f.fronts[at].border)
}

func (f *Factor) constraints(rows []int32) (count int32) {
	for _, i := range rows {
		count += int32(uint32(int32(f.policy.Variables)-1-i) >> 31)
	}
	return count
}

// open makes a zero front of order n.
func (w *worker) open(s *segment, n int) error {
	if space := workSpace(n); space > len(w.space) || s.usedRows+n > len(s.rows) {
		if err := grow(w.Factor, &w.space, space); err != nil {
			return err
		}
		if err := grow(w.Factor, &s.rows, s.usedRows+n); err != nil {
			return err
		}
	}
	w.n, w.ld, w.negative, w.zero = n, kernel.Stride(n), 0, 0
	w.front, w.panel, w.labels = w.space, w.space[kernel.Space(n):], s.rows[s.usedRows:][:n]
	if n <= kernel.SmallOrder {
		clear(w.front[:n*w.ld])
		return w.pace(n * w.ld)
	}
	for j := range n {
		clear(w.front[j*w.ld+j : (j+1)*w.ld])
		if err := w.pace(n - j); err != nil {
			return err
		}
	}
	return nil
}

// addEntries puts in the matrix's own entries, after the delayed rows.
func (w *worker) addEntries(delayed int) {
	fr, next := &w.fronts[w.at], &w.fronts[w.at+1]
	rows, ld := w.rows[fr.rows:next.rows], w.ld
	copy(w.labels[delayed:], rows)
	own, diagonal, value := w.front[delayed*(ld+1):], w.a.Diagonal, w.a.Value
	for k, i := range rows[:fr.pivots] {
		own[k*(ld+1)] = diagonal[i]
	}
	for _, e := range w.entries[fr.entries:next.entries] {
		own[int(e.col)*ld+int(e.row)] = value[e.source]
	}
}

// addChildren adds and pops the children's blocks.
func (w *worker) addChildren(s *segment, fr *front, delayed int) error {
	placed := 0
	for c := fr.child; c >= 0; c = w.fronts[c].sibling {
		child, r, home := &w.fronts[c], &w.results[c], w.segmentOf(c, s)
		place := w.above[child.rows+child.pivots:][:child.border]
		if delayed > 0 {
			if err := grow(w.Factor, &w.place, w.n); err != nil {
				return err
			}
			late := copy(w.labels[placed:], home.rows[r.rows+int(r.pivots):][:w.delayedBy(c)])
			for k := range late {
				w.place[k] = int32(placed + k)
			}
			for k, p := range place {
				w.place[late+k] = p + int32(delayed)
			}
			place, placed = w.place[:late+len(place)], placed+late
		}
		for block := home.stack.values[r.block:]; len(place) > 0; place = place[min(len(place), stripWidth):] {
			block = w.addStrip(block, place)
			if err := w.pace(len(place) * min(len(place), stripWidth)); err != nil {
				return err
			}
		}
		if home.stack == s.stack {
			s.stack.used = min(s.stack.used, r.block)
		}
	}
	return nil
}

// addStrip adds the first columns of a packed triangle, whose rows go to the
// ascending places, and returns the rest.
func (w *worker) addStrip(block []float64, place []int32) []float64 {
	for j, col := range place[:min(len(place), stripWidth)] {
		column, rows := w.front[int(col)*w.ld:], place[j:]
		for k, v := range block[:len(rows)] {
			column[rows[k]] += v
		}
		block = block[len(rows):]
	}
	return block
}

// store keeps L and D⁻¹, and stacks the rest of the front.
func (w *worker) store(s *segment, pivots int) error {
	n, ld, st := w.n, w.ld, s.stack
	values, block := s.usedValues+shape{int32(pivots), int32(n - pivots)}.storedValues(), st.used+triangle(n-pivots)
	if values+kernel.Overrun > len(s.values) || block+kernel.Overrun > len(st.values) {
		if err := grow(w.Factor, &s.values, values+kernel.Overrun); err != nil {
			return err
		}
		if err := grow(w.Factor, &st.values, block+kernel.Overrun); err != nil {
			return err
		}
	}
	inverse := s.values[s.usedValues:]
	for j := range pivots {
		inverse[2*j], inverse[2*j+1] = w.front[j*(ld+1)], w.front[j*(ld+1)+ld]
	}
	if err := w.flatten(inverse[2*pivots:], 1, n-1, pivots); err != nil {
		return err
	}
	if err := w.flatten(st.values[st.used:], pivots*(ld+1), n-pivots, n-pivots); err != nil {
		return err
	}
	s.usedValues, s.usedRows, st.used = values, s.usedRows+n, block
	s.negative, s.zero = s.negative+w.negative, s.zero+w.zero
	return nil
}

// stripWidth columns of even the largest front are copied or added between two polls.
const stripWidth = 256

// flatten copies cols columns of the triangle of order n at w.front[at].
func (w *worker) flatten(out []float64, at, n, cols int) error {
	for ; cols > stripWidth; at, n, cols = at+stripWidth*(w.ld+1), n-stripWidth, cols-stripWidth {
		out = out[kernel.Flatten(out, w.front[at:], n, stripWidth, w.ld):]
		if err := w.pace(n * stripWidth); err != nil {
			return err
		}
	}
	kernel.Flatten(out, w.front[at:], n, cols, w.ld)
	return nil
}
