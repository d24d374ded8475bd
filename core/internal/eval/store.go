package eval

import (
	"sync"

	"gawain/core/internal/linalg"
	"gawain/internal/machine"
)

// mostStored is the most floats that one model hands on to the next.
const mostStored = 1 << 15

// store is the memory of a model's vectors and points. Fresh pages are much of what a small solve costs,
// so a released model serves the next problem, of any shape. Nothing that it has computed is kept.
type store struct {
	floats     []float64
	wanted     int // of them, by now
	shells     [storedPoints]pointShell
	shellsUsed int
}

const storedPoints = 6

type pointShell struct {
	Point
	jacobian linalg.Matrix
}

var released = sync.Pool{New: func() any { return new(Model) }}

// Release ends the model. None of its vectors or points may be used again.
func (m *Model) Release() {
	floats := m.floats
	if m.wanted > len(floats) && m.wanted <= mostStored {
		floats = make([]float64, m.wanted)
	}
	*m = Model{store: store{floats: floats}}
	released.Put(m)
}

// NewVector returns n zeros, which last as long as the model.
func (s *store) NewVector(n int) []float64 {
	if s.wanted += n; s.wanted > len(s.floats) {
		return machine.Large[float64](n)
	}
	v := s.floats[s.wanted-n : s.wanted : s.wanted]
	clear(v)
	return v
}

// Carve gives each vector n such zeros.
func (s *store) Carve(n int, vectors ...*[]float64) {
	b := linalg.Block(s.NewVector(n * len(vectors)))
	for _, v := range vectors {
		*v = b.Cut(n)
	}
}

func (s *store) newShell() *pointShell {
	if s.shellsUsed == storedPoints || s.wanted > mostStored { // a large point must be free to go
		return new(pointShell)
	}
	s.shellsUsed++
	return &s.shells[s.shellsUsed-1]
}
