package nl

import (
	"fmt"
	"slices"

	"gawain/internal/machine"
)

// hessian is the plan of GᵀWG. The block of W that joins two variables goes straight into it. The
// other entries are links, and each adds an outer product of two gradients.
type hessian struct {
	*curvature
	n       int32
	pattern lists
	inner   *chain // nil if there are no links

	links    lists   // by address: its links
	linkTo   []int32 // by link: the address at its other end
	linkSlot []int32 // by link: its place in W

	readers     lists   // by variable: the entries of its column in G, for the sums that have links
	readerSum   []int32 // by such an entry: the sum
	readerPlace []int32 // and the variable's place in that sum's gradient
}

var errHessianSize = fmt.Errorf("the Hessian passes the limit of %d entries, or takes too long to form", maxHessianEntries)

func (m *model) planHessian() (*hessian, error) {
	c, _ := m.curvature()
	h := &hessian{curvature: c, n: m.n}
	direct := h.lower.start[m.n]
	if int(direct) == len(h.lower.items) {
		h.pattern = lists{h.lower.start[:m.n+1], h.lower.items}
		return h, nil
	}
	h.listLinks(m.addresses())
	linked := make([]bool, len(m.sums))
	for id := range linked {
		linked[id] = len(h.links.of(m.n+int32(id))) > 0
	}
	h.inner = newChain(m, linked, maxInnerEntries)
	if h.inner == nil || !h.affordable() {
		return nil, errHessianSize
	}
	h.listReaders(linked)
	return h, h.findPattern()
}

// listLinks lists each entry of W that involves a sum, under both of its addresses.
func (h *hessian) listLinks(addresses int) {
	var from []int32
	link := func(a, b, slot int32) {
		from, h.linkTo, h.linkSlot = append(roomy(from), a), append(roomy(h.linkTo), b), append(roomy(h.linkSlot), slot)
	}
	for a := h.n; int(a) < addresses; a++ {
		for k, b := range h.lower.of(a) {
			slot := h.lower.start[a] + int32(k)
			link(a, b, slot)
			if a != b {
				link(b, a, slot)
			}
		}
	}
	h.links = groupBy(from, addresses)
}

// width returns the number of variables on which an address depends.
func (h *hessian) width(address int32) int {
	if address < h.n {
		return 1
	}
	return len(h.inner.pattern(address - h.n))
}

// affordable reports whether the outer products are within the limits, before any is formed.
func (h *hessian) affordable() bool {
	work := 0
	for a := range int32(len(h.links.start) - 1) {
		for _, link := range h.links.of(a) {
			size := h.width(a) * h.width(h.linkTo[link]) / 2
			work += size
			if size > maxHessianEntries || work > maxChainWork {
				return false
			}
		}
	}
	return true
}

func (h *hessian) listReaders(linked []bool) {
	var variables []int32
	for id, hasLinks := range linked {
		if !hasLinks {
			continue
		}
		pattern := h.inner.pattern(int32(id))
		for place, variable := range pattern {
			variables = append(roomy(variables), variable)
			h.readerSum, h.readerPlace = append(roomy(h.readerSum), int32(id)), append(roomy(h.readerPlace), int32(place))
		}
	}
	h.readers = groupBy(variables, int(h.n))
}

func (h *hessian) findPattern() error {
	maker := newPatternMaker(int(h.n), int(h.n), 0)
	for i := range h.n {
		for _, j := range h.lower.of(i) {
			maker.add(j)
		}
		h.markLinks(i, i, maker)
		for _, reader := range h.readers.of(i) {
			h.markLinks(h.n+h.readerSum[reader], i, maker)
		}
		maker.endRow()
		if len(maker.items) > maxHessianEntries {
			return errHessianSize
		}
	}
	h.pattern = maker.lists
	return nil
}

// markLinks adds to row i the variables, up to i, at the other end of an address's links.
func (h *hessian) markLinks(address, i int32, maker *patternMaker) {
	for _, link := range h.links.of(address) {
		if b := h.linkTo[link]; b <= i {
			maker.add(b)
		} else if b >= h.n {
			for _, j := range upTo(i, h.inner.pattern(b-h.n)) {
				maker.add(j)
			}
		}
	}
}

// upTo returns the part of a sorted pattern that lies in the lower triangle of row i.
func upTo(i int32, pattern []int32) []int32 {
	count, _ := slices.BinarySearch(pattern, i+1)
	return pattern[:count]
}

// HessianPattern returns the positions of the entries in the lower triangle of the Hessian of the
// Lagrangian, by row and then by column, without duplicates. It fails if there are too many for the
// limit or the memory, and then only HessianProduct may be used.
func (p *Problem) HessianPattern() (rows, cols []int32, err error) {
	defer machine.Recover(&err)
	h, err := p.work.hessian()
	if err != nil {
		return nil, nil, err
	}
	rows, cols = h.pattern.coordinates()
	return rows, cols, nil
}

// Hessian stores ∇²(σf + yᵀc) at x in values, in the order of HessianPattern, which must not fail.
func (p *Problem) Hessian(x []float64, sigma float64, y, values []float64) {
	w := p.work
	h, err := w.hessian()
	if err != nil {
		panic(err)
	}
	s := w.weigh(x, sigma, y)
	if h.inner == nil {
		copy(values[:len(s.values)], s.values)
		return
	}
	if s.inner == nil {
		s.inner = h.inner.newGradients(w.partialValues)
	}
	s.inner.update(w.dense)
	for i := range h.n {
		scatter(1, h.lower.of(i), in(s.values, h.lower.span(i)), w.dense)
		h.addLinks(i, 1, i, s, w.dense)
		for _, reader := range h.readers.of(i) {
			id := h.readerSum[reader]
			h.addLinks(h.n+id, s.inner.of(id)[h.readerPlace[reader]], i, s, w.dense)
		}
		gather(h.pattern.of(i), w.dense, in(values, h.pattern.span(i)))
	}
}

// addLinks adds to row i a multiple of an address's row of WG.
func (h *hessian) addLinks(address int32, factor float64, i int32, s *secondOrder, row []float64) {
	for _, link := range h.links.of(address) {
		weight := times(factor, s.values[h.linkSlot[link]])
		if b := h.linkTo[link]; b <= i {
			row[b] += weight
		} else if b >= h.n {
			scatter(weight, upTo(i, h.inner.pattern(b-h.n)), s.inner.of(b-h.n), row)
		}
	}
}
