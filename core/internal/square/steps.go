package square

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	// The least shares of Newton's step that the bounds, and a search, may leave.
	shortestPlainStep, shortestStep = 1e-2, 1e-3
	// So many plain steps may be longer than the one before, as one across a kink is.
	mostRises = 1
	// The first δ over the length of the residual, and the factor by which it moves.
	firstDamping, dampingFactor = 0.1, 4
	// Marquardt's step must lower the residual by this share.
	leastGain = 0.01
)

// plainStep is Newton's step, cut only to stay within the bounds. It keeps its direction, and is
// not tested: a search or a projection would lead a good start to another root more often.
func (s *solver) plainStep() bool {
	before, alpha := s.length, 1.0
	if s.length = s.correct(s.now, s.step); s.length >= before {
		s.rises++
	}
	for j, d := range s.step[:s.N] {
		if room := s.room(j); alpha*math.Abs(d) > room {
			alpha = room / math.Abs(d)
		}
	}
	return s.rises <= mostRises && alpha >= shortestPlainStep && s.length > 0 && s.try(alpha) && s.complete()
}

// room returns how far variable j may go the way of the step.
func (s *solver) room(j int) float64 {
	return reach * eval.Gap(s.now.X[j], s.Lower[j], s.Upper[j], s.step[j]) / s.unit[j]
}

// searchedStep halves Newton's step until the next one, with the same Jacobian, would be shorter.
// That is the natural monotonicity test of Deuflhard (2004). It does not depend on the rows' weights,
// and so lets the residual rise across a curved valley that it could only creep along.
func (s *solver) searchedStep() bool {
	length := s.correct(s.now, s.step)
	for alpha := 1.0; alpha >= shortestStep && length > 0; alpha /= 2 {
		if s.try(alpha) && s.correct(s.trial, s.next) < length && s.complete() {
			return true
		} else if s.quality.Feasible { // only round-off is left
			break
		}
	}
	return false
}

// marquardtStep raises δ until the step lowers the residual, or promises too little. δ is in proportion
// to the residual, which keeps convergence quadratic where the Jacobian is singular (Yamashita and Fukushima, 2001).
func (s *solver) marquardtStep() bool {
	norm := s.norm(s.now)
	goal := (1 - leastGain) * norm
	for s.damping /= dampingFactor; s.damping < 1/linalg.Epsilon && s.Err() == nil; s.damping *= dampingFactor {
		if !s.solveWithinBounds(s.damping * norm) {
			return false
		} else if s.try(1) && s.norm(s.trial) < goal && s.complete() {
			return true
		} else if promise := linalg.Norm2(s.predict(s.step, s.next)); goal < promise && promise <= norm {
			return false
		}
	}
	return false
}

// solveWithinBounds finds the step d that minimises ‖r + Ad‖² + δ²‖d‖². Variables that it would
// take beyond a bound are held where try would leave them, and the others make up for that.
func (s *solver) solveWithinBounds(delta float64) bool {
	if s.factorise(delta, nil) != nil {
		return false
	}
	s.correct(s.now, s.step)
	crossed := false
	for j := range s.N {
		room := s.room(j)
		if s.held[j], s.next[j] = math.Abs(s.step[j]) > room, 0; s.held[j] {
			s.next[j], crossed = math.Copysign(room, s.step[j]), true
		}
	}
	if !crossed {
		return true
	} else if s.factorise(delta, s.held) != nil {
		return false
	}
	clear(s.step)
	linalg.Scale(-1, s.predict(s.next, s.step))
	s.k.Solve(s.step, s.step)
	linalg.Axpy(1, s.next[:s.N], s.step[:s.N])
	return true
}

// predict returns r + Ad, which it keeps in the rows' half of out.
func (s *solver) predict(d, out []float64) []float64 {
	r := out[s.N:]
	s.a.Mul(d[:s.N], r)
	for i := range r {
		r[i] += s.residual(s.now, i)
	}
	return r
}
