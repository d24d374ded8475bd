// Package bundle minimises functions with kinks, by a proximal bundle method
// (Kiwiel, 1990). Each cut is the linearisation at an earlier point, and a step solves
//
//	minimise  max over the cuts of (gᵀd − α) + level·‖Rd‖²/2τ
//
// within the bounds and every cut's linearised rows. α is how far a cut misses
// the centre, and R is a metric that the cuts' slopes teach. The multipliers mix the cuts into the
// shortest vector of their convex hull, which certifies a minimum where no single gradient can.
package bundle

import (
	"cmp"
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
)

const (
	// The first step's length in the metric, and the τ at which only the cuts hold a step back.
	firstStep, longestStep = 1e-2, 1e6
	// A step that gains these shares of its prediction moves the centre, and lengthens the next.
	seriousShare, goodShare = 0.05, 0.5
	// The factor by which τ and the reach change.
	growth = 3
	// A new cut that misses the centre by this many predictions came from too far away.
	farCut = 10
	// So did one that leaves this share of the prediction standing.
	weakCut = 0.9
	// The merit function weighs a row by this multiple of its multiplier.
	weightMargin = 2
	// A run is stalled after so many steps for each cut in the bundle have gained nothing.
	idlePerCut = 4
	// The most variables, and entries of the subproblem's matrix.
	mostVariables, mostEntries = 300, 2e6
)

// Monitor follows the method's mixtures.
type Monitor interface {
	method.Monitor
	// StepAtKink is Step for a point whose derivatives mix the cuts. Solved is
	// true of the best point so far. It adds the least change of the scaled objective that matters.
	StepAtKink(p *eval.Point, y []float64, mixture method.Mixture) (method.Quality, float64, error)
}

// Differences takes derivatives beside a kink.
type Differences interface {
	Used() bool
	DifferentiateAlong(p *eval.Point, steps [][]float64, weights []float64) (misfit float64, ok bool)
	StepNoise(x, slopes []float64) float64
}

// Env is what the method needs of the rest of the solver.
type Env struct {
	*eval.Shape
	method.Functions
	method.Scaler
	Differences
	Monitor
}

type solver struct {
	*Env
	cutModel
	scales
	sampler
	trial   *eval.Point
	weights []float64 // of the rows, in the merit function
}

// Fits reports whether the dense subproblem is small enough.
func Fits(n, m int) bool { return n <= mostVariables && (1+m)*capacity(n)*(n+1) <= mostEntries }

func capacity(n int) int { return 2*n + 10 }

// Solve runs the method. It returns nil once it has a point to propose: one that the cuts
// enclose, or at which as many steps as they number have gained neither a tolerance nor more reach.
func Solve(m *Env, from eval.Start) error {
	centre, err := m.Begin(from.X)
	if err != nil {
		return err
	}
	s := &solver{Env: m, trial: m.NewPoint(), weights: make([]float64, m.M), sampler: sampler{roughness: 1},
		cutModel: cutModel{shape: m.Shape, centre: centre, poll: m.Poll, mixed: m.NewPoint(), step: make([]float64, m.N), y: make([]float64, m.M)}}
	if !s.start() {
		return cmp.Or(m.Err(), method.ErrStalled)
	}
	var merit, measure, narrowness method.Low
	for stood, goal := 0, math.Inf(1); min(merit.Idle, measure.Idle, narrowness.Idle) <= idlePerCut*capacity(m.N); {
		if s.rescale(); s.solve() != nil {
			return cmp.Or(m.Err(), method.ErrStalled)
		}
		quality, tolerance, err := m.StepAtKink(s.mixed, s.y, method.Mixture{Miss: s.gap, Steepness: s.steepness, Terms: s.terms, Room: s.room})
		m.EndOuter()
		if s.tolerance = max(tolerance, tiny); quality.Solved && (stood >= capacity(m.N) || s.tau == longestStep && !s.confined) {
			return nil
		} else if err != nil {
			return err
		}
		if s.iterate() {
			stood++
		}
		if narrowness.Record(1/s.reach, 0.5) || s.centre.F < goal {
			stood, goal = 0, s.centre.F-s.tolerance
		}
		merit.Record(s.merit(s.centre), 1e-9)
		measure.Record(quality.Optimality, 0.5)
	}
	return method.ErrStalled
}

// iterate tries the subproblem's step, learns a cut from it, and adapts τ. It reports false if the step was too short to tell anything.
func (s *solver) iterate() bool {
	for i, y := range s.y {
		s.weights[i] = max(weightMargin*math.Abs(y), s.weights[i]/2)
	}
	predicted := s.merit(s.centre) - s.centre.F - s.change
	if predicted <= s.tolerance/2 && s.tau < longestStep {
		if s.tau = min(s.tau*growth*growth, longestStep); predicted >= 0 {
			return false
		}
	}
	if linalg.Sum(s.trial.X, s.centre.X, 1, s.step); !s.Evaluate(s.trial) || !s.addCut(s.trial.X) {
		s.tau /= growth * growth
		return true
	}
	gain, cut := s.merit(s.centre)-s.merit(s.trial), s.newest()
	far := -gain > predicted && math.Abs(s.miss(cut, s.centre)) > farCut*predicted
	cutOff := linalg.Dot(cut.G, s.step) - s.charge(cut)
	for i, c := range s.trial.C {
		if !s.IsEquality(i) { // an equality keeps only one cut
			cutOff += s.weights[i] * s.RowViolation(i, c)
		}
	}
	switch {
	case gain > seriousShare*predicted && gain > 0:
		if s.centre, s.trial = s.trial, s.centre; gain > goodShare*predicted {
			s.tau = min(s.tau*growth, longestStep)
		}
	case (far || cutOff < -weakCut*predicted) && linalg.NormInf(s.metric.coordinates(s.step)) > farCut*s.offset: // a shorter step would drown in the offset
		s.tau /= growth
	}
	return true
}

func (s *solver) merit(p *eval.Point) float64 {
	merit := p.F
	for i, c := range p.C {
		merit += s.weights[i] * s.RowViolation(i, c)
	}
	return merit
}
