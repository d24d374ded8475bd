package sqp

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian/quasinewton"
	"gawain/core/internal/linalg"
)

const (
	// B is rebuilt from this many pairs in each iteration, up to so many variables.
	// Differenced derivatives make that cheap beside an iteration for longer.
	replayedPairs                         = 30
	mostReplayed, mostReplayedDifferenced = 100, 250
	// A larger B is updated in place. Its first pair scales it by a factor in this range.
	leastFirstScale, largestFirstScale = 1e-3, 1e6
	// Later pairs shrink it by up to this factor, because BFGS is slow to correct
	// curvature that is too high (Al-Baali).
	mostShrinking = 0.5
	// An entry of the diagonal keeps at least this share of itself in one update.
	leastDiagonalShare = 1e-8
)

// hessian is what the updates of B need. B itself is in the subproblem's solver.
type hessian struct {
	unit           []float64                  // each variable's scale
	curvature      float64                    // B's first guess, in those units
	objectiveScale float64                    // in the pairs
	change, curved []float64                  // y and Bs
	pairs          quasinewton.Pairs[*secant] // since the last reset, newest last

	replay   *quasinewton.Dense // nil if B is updated in place
	diagonal []float64
}

// secant is a step with the changes of the derivatives, from which the change of
// the Lagrangian's gradient follows for any multipliers.
type secant struct {
	step, gradient, jacobian []float64
	change                   []float64 // that change, for the latest multipliers
}

func newHessian(m *Env, jacobian *linalg.Matrix) hessian {
	var h hessian
	linalg.Carve(m.N, &h.unit, &h.change, &h.curved)
	s := m.Structure
	if (m.N <= mostReplayed || s.Differenced && m.N <= mostReplayedDifferenced) && m.Memory.Fits(16*replayedPairs*float64(s.JacobianEntries+m.N*m.N)) {
		h.replay, h.diagonal = quasinewton.NewDense(m.N, false), make([]float64, m.N)
	}
	var shared []float64 // only a replay reads an older pair's Jacobian
	if h.replay == nil {
		shared = make([]float64, len(jacobian.Index))
	}
	h.pairs = quasinewton.NewPairs(replayedPairs, func() *secant {
		b := linalg.Block(m.NewVector(3*m.N + len(jacobian.Index) - len(shared)))
		p := &secant{step: b.Cut(m.N), gradient: b.Cut(m.N), change: b.Cut(m.N), jacobian: shared}
		if shared == nil {
			p.jacobian = b
		}
		return p
	})
	return h
}

// Pairs returns those since the last restart.
func (h *hessian) Pairs() (pairs []eval.Pair, scale float64) {
	for _, p := range h.pairs.List {
		pairs = append(pairs, eval.Pair{Step: p.step, Change: p.change})
	}
	return pairs, h.objectiveScale
}

// inherit builds B from the pairs of an earlier run, which keep their multipliers.
func (s *solver) inherit(pairs []eval.Pair) {
	if len(pairs) == 0 {
		return
	}
	s.pairs.Widen(len(pairs))
	for _, given := range pairs {
		p := *s.pairs.Next()
		copy(p.step, given.Step)
		copy(p.gradient, given.Change)
		s.pairs.Push()
	}
	if s.replay == nil {
		s.replay, s.diagonal = quasinewton.NewDense(s.N, false), make([]float64, s.N)
		defer func() { s.replay = nil }()
	}
	s.rebuild()
}

// restart forgets what was learnt. B is then 1 in each variable's unit.
func (s *solver) restart() {
	s.VariableUnits(s.point, s.unit)
	s.qp.Reset(s.unit)
	s.curvature = 1
	s.objectiveScale, _ = s.Scales()
	s.subproblem.Penalty = firstPenalty
	s.pairs.Clear()
	s.recent = s.recent[:0]
	clear(s.weights)
}

// updateHessian learns the Lagrangian's curvature between the point and the trial.
func (s *solver) updateHessian() {
	first := len(s.pairs.List) == 0
	newest := s.recordPair()
	if s.replay != nil {
		s.rebuild()
		return
	}
	s.lagrangianChange(newest)
	copy(newest.change, s.change)
	sbs := linalg.Dot(newest.step, s.curved)
	if !(sbs > 0) {
		s.qp.Forget()
		return
	}
	if ratio := linalg.Dot(newest.step, s.change) / sbs; first && ratio > 0 || !first && 0 <= ratio && ratio < 1 {
		by := max(ratio, mostShrinking)
		if first {
			by = min(max(ratio, leastFirstScale), largestFirstScale)
		}
		s.qp.Scale(by)
		linalg.Scale(by, s.curved)
	}
	quasinewton.Damp(newest.step, s.change, s.curved)
	s.qp.Update(newest.step, s.change, s.curved)
}

func (s *solver) recordPair() *secant {
	p := *s.pairs.Next()
	linalg.Sum(p.step, s.trial.X, -1, s.point.X)
	linalg.Sum(p.gradient, s.trial.G, -1, s.point.G)
	linalg.Sum(p.jacobian, s.trial.J.Value, -1, s.point.J.Value)
	s.pairs.Push()
	return p
}

func (s *solver) lagrangianChange(p *secant) {
	copy(s.change, p.gradient)
	change := *s.point.J
	change.Value = p.jacobian
	change.AddMulTrans(s.y, s.change)
}

// rebuild replays the pairs, with today's multipliers, on a diagonal that is fitted
// to them. So B keeps nothing of the first guess at its scale, or of early multipliers.
func (s *solver) rebuild() {
	for j, unit := range s.unit {
		s.diagonal[j] = s.curvature / (unit * unit)
	}
	for k := range s.pairs.List {
		s.fitDiagonal(s.pairs.List[k])
	}
	s.replay.Reset(s.diagonal)
	for j, d := range s.diagonal {
		s.diagonal[j] = 1 / math.Sqrt(d)
	}
	s.qp.Reset(s.diagonal)
	for k := range s.pairs.List {
		p := s.pairs.List[k]
		s.replay.Update(p.step, p.change)
		s.qp.Update(p.step, p.change, s.replay.Curved())
	}
}

// fitDiagonal scales the diagonal to the pair's curvature, and then takes the
// diagonal of its BFGS update (Gilbert and Lemaréchal).
func (s *solver) fitDiagonal(p *secant) {
	s.lagrangianChange(p)
	copy(p.change, s.change)
	for j, d := range s.diagonal {
		s.curved[j] = d * p.step[j]
	}
	sbs, sy := linalg.Dots(p.step, s.curved, s.change)
	if sy < leastFirstScale*sbs {
		sy = quasinewton.Damp(p.step, s.change, s.curved)
	}
	if !(sy > 0 && sy/sbs < math.MaxFloat64) {
		return
	}
	for j, d := range s.diagonal {
		kept := max(1-s.curved[j]*p.step[j]/sbs, leastDiagonalShare)
		s.diagonal[j] = sy/sbs*d*kept + s.change[j]*s.change[j]/sy
	}
}

// A first step shorter than this, in units, is lengthened to firstStep.
const shortFirstStep, firstStep = 1e-4, 0.1

// lengthenFirstStep lowers the first guess at B if the active rows and bounds
// balance nearly all of the gradient by which the objective was scaled.
func (s *solver) lengthenFirstStep() error {
	length := 0.0
	for j, d := range s.qp.D {
		length = max(length, math.Abs(d)/s.unit[j])
	}
	if length >= shortFirstStep || length < 1e3*linalg.Epsilon || s.warm || s.totalViolation(s.point.C) > 0 {
		return nil
	}
	s.curvature = length / firstStep
	s.qp.Scale(s.curvature)
	s.qp.Forget()
	return s.qp.Solve(&s.subproblem)
}
