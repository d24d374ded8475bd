package sqp

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
)

const (
	// sufficientDecrease is Armijo's share of the predicted decrease.
	sufficientDecrease = 1e-4
	// mostTrials bounds one line search.
	mostTrials = 40
	// A step need only improve on the worst of this many points, so that more
	// full steps are taken.
	rememberedPoints = 4
	// weightMargin keeps a weight above its multiplier, so that the step descends.
	weightMargin = 1.01
	// The first trial moves no variable by more than this many times the point's size.
	longestMove = 10
	// A trial may raise the violation by this factor, or to this value. Rows that
	// were inactive have no weight, so the merit function would not object.
	violationGrowth = 3
	// The shares of a step that are tried after too much violation and after a rejection.
	afterViolation, afterRejection = 0.5, 0.25
	// A first trial with this many times B's curvature has the objective rescaled.
	largeOvershoot = 10
	// A correction beyond this share of the step is not of second order.
	longestCorrection = 0.5
)

// merit is the function f + Σ weights[i]·violation of row i.
type merit struct {
	weights []float64
	recent  []values
	d       []float64 // the step being searched
	rows    []float64 // c + Ad
}

type values struct {
	f float64
	c []float64
}

func newMerit(m int) merit { return merit{weights: make([]float64, m), rows: make([]float64, m)} }

func (s *solver) penalty(c []float64) (sum float64) {
	for i, value := range c {
		sum += s.weights[i] * s.RowViolation(i, value)
	}
	return sum
}

// reweigh keeps each weight above its multiplier, and lets it fall slowly (Powell).
func (s *solver) reweigh() {
	for i, y := range s.y {
		y = min(weightMargin*math.Abs(y), s.subproblem.Penalty)
		s.weights[i] = max(y, (s.weights[i]+y)/2)
	}
}

// reference remembers the point, and returns the worst merit of the last few.
func (s *solver) reference() float64 {
	var newest values
	if len(s.recent) == rememberedPoints {
		newest = s.recent[0]
		s.recent = append(s.recent[:0], s.recent[1:]...)
	}
	s.recent = append(s.recent, values{s.point.F, append(newest.c[:0], s.point.C...)})
	worst := math.Inf(-1)
	for _, v := range s.recent {
		worst = max(worst, v.f+s.penalty(v.c))
	}
	return worst
}

// noise is the error that the merit function is known to carry.
func (s *solver) noise() float64 {
	p, size := s.point, 0.0
	for i, weight := range s.weights {
		index, entries := p.J.Row(i)
		for k := 0; k < len(index) && weight > 0; k++ {
			size += weight * math.Abs(entries[k]*p.X[index[k]])
		}
		size += weight * math.Abs(p.C[i])
	}
	return s.ValueNoise(p) + linalg.Epsilon*size
}

// search looks along the subproblem's step for a better point. It leaves that
// in s.trial, differentiated, and B times the step to it in s.curved.
func (s *solver) search() bool {
	s.d = append(s.d[:0], s.qp.D...)
	p, d := s.point, s.d
	s.reweigh()
	s.qp.Curved(s.curved)
	start, violation := p.F+s.penalty(p.C), s.totalViolation(p.C)
	slope := linalg.Dot(p.G, d) + s.penalty(s.linearise(d)) - s.penalty(p.C)
	allowance := s.Allowance(p, s.noise(), -slope)
	if slope > allowance {
		return false
	}
	reference, alpha := s.reference()+allowance, s.longestStep()
	var failures method.Failures
	for trials := 0; trials < mostTrials && s.Err() == nil; trials++ {
		if !s.place(alpha, d) || trials > 0 && s.Unresolved(p, s.trial.X) {
			return false
		}
		defined := s.EvaluateConstraints(s.trial)
		if defined && s.totalViolation(s.trial.C) > violationGrowth*max(1, violation) {
			alpha *= afterViolation
			continue
		}
		if !defined || !s.EvaluateObjective(s.trial) {
			alpha *= afterRejection
			continue
		}
		value, goal := s.trial.F+s.penalty(s.trial.C), reference+sufficientDecrease*alpha*slope
		mayJump := len(s.pairs.List) == 0 && violation == 0
		taken := alpha
		if value <= goal {
			taken = s.refit(alpha, start, slope, allowance)
		}
		if value <= goal && s.Differentiate(s.trial) && !(mayJump && method.OnPlateau(p, s.trial)) {
			linalg.Scale(taken, s.curved)
			return true
		}
		if violation > 0 && s.overshot(alpha) {
			return false
		}
		if alpha == 1 && value > goal && s.correct(goal) {
			return true
		}
		if failures.LookRough(alpha*slope, value-start) && s.IsShort(p, s.trial.X) {
			return false
		}
		alpha *= method.Backtrack(alpha*slope, value-start)
	}
	return false
}

// correct tries a second-order correction of a full step that only the rows'
// curvature spoiled (the Maratos effect): it solves again with the rows shifted
// by the error of their linearisation.
func (s *solver) correct(goal float64) bool {
	sub, linear := &s.subproblem, s.linearise(s.d)
	if s.correctedValue(linear)+s.penalty(linear) > goal {
		return false
	}
	for i, c := range s.trial.C {
		sub.Lower[s.N+i] -= c - linear[i]
		sub.Upper[s.N+i] -= c - linear[i]
	}
	if s.qp.Solve(sub) != nil {
		return false
	}
	length, correction := 0.0, 0.0
	for j, d := range s.d {
		length, correction = max(length, math.Abs(d)/s.unit[j]), max(correction, math.Abs(s.qp.D[j]-d)/s.unit[j])
	}
	if correction > longestCorrection*length || !s.place(1, s.qp.D) || !s.Evaluate(s.trial) ||
		s.trial.F+s.penalty(s.trial.C) > goal || !s.Differentiate(s.trial) {
		return false
	}
	s.qp.Curved(s.curved)
	return true
}

// correctedValue estimates the trial's objective once its rows are moved to the given values.
func (s *solver) correctedValue(rows []float64) float64 {
	value := s.trial.F
	for i, c := range s.trial.C {
		value += s.y[i] * (c - rows[i])
	}
	return value
}

// overshot reports whether the very first step met far more curvature than B
// has. Its multipliers, and so the weights, are then too small to be of use.
func (s *solver) overshot(alpha float64) bool {
	if len(s.pairs.List) > 0 || s.rescaled {
		return false
	}
	p, d := s.point, s.d
	ratio := 2 * (s.trial.F - p.F - alpha*linalg.Dot(p.G, d)) / (alpha * alpha * linalg.Dot(d, s.curved))
	if ratio > largeOvershoot {
		s.overshoot = ratio
	}
	return s.overshoot > 0
}

// longestStep returns the first α, which neither moves too far nor leaps onto a bound.
func (s *solver) longestStep() float64 {
	size, length := 1.0, 0.0
	for j, d := range s.d {
		size, length = max(size, math.Abs(s.point.X[j])/s.unit[j]), max(length, math.Abs(d)/s.unit[j])
	}
	alpha := min(1, longestMove*size/length)
	for j, d := range s.d {
		x, bound, room := s.point.X[j], s.Lower[j], s.subproblem.Lower[j]
		if d > 0 {
			bound, room = s.Upper[j], s.subproblem.Upper[j]
		}
		if alpha*math.Abs(d) >= math.Abs(room) {
			if stop := method.Approach(x, bound, s.unit[j]); stop != bound {
				alpha = (stop - x) / d
			}
		}
	}
	return alpha
}

// place sets the trial to x + αd, exactly on the bounds that it meets, and
// reports whether that differs from x.
func (s *solver) place(alpha float64, d []float64) (moved bool) {
	for j, x := range s.point.X {
		switch step := alpha * d[j]; {
		case step <= s.subproblem.Lower[j]:
			s.trial.X[j] = s.Lower[j]
		case step >= s.subproblem.Upper[j]:
			s.trial.X[j] = s.Upper[j]
		default:
			s.trial.X[j] = x + step
		}
		moved = moved || s.trial.X[j] != x
	}
	return moved
}
