// Package qp solves the dense convex subproblems of a quasi-Newton SQP method:
//
//	minimise  gᵀd + ½dᵀBd + ρ·Σ violation of row i of Ad   subject to bounds on d.
//
// It is Goldfarb and Idnani's dual active-set method, with the rows' multipliers
// confined to [−ρ, ρ]. That makes the rows elastic without further variables, so
// every subproblem has a solution. Each solve starts from the last active set.
package qp

import (
	"errors"
	"math"

	"gawain/core/internal/linalg"
)

const (
	// A normal whose share outside the active ones is below this depends on them.
	dependent = 1e-13
	// A warm start takes only the normals that are clearly independent.
	clearlyIndependent = 1e-7
	// changesPerConstraint bounds the changes of the active set, against cycling.
	changesPerConstraint = 10
)

// ErrBreakdown says that B is too ill-conditioned to go on with.
var ErrBreakdown = errors.New("the quadratic subproblem broke down")

// Problem is one subproblem. Constraint k < n is the bound on d[k], and
// constraint n + i is row i.
type Problem struct {
	G            []float64
	A            *linalg.Matrix
	Lower, Upper []float64 // for each constraint
	Tolerance    []float64 // the violation of each that may be ignored
	Slack        float64   // and the share of a row's terms that may be ignored too
	Penalty      float64   // ρ
}

// Solver holds B, and the last solution.
type Solver struct {
	// D is the solution, and Y has g + Bd + [I; A]ᵀY = 0.
	D, Y []float64

	factor
	*Problem
	n        int
	side     []int8 // +1 or −1 for a constraint that is held at its upper or lower limit
	isActive []bool
	poll     func() error

	w, along, shift []float64
}

// New returns a solver for n variables and m rows, which calls poll now and
// then and stops at its error. Call Reset before Solve.
func New(n, m int, poll func() error) *Solver {
	b := make(linalg.Block, 5*n+m)
	return &Solver{D: b.Cut(n), Y: b.Cut(n + m), factor: newFactor(n), n: n, poll: poll,
		side: make([]int8, n+m), isActive: make([]bool, n+m), w: b.Cut(n), along: b.Cut(n), shift: b.Cut(n)}
}

// Solve fills D and Y. A must not change unless Update or Reset came between,
// or Forget.
func (s *Solver) Solve(p *Problem) error {
	s.Problem = p
	if err := s.warmStart(); err != nil {
		return err
	}
	for changes := 0; ; changes++ {
		k, direction := s.mostViolated()
		if k < 0 { // round-off may hide a violation, where the solution is far shorter than the steps to it
			s.refine()
			if k, direction = s.mostViolated(); k < 0 {
				break
			}
		}
		if err := s.poll(); err != nil {
			return err
		}
		if changes > changesPerConstraint*len(s.Y) || !s.enforce(k, direction) {
			return ErrBreakdown
		}
	}
	if !linalg.Finite(s.D) || !linalg.Finite(s.Y) {
		return ErrBreakdown
	}
	return nil
}

// Forget takes the rows out of the factors, so that A may change.
func (s *Solver) Forget() {
	for at := len(s.active) - 1; at >= 0; at-- {
		if s.active[at] >= s.n {
			s.drop(at, nil)
		}
	}
}

// Elastic reports whether the solution leaves some row violated.
func (s *Solver) Elastic() bool { return linalg.NormInf(s.Y[s.n:]) >= s.Penalty }

// Curved sets out = BD.
func (s *Solver) Curved(out []float64) {
	for j, g := range s.G {
		out[j] = g + s.Y[j]
	}
	s.A.AddMulTrans(s.Y[s.n:], out)
	linalg.Scale(-1, out)
}

// warmStart solves with the last active set and the equalities, and lets go of
// constraints until every multiplier is in its range.
func (s *Solver) warmStart() error {
	clear(s.isActive)
	for _, k := range s.active {
		s.isActive[k] = true
	}
	for k := range s.side {
		if s.Lower[k] == s.Upper[k] {
			s.side[k] = 1
		}
		if s.isActive[k] || s.side[k] == 0 || len(s.active) == s.n {
			continue
		}
		if err := s.poll(); err != nil {
			return err
		}
		s.project(k)
		if s.freeShare() > clearlyIndependent {
			s.freeDirection()
			s.activate(k)
		}
	}
	for dropped := true; dropped; {
		s.solveActive()
		dropped = false
		for at := len(s.active) - 1; at >= 0; at-- {
			k := s.active[at]
			if low, high := s.multiplierRange(k); s.Y[k] < low || s.Y[k] > high {
				s.drop(at, nil)
				s.isActive[k], dropped = false, true
			}
		}
	}
	for k, active := range s.isActive {
		if !active {
			s.side[k] = 0
		}
	}
	return nil
}

// solveActive minimises with the active constraints as equalities, and no others.
func (s *Solver) solveActive() {
	q, t, y := len(s.active), s.w, s.shift
	for at, k := range s.active {
		t[at] = s.limit(k)
	}
	s.solveRTrans(t)
	for k, column := range s.z {
		y[k] = -linalg.Dot(column, s.G)
		if k < q {
			y[k] -= t[k]
		} else {
			t[k] = y[k]
		}
	}
	s.solveR(y)
	clear(s.D)
	clear(s.Y)
	s.combine(1, t, 0, s.n, s.D)
	for at, k := range s.active {
		s.Y[k] = y[at]
	}
	s.refine()
}

// refine removes the round-off by which D misses the active constraints.
func (s *Solver) refine() {
	for at, k := range s.active {
		value, _ := s.value(k)
		s.w[at] = s.limit(k) - value
	}
	s.solveRTrans(s.w)
	s.combine(1, s.w, 0, len(s.active), s.D)
	for _, k := range s.active {
		if k < s.n {
			s.D[k] = s.limit(k)
		}
	}
}

// mostViolated returns an inactive constraint whose multiplier must move, and
// which way, or −1. A row with the multiplier ±ρ must be beyond its limit.
func (s *Solver) mostViolated() (worst int, direction float64) {
	worst, largest := -1, 0.0
	for k, y := range s.Y {
		if s.isActive[k] {
			continue
		}
		low, high := s.Lower[k], s.Upper[k]
		if y > 0 {
			low, high = high, math.Inf(1)
		} else if y < 0 {
			low, high = math.Inf(-1), low
		}
		value, slack := s.value(k)
		slack += s.Tolerance[k]
		if value-high > slack && value-high > largest {
			worst, largest, direction = k, value-high, 1
		} else if low-value > slack && low-value > largest {
			worst, largest, direction = k, low-value, -1
		}
	}
	return worst, direction
}

// enforce moves constraint k's multiplier until k is met or the multiplier ends
// its range, dropping each active constraint whose multiplier ends its own.
func (s *Solver) enforce(k int, direction float64) bool {
	if s.Y[k] == 0 {
		s.side[k] = int8(direction)
	}
	for s.project(k); ; {
		q, full := len(s.active), math.Inf(1)
		if s.freeShare() > dependent {
			value, _ := s.value(k)
			full = max(0, direction*(value-s.limit(k))) / linalg.Dot(s.w[q:], s.w[q:])
		}
		copy(s.shift, s.w[:q])
		s.solveR(s.shift)
		t, end := s.ratioTest(k, direction)
		blocking := -1
		for at, other := range s.active {
			if limit, otherEnd := s.ratioTest(other, -direction*s.shift[at]); limit < t {
				t, end, blocking = limit, otherEnd, at
			}
		}
		t = min(t, full)
		if !(t < math.MaxFloat64) {
			return false
		}
		s.Y[k] += direction * t
		for at, other := range s.active {
			s.Y[other] -= direction * t * s.shift[at]
		}
		if full < math.MaxFloat64 {
			s.freeDirection()
			linalg.Axpy(-direction*t, s.along, s.D)
		}
		switch {
		case t == full:
			s.activate(k)
			return true
		case blocking < 0:
			s.release(k, end)
			return true
		}
		s.release(s.active[blocking], end)
		s.drop(blocking, s.w)
	}
}

func (s *Solver) activate(k int) {
	s.add(k, s.w, s.along)
	s.isActive[k] = true
	if k < s.n {
		for _, column := range s.z[len(s.active):] {
			column[k] = 0
		}
	}
}

func (s *Solver) release(k int, multiplier float64) {
	s.Y[k], s.isActive[k] = multiplier, false
	if multiplier == 0 {
		s.side[k] = 0
	}
}

// ratioTest returns how long constraint k's multiplier can move at this rate, and where it then is.
func (s *Solver) ratioTest(k int, rate float64) (t, end float64) {
	low, end := s.multiplierRange(k)
	if rate < 0 {
		end = low
	} else if rate == 0 {
		return math.Inf(1), end
	}
	return max(0, (end-s.Y[k])/rate), end
}

func (s *Solver) multiplierRange(k int) (low, high float64) {
	most := s.Penalty
	if k < s.n {
		most = math.Inf(1)
	}
	switch {
	case s.Lower[k] == s.Upper[k]:
		return -most, most
	case s.side[k] > 0:
		return 0, most
	}
	return -most, 0
}

func (s *Solver) limit(k int) float64 {
	if s.side[k] > 0 {
		return s.Upper[k]
	}
	return s.Lower[k]
}

// value returns constraint k's value at D, and the error that it may carry.
func (s *Solver) value(k int) (value, slack float64) {
	if k < s.n {
		return s.D[k], 0
	}
	index, slopes := s.A.Row(k - s.n)
	for e, j := range index {
		term := slopes[e] * s.D[j]
		value, slack = value+term, slack+math.Abs(term)
	}
	return value, s.Slack * slack
}

// project sets w = Zᵀa for constraint k's normal a.
func (s *Solver) project(k int) {
	if k < s.n {
		for c, column := range s.z {
			s.w[c] = column[k]
		}
		return
	}
	index, slopes := s.A.Row(k - s.n)
	for c, column := range s.z {
		if len(index) == s.n {
			s.w[c] = linalg.Dot(slopes, column)
			continue
		}
		sum := 0.0
		for e, j := range index {
			sum += slopes[e] * column[j]
		}
		s.w[c] = sum
	}
}

// freeShare is the share of the projected normal that the active ones do not span.
func (s *Solver) freeShare() float64 { return linalg.Norm2(s.w[len(s.active):]) / linalg.Norm2(s.w) }

// freeDirection sets along = Z₂w₂, which changes the projected constraint and no active one.
func (s *Solver) freeDirection() {
	clear(s.along)
	s.combine(1, s.w, len(s.active), s.n, s.along)
}
