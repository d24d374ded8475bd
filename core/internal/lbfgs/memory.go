package lbfgs

import (
	"fmt"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	// A small problem keeps up to mostPairs, as long as they hold no more than
	// cheapEntries numbers each way. They save evaluations, and cost next to nothing.
	mostPairs, cheapEntries = 100, 20000
	// leastCurvatureShare of a pair's curvature must lie in the free variables.
	leastCurvatureShare = 1e-8
)

// inverse is the inverse Hessian: a diagonal, updated by the last secant pairs.
type inverse struct {
	diagonal
	pairs   []pair
	next    pair // storage for the next one
	room    int
	held    []int // the variables that are left out of the inverse
	wasHeld []bool
}

type pair struct {
	s, y        []float64
	sy, firstSY float64
	coefficient float64
}

func newInverse(m *Env) (*inverse, error) {
	room := max(m.Options.Memory, min(mostPairs, cheapEntries/m.N))
	if !m.Memory.Fits(16 * float64(room+1) * float64(m.N)) {
		return nil, fmt.Errorf("%w: %d secant pairs; lower lbfgs_pairs, or raise memory_limit", linalg.ErrTooLarge, room)
	}
	return &inverse{diagonal: newDiagonal(m.N), room: room, wasHeld: make([]bool, m.N)}, nil
}

// solve overwrites v with the reduced inverse Hessian times v, by the two-loop recursion.
func (h *inverse) solve(v []float64) {
	h.leaveOutHeld()
	for _, j := range h.held {
		v[j] = 0
	}
	for k := len(h.pairs) - 1; k >= 0; k-- {
		if p := &h.pairs[k]; p.usable() {
			p.coefficient = linalg.Dot(p.s, v) / p.sy
			linalg.Axpy(-p.coefficient, p.y, v)
		}
	}
	for j, d := range h.values {
		v[j] *= h.scale * d
	}
	for _, p := range h.pairs {
		if p.usable() {
			linalg.Axpy(p.coefficient-linalg.Dot(p.y, v)/p.sy, p.s, v)
		}
	}
}

func (p *pair) usable() bool { return p.sy > leastCurvatureShare*p.firstSY }

// leaveOutHeld removes the newly held variables from the pairs, which makes those
// secant pairs of the reduced problem.
func (h *inverse) leaveOutHeld() {
	for _, j := range h.held {
		for k := 0; k < len(h.pairs) && !h.wasHeld[j]; k++ {
			p := &h.pairs[k]
			p.sy -= p.s[j] * p.y[j]
			p.s[j], p.y[j] = 0, 0
		}
	}
	clear(h.wasHeld)
	for _, j := range h.held {
		h.wasHeld[j] = true
	}
}

// update adds the pair between two points, unless its curvature is not positive.
func (h *inverse) update(from, to *eval.Point) {
	if h.next.s == nil {
		h.next = pair{s: make([]float64, len(to.X)), y: make([]float64, len(to.X))}
	}
	p := h.next
	for j, x := range to.X {
		p.s[j], p.y[j] = x-from.X[j], to.G[j]-from.G[j]
	}
	for _, j := range h.held {
		p.s[j], p.y[j] = 0, 0
	}
	p.sy = linalg.Dot(p.s, p.y)
	p.firstSY = p.sy
	if !(p.sy > 0) || !h.diagonal.update(&p) {
		return
	}
	h.next = (pair{})
	if len(h.pairs) == h.room {
		h.next = h.pairs[0]
		h.pairs = append(h.pairs[:0], h.pairs[1:]...)
	}
	h.pairs = append(h.pairs, p)
}
