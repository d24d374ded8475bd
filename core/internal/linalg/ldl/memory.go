package ldl

import (
	"unsafe"

	"gawain/core/internal/linalg/kernel"
	"gawain/internal/machine"
)

// reserve counts bytes against the memory limit, before they are allocated.
func (f *Factor) reserve(bytes int) error {
	total := f.reserved.Add(int64(bytes))
	if f.limit > 0 && total > f.limit || !f.systemHasRoom(bytes, total) {
		f.reserved.Add(-int64(bytes))
		return ErrTooLarge
	}
	return nil
}

// systemHasRoom asks for small pieces too, whenever they have added up to another stride.
func (f *Factor) systemHasRoom(bytes int, total int64) bool {
	const stride = 2 * machine.Small
	if total/stride != (total-int64(bytes))/stride {
		bytes = max(bytes, stride)
	}
	return f.fits == nil || f.fits(float64(bytes))
}

// grow lengthens *x to at least n, with room for further delayed pivots.
func grow[T any](f *Factor, x *[]T, n int) error {
	if n <= len(*x) {
		return nil
	}
	n += n / 4
	size := int(unsafe.Sizeof(*new(T)))
	if err := f.reserve(n * size); err != nil {
		return err
	}
	longer := make([]T, n)
	f.reserved.Add(-int64(copy(longer, *x) * size))
	*x = longer
	return nil
}

// storedValues is the room that a front's L and D take.
func (s shape) storedValues() int { return s.entries() + 2*int(s.pivots) }

// workSpace is the room that a worker needs for a front of order n.
func workSpace(n int) int {
	if n <= scalarOrder { // the panel holds one 2×2 pivot, and two candidates
		return kernel.Space(n) + 4*kernel.Stride(n)
	} else if n <= kernel.SmallOrder {
		return 2 * kernel.Space(n)
	}
	panel := kernel.Stride(n) * (panelWidth + 2)
	return max(kernel.Space(n)+panel+kernel.PackedSpace(n)+kernel.BandSpace, workSpace(kernel.SmallOrder))
}

// allocate makes room for a factorisation without delays, if all of it fits.
func (f *Factor) allocate(cfg Config) error {
	// Until the end, each count of what is used holds the room that is needed.
	largest, largestInTask := 0, 0
	for i := range f.segments {
		s := &f.segments[i]
		order := f.measure(s)
		largest = max(largest, order)
		if s.stack != &f.stacks[0] {
			largestInTask = max(largestInTask, order)
		}
	}
	helperSpace := workSpace(max(largestInTask, kernel.SmallOrder+1))
	floats := workSpace(largest) + (len(f.workers)-1)*helperSpace
	for _, s := range f.segments {
		floats += s.usedValues
	}
	for _, s := range f.stacks {
		floats += s.peak
	}
	perFront := int(unsafe.Sizeof(front{}) + unsafe.Sizeof(result{}))
	if err := f.reserve(8*floats + 4*len(f.rows) + perFront*len(f.fronts)); err != nil {
		return err
	}
	f.results = make([]result, len(f.fronts)-1)
	for i := range f.segments {
		s := &f.segments[i]
		s.values, s.rows = cfg.Zeros(s.usedValues+kernel.Overrun), make([]int32, s.usedRows)
	}
	for i := range f.stacks {
		f.stacks[i].values = cfg.Zeros(f.stacks[i].peak + kernel.Overrun)
	}
	f.workers[0].space = cfg.Zeros(workSpace(largest))
	for i := 1; i < len(f.workers); i++ {
		f.workers[i].space = make([]float64, helperSpace)
	}
	return nil
}

// measure plays a segment through without values, and returns its largest order.
func (f *Factor) measure(s *segment) (largest int) {
	for at := s.from; at < s.to; at++ {
		fr := &f.fronts[at]
		order := int(fr.pivots + fr.border)
		largest = max(largest, order)
		s.usedValues += fr.storedValues()
		s.usedRows += order
		for c := fr.child; c >= 0; c = f.fronts[c].sibling {
			if f.segmentOf(c, s).stack == s.stack {
				s.stack.used -= triangle(int(f.fronts[c].border))
			}
		}
		s.stack.used += triangle(int(fr.border))
		s.stack.peak = max(s.stack.peak, s.stack.used)
	}
	return largest
}
