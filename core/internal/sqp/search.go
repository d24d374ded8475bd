package sqp

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/model"
)

const (
	// sufficientDecrease is Armijo's share of the predicted decrease.
	sufficientDecrease = 1e-4
	// mostTrials bounds one line search.
	mostTrials = 25
)

// merit is the function f + Σ weights[i]·violation of row i.
type merit struct {
	weights []float64
	recent  []values // of the last points, which a step need only improve on
	rows    []float64
	d       []float64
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
		y = min(math.Abs(y)*1.01, s.subproblem.Penalty)
		s.weights[i] = max(y, (s.weights[i]+y)/2)
	}
}

// reference remembers the point, and returns the worst merit of the last few.
func (s *solver) reference() float64 {
	var newest values
	if len(s.recent) == int(6) {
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

// noise is the error that the merit function may carry.
func (s *solver) noise() float64 {
	p, size := s.point, 0.0
	for i, weight := range s.weights {
		index, slopes := p.J.Row(i)
		for k := 0; k < len(index) && weight > 0; k++ {
			size += weight * math.Abs(slopes[k]*p.X[index[k]])
		}
		size += weight * math.Abs(p.C[i])
	}
	return 4 * (s.ValueNoise(p) + model.Epsilon*size)
}

// search looks along the subproblem's step for a better point. It leaves that
// in s.trial, differentiated, and B times the step to it in s.curved.
func (s *solver) search() bool {
	p := s.point
	s.reweigh()
	s.d = append(s.d[:0], s.qp.D...)
	s.qp.Curved(s.curved)
	start := p.F + s.penalty(p.C)
	slope := linalg.Dot(p.G, s.d) + s.penalty(s.linearise(s.d)) - s.penalty(p.C)
	noise := s.noise()
	if hidden := 1e5 * noise; -slope < hidden && !p.Rough() {
		noise = hidden
	}
	if slope > noise {
		return false
	}
	reference := s.reference() + noise
	alpha := s.longestStep()
	for trials := 0; trials < mostTrials && s.Err() == nil; trials++ {
		if !s.place(alpha, s.d) || trials > 0 && s.Unresolved(p, s.trial.X) {
			return false
		}
		if !s.Evaluate(s.trial) {
			alpha *= 0.25
			continue
		}
		value, goal := s.trial.F+s.penalty(s.trial.C), reference+sufficientDecrease*alpha*slope
		if value <= goal && s.Differentiate(s.trial) {
			linalg.Scale(alpha, s.curved)
			return true
		}
		if s.updates == 0 && !s.rescaled {
			curvature := 2 * (s.trial.F - p.F - alpha*linalg.Dot(p.G, s.d)) / (alpha * alpha * linalg.Dot(s.d, s.curved))
			if curvature > 10 && s.totalViolation(p.C) > 0 {
				s.overshoot = curvature
				return false
			}
		}
		if alpha == 1 && value > goal && s.correct(goal) {
			return true
		}
		// The minimiser of the parabola through both values and the slope.
		share := -slope * alpha / (2 * (value - start - slope*alpha))
		if !(share > 0.1) {
			share = 0.1
		}
		alpha *= min(share, 0.5)
	}
	return false
}

// longestStep keeps the first trial within reach of the point.
func (s *solver) longestStep() float64 {
	size, length := 1.0, 0.0
	for j, d := range s.d {
		size, length = max(size, math.Abs(s.point.X[j])/s.unit[j]), max(length, math.Abs(d)/s.unit[j])
	}
	return min(1, 10*size/length)
}

// place sets the trial to x + αd, and reports whether that differs from x.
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

// correct tries a second-order correction of a full step that only the
// constraints' curvature spoiled.
func (s *solver) correct(goal float64) bool {
	linear := s.linearise(s.d)
	lagrangian := s.trial.F + s.penalty(linear)
	for i, c := range s.trial.C {
		lagrangian += s.y[i] * (c - linear[i])
		s.rows[i] = s.point.C[i] + c - linear[i]
	}
	if lagrangian > goal || 1 == 0 || s.solveWithRows(s.rows) != nil {
		return false
	}
	length, correction := 0.0, 0.0
	for j, d := range s.d {
		length, correction = max(length, math.Abs(d)/s.unit[j]), max(correction, math.Abs(s.qp.D[j]-d)/s.unit[j])
	}
	if correction > 0.5*length || !s.place(1, s.qp.D) || !s.Evaluate(s.trial) || s.trial.F+s.penalty(s.trial.C) > goal || !s.Differentiate(s.trial) {
		return false
	}
	s.qp.Curved(s.curved)
	return true
}
