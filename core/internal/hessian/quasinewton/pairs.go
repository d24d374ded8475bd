package quasinewton

// Pairs keeps the last few secant pairs, oldest first, and reuses the storage of
// those that it drops. Each owner chooses what a pair P holds.
type Pairs[P any] struct {
	List []P

	capacity int
	allocate func() P
	next     P
	hasNext  bool
}

// NewPairs returns an empty store for so many pairs.
func NewPairs[P any](capacity int, allocate func() P) Pairs[P] {
	return Pairs[P]{List: make([]P, 0, min(capacity, 16)), capacity: capacity, allocate: allocate}
}

// Widen makes room for at least so many pairs.
func (s *Pairs[P]) Widen(capacity int) { s.capacity = max(s.capacity, capacity) }

// Next returns storage in which to form a pair, for Push.
func (s *Pairs[P]) Next() *P {
	if !s.hasNext {
		s.next, s.hasNext = s.allocate(), true
	}
	return &s.next
}

// Push keeps the pair that was formed in Next.
func (s *Pairs[P]) Push() {
	newest := s.next
	s.hasNext = len(s.List) == s.capacity
	if s.hasNext {
		s.next = s.List[0]
		s.List = append(s.List[:0], s.List[1:]...)
	}
	s.List = append(s.List, newest)
}

// Clear forgets every pair.
func (s *Pairs[P]) Clear() { s.List = s.List[:0] }
