// Package bundle minimises functions with kinks, by a proximal bundle method
// (Kiwiel, 1990). Each cut is the linearisation at an earlier point, and a step solves
//
//	minimise  max over the cuts of (gᵀd − α) + ‖d‖²/2τ
//
// within the bounds and every cut's linearised rows. α is how far a cut misses
// the centre. The multipliers mix the cuts into the shortest vector of their convex
// hull, which certifies a minimum where no single gradient can.
package bundle

import (
	"cmp"
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/method"
)

const (
	// The first step's length, in the variables' sizes.
	firstStep = 1e-2
	// A step that gains these shares of its prediction moves the centre, and lengthens the next.
	seriousShare, goodShare = 0.05, 0.5
	// The factor by which τ changes.
	tauFactor = 3
	// A new cut that misses the centre by this many predictions came from too far away.
	farCut = 10
	// The merit function weighs a row by this multiple of its multiplier.
	weightMargin = 2
	// A run is stalled after so many steps for each cut in the bundle have gained nothing.
	idlePerCut = 2
	// A cut is taken at least so many clearances along its step.
	clearSteps = 4
	// So many long steps challenge a minimum, and so many subproblems may be solved to find them.
	longSteps, mostSolves = 5, 40
	// The most variables, and entries of the subproblem's matrix.
	mostVariables, mostEntries = 300, 2e6
)

// Monitor follows the method's mixtures.
type Monitor interface {
	method.Monitor
	// StepAtKink is Step for a point whose derivatives mix the cuts. It adds the least change of the scaled objective that matters.
	StepAtKink(p *eval.Point, y []float64, mixture method.Mixture) (method.Quality, float64, error)
}

// Differences takes derivatives beside a kink.
type Differences interface {
	// Sizes returns the variables' typical sizes at p.
	Sizes(p *eval.Point) []float64
	// Clearance returns how far from a kink variable j must be to be differentiated.
	Clearance(j int, x float64) float64
	Used() bool
	DifferentiateForward(p *eval.Point) bool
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
	trial     *eval.Point
	weights   []float64
	samples   int
	steepest  []float64 // the largest slope in each variable, over all cuts
	tolerance float64   // the least change of f that matters
	proposed  float64   // f at the last challenge
}

// Fits reports whether the dense subproblem is small enough.
func Fits(n, m int) bool { return n <= mostVariables && (1+m)*capacity(n)*(n+1) <= mostEntries }

func capacity(n int) int { return 2*n + 10 }

// Solve runs the method. It returns nil once it has a point to propose.
func Solve(m *Env, from eval.Start) error {
	centre, err := m.Begin(from.X)
	if err != nil {
		return err
	}
	s := &solver{Env: m, cutModel: newCutModel(m.Shape, centre, m.Differences.Sizes(centre), m.Poll), trial: m.NewPoint(), weights: make([]float64, m.M),
		steepest: make([]float64, m.N), proposed: math.Inf(1)}
	if !s.addCut(centre.X) {
		return cmp.Or(m.Err(), method.ErrStalled)
	}
	s.tau = firstStep
	var merit, measure method.Low
	for min(merit.Idle, measure.Idle) <= idlePerCut*capacity(m.N) {
		if err := s.solve(s.tolerance); err != nil {
			return cmp.Or(m.Err(), method.ErrStalled)
		}
		tentative := s.centre.F < s.proposed-s.tolerance
		quality, tolerance, err := m.StepAtKink(s.mixed, s.y, method.Mixture{Miss: s.gap, Steepness: s.steepness, Tentative: tentative})
		m.EndOuter()
		if s.tolerance = tolerance; quality.Solved && !tentative {
			return nil
		} else if err != nil {
			return err
		} else if quality.Solved {
			if merit, measure = (method.Low{}), (method.Low{}); !s.challenge() {
				return cmp.Or(m.Err(), method.ErrStalled)
			}
			quality.Optimality = math.MaxFloat64
		}
		s.iterate()
		merit.Record(s.merit(s.centre), 1e-9)
		measure.Record(quality.Optimality, 0.5)
	}
	return method.ErrStalled
}

// challenge tests a minimum, which counts once this has gained nothing. It reports whether the method can go on.
func (s *solver) challenge() bool {
	// A slight slope may lead far along a valley between the axes, so τ is set where the cuts promise a few tolerances.
	tau, size, stands := s.tau, s.size, func() bool { return s.centre.F >= s.proposed-s.tolerance }
	s.proposed, s.size = s.centre.F, slices.Clone(size)
	for j, slope := range s.steepest { // and every variable gets the same say, whatever its unit
		if slope > 0 {
			s.size[j] = max(size[j], min(s.unit/slope, s.Upper[j]-s.Lower[j]))
		}
	}
	for tries, solves := 0, 0; tries < longSteps && solves < mostSolves && stands() && s.tau < 1/linalg.Epsilon && s.solve(s.tolerance) == nil; solves++ {
		switch promise := -s.change / s.tolerance; {
		case promise < farCut:
			s.tau *= tauFactor * tauFactor
		case promise > farCut*farCut*farCut:
			s.tau *= farCut * farCut / promise
		default:
			s.iterate()
			tries++
		}
	}
	if stands() {
		s.tau, s.size = tau, size
	}
	if stands() && s.Used() { // the error of a difference beside a kink can cancel a true slope by chance, so take fresh cuts
		s.cutModel = newCutModel(s.Shape, s.centre, s.size, s.Poll)
		if s.tau = firstStep; !s.addCut(s.centre.X) {
			return false
		}
	}
	return s.solve(s.tolerance) == nil
}

// iterate tries the subproblem's step, learns a cut from it, and adapts τ.
func (s *solver) iterate() {
	for i, y := range s.y {
		s.weights[i] = max(weightMargin*math.Abs(y), s.weights[i]/2)
	}
	predicted := s.merit(s.centre) - s.centre.F - s.change
	if predicted <= s.tolerance/farCut && s.tau < 1/linalg.Epsilon { // too short to tell anything
		s.tau *= tauFactor * tauFactor
		if predicted >= 0 && s.tau < 1/math.Sqrt(linalg.Epsilon) {
			return
		}
	}
	for j, x := range s.centre.X {
		s.trial.X[j] = x + s.step[j]
	}
	if !s.Evaluate(s.trial) || !s.addCut(s.trial.X) {
		s.tau /= tauFactor * tauFactor
		return
	}
	switch gain := s.merit(s.centre) - s.merit(s.trial); {
	case gain > seriousShare*predicted && gain > 0:
		s.centre, s.trial = s.trial, s.centre
		if gain > goodShare*predicted {
			s.tau *= tauFactor
		}
	case -gain > predicted && math.Abs(s.miss(s.newest(), s.centre)) > farCut*predicted:
		s.tau /= tauFactor
	}
}

func (s *solver) merit(p *eval.Point) float64 {
	merit := p.F
	for i, c := range p.C {
		merit += s.weights[i] * s.RowViolation(i, c)
	}
	return merit
}

// addCut differentiates a little way off x. Steps end on kinks, where
// differences would mix the pieces, and symmetry would hide some of them.
func (s *solver) addCut(x []float64) bool {
	cut := s.spareCut(s.NewPoint)
	s.samples++
	length := 0.0
	for j, at := range x {
		length = max(length, math.Abs(s.step[j])/s.Clearance(j, at))
	}
	beyond := 0.0 // the offset must not drown a short step, whose direction finds the missing piece
	if length > 0 && length < clearSteps {
		beyond = clearSteps/length - 1
	}
	for j, at := range x {
		offset := beyond*s.step[j] + s.Clearance(j, at)*linalg.Generic(j+s.samples*(s.N+1))
		if at+offset < s.Lower[j] || at+offset > s.Upper[j] {
			offset = -offset
		}
		cut.X[j] = at + offset
	}
	if !s.Evaluate(cut) || !s.DifferentiateForward(cut) {
		return false
	}
	objective, _ := s.Scales()
	linalg.Scale(objective, cut.Noise)
	for j, g := range cut.G {
		s.steepest[j] = max(s.steepest[j], math.Abs(g))
	}
	s.keep(cut)
	return true
}
