package activeset

import (
	"math"

	"gawain/core/internal/linalg"
)

// side is the limit at which a variable or row is held. It has the sign of its multiplier.
type side int8

const atLower, inactive, atUpper side = -1, 0, 1

func (s side) limit(low, high float64) float64 {
	if s == atUpper {
		return high
	}
	return low
}

// subproblem is the quadratic model, with its active set and its solution.
type subproblem struct {
	side  []side // of the variables, and then of the rows
	skip  []bool
	shift float64 // δ, which makes the model convex

	step, nextY []float64
	gradient    []float64 // of the model's Lagrangian, at step and nextY
	rows        []float64 // the change of the linearised rows

	diagonal, rhs, solution []float64
}

func (q *subproblem) prepare(n, m int) {
	if q.side == nil {
		q.side, q.skip = make([]side, n+m), make([]bool, n+m)
		linalg.Carve(n, &q.step, &q.gradient)
		linalg.Carve(m, &q.nextY, &q.rows)
		linalg.Carve(n+m, &q.diagonal, &q.rhs, &q.solution)
	}
}

const (
	// A variable within this share of its size from a bound may be held by it.
	nearBound = 1e-3
	// A row's multiplier counts if it is this share of the row's gap. An interior point leaves far smaller ones.
	liveMultiplier = 1e-4
)

func (s *solver) guessActiveSet() {
	p := s.now
	copy(s.gradient, p.G)
	p.J.AddMulTrans(s.y, s.gradient)
	for j, x := range p.X {
		reach := min(math.Abs(s.gradient[j]), nearBound*max(1, math.Abs(x)))
		s.side[j] = sideWithin(reach, x, s.Lower[j], s.Upper[j], -s.gradient[j])
	}
	for i, y := range s.y {
		s.side[s.N+i] = sideWithin(math.Abs(y)/liveMultiplier, p.C[i], s.RowLower[i], s.RowUpper[i], y)
		if s.IsEquality(i) {
			s.side[s.N+i] = atLower
		}
	}
}

// sideWithin returns the side that the multiplier belongs to, if v is within reach of it.
func sideWithin(reach, v, low, high, multiplier float64) side {
	switch {
	case multiplier < 0 && v-low < reach:
		return atLower
	case multiplier > 0 && high-v < reach:
		return atUpper
	}
	return inactive
}

// mostExchanges bounds the changes of the active set for one step, since they may cycle.
const mostExchanges = 12

func (s *solver) solveSubproblem() error {
	s.shift = 0
	for range mostExchanges {
		if err := s.factorise(); err != nil {
			return err
		}
		s.solveOnActiveSet()
		if !linalg.Finite(s.solution) {
			break
		}
		if !s.exchange() {
			return nil
		}
	}
	return ErrNotNear
}

const (
	// The regularisation of the rows keeps K regular where they are dependent. It is divided by the size
	// of y, and of B: as a controller comes to rest, scaling by the vanishing gradient makes B huge.
	rowRegularisation = 1e-11
	// δ covers flat directions and slight nonconvexity. A start that needs more is not near a minimum.
	firstShift, shiftGrowth, largestShift = 1e-8, 100, 1
)

func (s *solver) factorise() error {
	for k, side := range s.side {
		s.skip[k] = (side == inactive) == (k >= s.N)
	}
	d, e := s.diagonal[:s.N], s.diagonal[s.N:]
	mu := rowRegularisation / max(1, linalg.NormInf(s.y), linalg.NormInf(s.b.Matrix().Value))
	for i := range e {
		e[i] = mu
	}
	for ; s.shift <= largestShift; s.shift = max(firstShift, shiftGrowth*s.shift) {
		for j := range d {
			d[j] = s.shift
		}
		convex, err := s.system.Factorise(s.now, d, e, s.skip)
		if convex || err != nil {
			return err
		}
	}
	return ErrNotNear
}

// solveOnActiveSet minimises the model with the active limits as equalities.
func (s *solver) solveOnActiveSet() {
	p, n := s.now, s.N
	for j, x := range p.X {
		s.step[j] = 0
		if s.side[j] != inactive {
			s.step[j] = s.side[j].limit(s.Lower[j], s.Upper[j]) - x
		}
	}
	for i, y := range s.y {
		s.nextY[i] = y
		if s.side[n+i] == inactive {
			s.nextY[i] = 0
		}
	}
	s.evaluateModel()
	for j, g := range s.gradient {
		s.rhs[j] = -g
	}
	for i, c := range p.C {
		s.rhs[n+i] = 0
		if side := s.side[n+i]; side != inactive {
			s.rhs[n+i] = side.limit(s.RowLower[i], s.RowUpper[i]) - c - s.rows[i]
		}
	}
	s.system.Solve(s.rhs, s.solution)
	linalg.Axpy(1, s.solution[:n], s.step)
	linalg.Axpy(1, s.solution[n:], s.nextY)
	s.evaluateModel()
}

func (s *solver) evaluateModel() {
	if linalg.NormInf(s.step) == 0 {
		clear(s.gradient)
		clear(s.rows)
	} else {
		s.b.Mul(s.step, s.gradient)
		linalg.Axpy(s.shift, s.step, s.gradient)
		s.now.J.Mul(s.step, s.rows)
	}
	linalg.Axpy(1, s.now.G, s.gradient)
	s.now.J.AddMulTrans(s.nextY, s.gradient)
}

// slack is the relative excess over a limit that round-off may cause. It brings no exchange.
const slack = 1e-12

// exchange frees the limits whose multipliers have the wrong sign, and holds those
// that the step crosses. It reports whether there were any.
func (s *solver) exchange() (changed bool) {
	review := func(side *side, v, low, high, multiplier float64) {
		before, margin := *side, slack*max(1, math.Abs(v))
		switch {
		case before != inactive && float64(before)*multiplier < 0:
			*side = inactive
		case before == inactive && v < low-margin:
			*side = atLower
		case before == inactive && v > high+margin:
			*side = atUpper
		}
		changed = changed || *side != before
	}
	for j, x := range s.now.X {
		review(&s.side[j], x+s.step[j], s.Lower[j], s.Upper[j], -s.gradient[j])
	}
	for i, c := range s.now.C {
		if !s.IsEquality(i) {
			review(&s.side[s.N+i], c+s.rows[i], s.RowLower[i], s.RowUpper[i], s.nextY[i])
		}
	}
	return changed
}

// firmMultiplier is the share of the gradient from which a multiplier clearly holds its limit.
const firmMultiplier = 1e-6

// provesConvexity reports whether the last factorisation rules out a saddle. That takes
// no shift, and a clear multiplier for every active inequality.
func (s *solver) provesConvexity() bool {
	least := firmMultiplier * max(gradients.Low, linalg.NormInf(s.now.G))
	for j, g := range s.gradient {
		if s.side[j] != inactive && math.Abs(g) <= least {
			return false
		}
	}
	for i, y := range s.nextY {
		if s.side[s.N+i] != inactive && !s.IsEquality(i) && math.Abs(y) <= least {
			return false
		}
	}
	return s.shift == 0
}
