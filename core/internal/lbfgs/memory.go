package lbfgs

import (
	"fmt"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian/quasinewton"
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
	pairs   quasinewton.Pairs[*pair]
	span    span
	held    []int // the variables that are left out of the inverse
	wasHeld []bool

	objectiveScale float64
}

type pair struct {
	s, y                         []float64
	sy, firstSY                  float64
	coefficient, separableMisfit float64
}

func newInverse(m *Env) (*inverse, error) {
	capacity := max(m.Options.Memory, min(mostPairs, cheapEntries/m.N))
	if !m.Memory.Fits(16 * float64(capacity+1) * float64(m.N)) {
		return nil, fmt.Errorf("%w: %d secant pairs; lower lbfgs_pairs, or raise memory_limit", linalg.ErrTooLarge, capacity)
	}
	return &inverse{diagonal: newDiagonal(m), wasHeld: make([]bool, m.N), pairs: quasinewton.NewPairs(capacity, func() *pair {
		b := linalg.Block(m.NewVector(2 * m.N))
		return &pair{s: b.Cut(m.N), y: b}
	})}, nil
}

// restart makes the diagonal afresh.
func (h *inverse) restart(m *Env, p *eval.Point) {
	first := !h.used
	h.reset(m, p)
	if h.span = nil; first && h.uniform != nil && m.N <= mostSpanned {
		h.span = span{}
	}
}

// begin learns from the pairs of an earlier run.
func (h *inverse) begin(m *Env, at *eval.Point, pairs []eval.Pair) {
	if len(pairs) > 0 {
		h.restart(m, at)
		h.pairs.Widen(len(pairs))
	}
	for _, given := range pairs {
		p := *h.pairs.Next()
		copy(p.s, given.Step)
		copy(p.y, given.Change)
		if h.push(p); h.span != nil {
			h.span = h.span.add(given.Change)
		}
	}
}

// Pairs returns those in use.
func (h *inverse) Pairs() (pairs []eval.Pair, scale float64) {
	for _, p := range h.pairs.List {
		if p.usable() {
			pairs = append(pairs, eval.Pair{Step: p.s, Change: p.y})
		}
	}
	return pairs, h.objectiveScale
}

// solve overwrites v with the reduced inverse Hessian times v, by the two-loop recursion.
func (h *inverse) solve(v []float64) {
	h.leaveOutHeld()
	for _, j := range h.held {
		v[j] = 0
	}
	for k := len(h.pairs.List) - 1; k >= 0; k-- {
		if p := h.pairs.List[k]; p.usable() {
			p.coefficient = p.reflect(v, p.s, 0, p.y)
		}
	}
	for j, d := range h.values {
		v[j] *= h.scale * d
	}
	h.span.project(v)
	for k := range h.pairs.List {
		if p := h.pairs.List[k]; p.usable() {
			p.reflect(v, p.y, p.coefficient, p.s)
		}
	}
}

// reflect adds (a − b)·w to v, and returns b = uᵀv/sᵀy.
func (p *pair) reflect(v, u []float64, a float64, w []float64) (b float64) {
	if !linalg.IsShort(v) {
		b = linalg.Dot(u, v) / p.sy
		linalg.Axpy(a-b, w, v)
		return b
	}
	u, w = u[:len(v)], w[:len(v)]
	for j := range v {
		b += u[j] * v[j]
	}
	b /= p.sy
	for j := range v {
		v[j] += (a - b) * w[j]
	}
	return b
}

func (p *pair) usable() bool { return p.sy > leastCurvatureShare*p.firstSY }

// leaveOutHeld removes the newly held variables from the pairs, which makes those
// secant pairs of the reduced problem.
func (h *inverse) leaveOutHeld() {
	for _, j := range h.held {
		for k := 0; k < len(h.pairs.List) && !h.wasHeld[j]; k++ {
			p := h.pairs.List[k]
			p.sy -= p.s[j] * p.y[j]
			p.s[j], p.y[j] = 0, 0
		}
	}
	clear(h.wasHeld)
	for _, j := range h.held {
		h.wasHeld[j] = true
	}
}

// update adds the pair between two points.
func (h *inverse) update(from, to *eval.Point) {
	p := *h.pairs.Next()
	for j, x := range to.X {
		p.s[j], p.y[j] = x-from.X[j], to.G[j]-from.G[j]
	}
	for _, j := range h.held {
		p.s[j], p.y[j] = 0, 0
	}
	h.push(p)
}

// push keeps the next pair, unless its curvature is not positive.
func (h *inverse) push(p *pair) {
	p.sy = linalg.Dot(p.s, p.y)
	p.firstSY = p.sy
	if p.sy > 0 && h.diagonal.update(p) {
		h.pairs.Push()
	}
}
