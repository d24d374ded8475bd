package levmar

import (
	"cmp"
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian/quasinewton"
	"gawain/core/internal/linalg"
)

const (
	// The most variables for which S is kept, and steps heed the variables' own sizes.
	mostSecant = 100
	// In D, the change of a variable by its size weighs as much as one that alone would change the residuals so many times over.
	effectPerSize = 100
	// A step covers at most this share of the way to a bound or to zero, unless the last one did too. Models often go flat, fail or have poles there.
	approachShare = 0.9
)

func newSolver(m *Env, from eval.Start) (*solver, error) {
	p, err := m.Begin(from.X)
	if err != nil {
		return nil, err
	}
	s := &solver{Env: m, point: p, trial: m.NewPoint(), spare: m.NewPoint(), first: min(math.Abs(p.F)/m.ObjectiveScale, 1)}
	linalg.Carve(m.N, &s.size, &s.g, &s.scale, &s.low, &s.high)
	if s.blocked, s.held = make([]bool, m.N), make([]bool, m.N); m.M > 0 {
		s.rows = newRows(m)
	}
	for j := 0; j < m.N && m.Problem.Residuals.Scale != nil; j++ {
		s.size[j] = m.Problem.Residuals.Scale[m.Free[j]]
	}
	if !m.IsCompact() {
		s.system, err = newIterative(m)
	} else if s.system = newDense(m.N); m.N <= mostSecant {
		s.secant = quasinewton.NewStructured(m.N)
	}
	return s, err
}

// linearise brings the subproblem to the point, unless it is there. Marquardt's D, the columns' norms, makes steps independent
// of units, but lets a variable of little effect run off to where it has none. So D also weighs each one's relative change.
func (s *solver) linearise() bool {
	p := s.point
	if s.linear != nil {
		return s.Poll() == nil
	} else if s.linear = s.Linearise(p); s.linear == nil {
		return false
	}
	s.residual, s.floor = math.Sqrt(2*math.Abs(s.value(p))), linalg.Epsilon*math.Abs(s.value(p))
	for j, x := range p.X {
		before := s.scale[j]
		s.g[j], s.scale[j] = p.G[j]/s.ObjectiveScale, s.linear.Norms[j]/effectPerSize
		if s.size[j] = max(s.size[j], math.Abs(x)); s.N > mostSecant { // among many variables some are always near zero, and would hold all back
			s.scale[j] = max(before, s.scale[j])
		} else if s.size[j] > 0 {
			s.scale[j] = math.Hypot(s.scale[j], s.residual/s.size[j])
		}
		if s.rows != nil { // they may move a variable that no residual depends on
			s.scale[j] = cmp.Or(s.scale[j], s.residual, 1)
		}
		s.limit(j)
	}
	least := s.residual
	if s.rows != nil {
		s.rows.moveTo(p, &s.subproblem)
		least = max(least, s.norm(s.rows.normal)/normalShare)
	}
	s.radius = cmp.Or(s.radius, least)
	return s.system.moveTo(p, s.linear)
}

// limit sets how far a step may move variable j.
func (s *solver) limit(j int) {
	x := s.point.X[j]
	if s.low[j], s.high[j] = s.Lower[j]-x, s.Upper[j]-x; s.blocked[j] {
		return
	} else if signed := s.N <= mostSecant && s.rows == nil; signed && x > 0 {
		s.low[j] = max(s.low[j], -x)
	} else if signed && x < 0 {
		s.high[j] = min(s.high[j], -x)
	}
	s.low[j], s.high[j] = approachShare*s.low[j], approachShare*s.high[j]
}

// lift frees the variables that approachShare holds back, and reports whether there were any.
func (s *solver) lift() (found bool) {
	for j, by := range s.d {
		if by != 0 && !s.blocked[j] && (by <= s.low[j] || by >= s.high[j]) {
			s.blocked[j], found = true, true
			s.limit(j)
		}
	}
	return found
}
