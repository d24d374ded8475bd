// Package square solves a problem that has one equality for each variable. Its feasible
// points are isolated, so the objective has no say in the steps. docs/methods.md has the formulas.
package square

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/method"
)

// Env is what the method needs of the rest of the solver.
type Env struct {
	*eval.Shape
	method.Functions
	method.Systems
	method.Monitor
	CTol float64
}

const (
	// A stage ends after so many steps in a row that halve neither the residual nor the violation.
	mostIdleSteps = 10
	// A residual below this, in spans, is a leftover. Moving a larger one between the rows would wreck the point.
	leftover = 1e-4
	// The share of its tolerance by which a row may aim off its limit.
	furthestAside = 0.01
)

var errStageOver = errors.New("these steps make no more progress")

type solver struct {
	system
	quality method.Quality
	length  float64 // of the last plain step
	rises   int     // how many of those were longer than the one before
	damping float64 // Marquardt's δ, over the length of the residual

	best struct { // the point of least violation so far
		x                   []float64
		violation, residual float64
	}
}

// Solve returns nil once it has a point to propose, and otherwise the reason for giving up.
func Solve(env Env, from eval.Start) error {
	s := &solver{system: system{Env: env}, length: math.Inf(1)}
	// A poor start needs the search. Marquardt's steps are for a path that has met a bound or a singular Jacobian, often far away.
	err, unfinished := errStageOver, math.Inf(1)
	for _, step := range [...]func() bool{s.plainStep, s.searchedStep, s.marquardtStep} {
		if err == errStageOver {
			err = s.descend(from.X, step)
		}
		if err == errStageOver && s.best.residual < leftover && s.best.violation < unfinished { // at once, as the next stage may use up the steps
			err = s.finish()
			unfinished = s.best.violation
		}
	}
	return err
}

// finish goes on from a best point that is all but a root.
func (s *solver) finish() error {
	s.byTolerance = true // what round-off or a bound leaves over must go to the rows that can bear it
	err := s.descend(s.best.x, s.marquardtStep)
	if s.byTolerance = false; err == errStageOver {
		return s.descendBeside()
	}
	return err
}

// descendBeside keeps clear of a root at which the rows are noise, as (a − b)/log(a/b) is at a = b. It starts a little
// away from the best point, and aims each row a little off its limit. Both moves are random, lest they keep a symmetry.
func (s *solver) descendBeside() error {
	random, x := rand.New(rand.NewPCG(0, 0)), slices.Clone(s.best.x)
	for j := range x {
		x[j] = s.move(j, x[j], (2*random.Float64()-1)*leftover*s.Size(j, x[j]))
		s.aside[j] = (2*random.Float64() - 1) * furthestAside
	}
	defer clear(s.aside)
	if _, err := s.Begin(x); err != nil && s.Err() == nil { // the rows are not defined there
		return errStageOver
	}
	return s.descend(x, s.searchedStep)
}

// descend takes steps of one kind from x, while they gain. A step leaves its end in the trial point.
func (s *solver) descend(x []float64, step func() bool) error {
	if err := s.begin(x); err != nil {
		return err
	}
	var residual, violation method.Low
	s.damping = firstDamping
	for s.quality = s.Assess(s.now, s.y); !s.quality.Solved; {
		if s.quality.Feasible && !s.determined { // the objective has a say after all, and another method must hear it
			return method.ErrCostly
		}
		norm := s.norm(s.now)
		if b := &s.best; b.x == nil || s.quality.Violation < b.violation {
			b.x, b.violation, b.residual = append(b.x[:0], s.now.X...), s.quality.Violation, norm
		}
		residual.Record(norm, 0.5)
		violation.Record(s.quality.Violation, 0.5)
		if min(residual.Idle, violation.Idle) >= mostIdleSteps || !step() {
			if s.quality.Feasible || s.Err() != nil {
				return method.ErrStalled
			}
			return errStageOver
		}
		s.now, s.trial = s.trial, s.now
		err := s.linearise()
		if err != nil {
			return err
		}
		s.quality, err = s.Step(s.now, s.y)
		if s.EndOuter(); err != nil {
			return err
		}
	}
	return nil
}
