// Package lbfgs is a limited-memory BFGS method for problems with bounds alone.
// The variables that press on a bound stay there; the others follow the
// quasi-Newton direction of the reduced problem, along a projected path.
package lbfgs

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/memory"
	"gawain/core/internal/method"
	"gawain/core/internal/spec"
)

// A variable is held if this share of a scaled gradient step would carry it to a
// bound. Only the others are coupled, so the projected path descends (Bertsekas).
const heldReach = 0.1

// A run is stalled after idleLimit iterations in which no measure falls, and f by less than valueGain.
const idleLimit, valueGain = 30, 1e-11

// Env is what the method needs of the rest of the solver.
type Env struct {
	*eval.Shape
	method.Functions
	method.Scaler
	method.Precision
	method.Monitor
	method.Heritage
	Options *spec.Options
	Memory  memory.Limit
}

type solver struct {
	*Env
	point, trial, spare *eval.Point
	d, unit             []float64
	bounded             []int // the variables that have a bound
	inverse             *inverse
	progress            method.Progress
}

// Solve runs the method. It returns nil once it has a point to propose.
func Solve(m *Env, from eval.Start) error {
	s, err := newSolver(m, from)
	if err != nil {
		return err
	}
	quality := m.Assess(s.point, nil)
	for err == nil && !quality.Solved {
		if s.progress.Record(s.point.F, quality) < idleLimit && s.search(s.direct()) {
			s.inverse.update(s.point, s.trial)
			quality, err = s.advance()
			continue
		}
		err = s.recover(quality)
		if err == nil {
			quality = m.Assess(s.point, nil)
		}
	}
	if quality.Solved {
		return nil
	}
	return err
}

func newSolver(m *Env, from eval.Start) (*solver, error) {
	h, err := newInverse(m)
	if err != nil {
		return nil, err
	}
	p, err := m.Begin(from.X)
	if err != nil {
		return nil, err
	}
	m.MeasureLengths(p)
	m.ScaleByGradients(p, nil, eval.Range{Low: 1, High: 1}, eval.Range{})
	h.objectiveScale, _ = m.Scales()
	h.begin(m, p, m.InheritPairs(h))
	s := &solver{Env: m, point: p, trial: m.NewPoint(), inverse: h, progress: method.Progress{ValueGain: valueGain}}
	s.d, s.unit = m.NewVector(m.N), m.NewVector(m.N)
	for j := range m.N {
		if !math.IsInf(m.Lower[j], 0) || !math.IsInf(m.Upper[j], 0) {
			s.bounded = append(s.bounded, j)
		}
	}
	m.VariableUnits(p, s.unit)
	return s, nil
}

// advance moves to the trial, and ends the iteration.
func (s *solver) advance() (method.Quality, error) {
	defer s.EndOuter()
	s.point, s.trial = s.trial, s.point
	return s.Step(s.point, nil)
}

// direct sets d, and returns the objective's slope along it.
func (s *solver) direct() float64 {
	p, h := s.point, s.inverse
	if len(h.pairs.List) == 0 {
		h.restart(s.Env, p)
	}
	for j, g := range p.G {
		s.d[j] = -g
	}
	h.held = h.held[:0]
	for _, j := range s.bounded {
		if to := p.X[j] - heldReach*h.scale*h.values[j]*p.G[j]; to <= s.Lower[j] && p.G[j] > 0 || to >= s.Upper[j] && p.G[j] < 0 {
			h.held = append(h.held, j)
		}
	}
	if h.span != nil && len(h.held) == 0 && !s.isOnBound() {
		h.span = h.span.add(p.G)
	} else {
		h.span = nil
	}
	h.solve(s.d)
	for _, j := range h.held {
		s.d[j] = -h.scale * h.values[j] * p.G[j]
	}
	for _, j := range s.bounded {
		if s.d[j] < 0 && p.X[j] == s.Lower[j] || s.d[j] > 0 && p.X[j] == s.Upper[j] {
			s.d[j] = 0
		}
	}
	return linalg.Dot(p.G, s.d)
}

// recover follows a failed iteration with better derivatives, or else a fresh memory.
func (s *solver) recover(quality method.Quality) error {
	retry, err := s.Diagnose(s.point, nil, s.trial.X, quality)
	switch {
	case err != nil:
		return err
	case retry:
	case s.progress.MayRestart(s.point.F, quality):
		s.inverse.pairs.Clear()
	default:
		return method.ErrStalled
	}
	s.progress.Idle = 0
	return nil
}

func (s *solver) isOnBound() bool {
	return slices.ContainsFunc(s.bounded, func(j int) bool { return s.point.X[j] == s.Lower[j] || s.point.X[j] == s.Upper[j] })
}
