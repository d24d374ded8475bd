package barrier

import (
	"gawain/core/internal/method"
	"math"

	"gawain/core/internal/linalg"
)

const (
	// The phase ends when it has cut the residual to this share.
	penaltyGoal = 0.5
	// If the residual grows by this factor, the subproblem is likely to be unbounded.
	penaltyCeiling = 10
	// At its start the penalty's gradient is this multiple of the objective's.
	penaltyRatio = 100
	// The barrier starts at this share of the penalty, to free a jammed iterate.
	penaltyBarrier = 1e-3
	// A subproblem is solved when a step promises less than this share of the penalty.
	penaltySolved = 1e-4
	muDecrease    = 100
	// A residual that a smaller μ changes by less than this share is a minimum.
	leastGain = 1e-3
	// The μ of the one step that is tried when the filter fails at a feasible point.
	feasibleMu = 1e-4
	// A run that needs the phase more often than this is going in circles.
	mostPenaltyPhases = 50
	penaltyArmijo     = 1e-4
)

// penalty is the phase in which λ is frozen and steps descend on the augmented
// Lagrangian. It takes the place of a restoration phase.
type penalty struct {
	active  bool
	phases  int
	lambda  []float64
	goal    float64 // η: the residual at which filter steps resume
	ceiling float64

	solved, stuck bool    // the last step promised nothing, or achieved nothing
	lastSize      float64 // ‖r‖ at the last solved subproblem
}

// beginPenalty starts the phase, with a μ at which the residual outweighs the objective.
func (s *solver) beginPenalty() error {
	p, now := &s.penalty, s.now
	s.FinishOuter()
	p.phases++
	if p.phases > mostPenaltyPhases {
		return method.ErrStalled
	}
	p.active, p.solved, p.stuck, p.lastSize = true, false, false, math.Inf(1)
	p.ceiling, s.progress.theta = penaltyCeiling*now.theta, math.Inf(1)
	p.lambda = append(p.lambda[:0], s.y...)
	s.schedule.corrected, s.newton.perturbation = false, 0
	size := linalg.NormInf(now.r)
	if size < negligibleTheta {
		s.mu, p.goal = feasibleMu, math.Inf(1)
		return nil
	}
	multiplier := penaltyRatio * max(1, s.steepness())
	s.mu, s.t, p.goal = size/multiplier, max(s.t, penaltyBarrier*multiplier*size), penaltyGoal*now.theta
	clear(p.lambda) // the multipliers of a failed filter step are not to be trusted
	clear(s.y)
	for k, gap := range now.gap {
		s.z[k] = s.t / gap
	}
	s.newton.lastShift = 0
	s.updateGradient()
	return nil
}

// reviewPenalty is the test of Algorithm 3.1: it ends the phase if the residual
// is below η (3.5), and lowers μ if only the subproblem is solved (3.6).
func (s *solver) reviewPenalty() error {
	p, now := &s.penalty, s.now
	switch {
	case now.theta <= p.goal && p.stuck:
		return method.ErrStalled
	case now.theta <= p.goal:
		s.FinishOuter()
		p.active, s.newton.leastShift, s.filter.entries = false, 0, s.filter.entries[:0]
		return nil
	case now.theta > p.ceiling:
		p.ceiling = penaltyCeiling * now.theta
		s.lowerMu()
		return nil
	case !p.solved && !p.stuck:
		return nil
	}
	size := linalg.Norm2(now.r)
	barrierIsSlight := s.t*float64(len(s.bounds)) <= leastGain*s.penaltyTerm(now)
	if barrierIsSlight && size > (1-leastGain)*p.lastSize {
		if p.solved && linalg.NormInf(now.r) > negligibleTheta {
			return method.ErrInfeasible
		}
		return method.ErrStalled
	}
	p.lastSize = size
	s.lowerMu()
	return nil
}

// lowerMu starts the next subproblem. The multipliers of a residual that stays grow with 1/μ.
func (s *solver) lowerMu() {
	s.FinishOuter()
	s.mu /= muDecrease
	linalg.Scale(muDecrease, s.y)
	linalg.Scale(muDecrease, s.z)
}

func (s *solver) penaltyTerm(p *iterate) float64 { return linalg.Dot(p.r, p.r) / (2 * s.mu) }

func (s *solver) augmented(p *iterate) float64 {
	return p.merit(s.t) + linalg.Dot(s.penalty.lambda, p.r) + s.penaltyTerm(p)
}

// penaltyStep takes a Newton step with a line search on the augmented Lagrangian.
func (s *solver) penaltyStep() error {
	p, k := &s.penalty, &s.newton
	if err := s.factorise(); err != nil {
		return err
	}
	s.aimAt(s.t)
	s.solve(&s.step)
	slope, value := s.meritSlope(&s.step), s.augmented(s.now)
	for i, r := range s.now.r {
		slope += (p.lambda[i] + r/s.mu) * (s.mu*s.step.y[i] - k.residual[i])
	}
	p.solved = -slope <= penaltySolved*s.penaltyTerm(s.now)
	p.stuck = !s.search(func(alpha float64) bool {
		return s.EvaluateObjective(s.trial.Point) &&
			s.augmented(s.trial) <= value+penaltyArmijo*alpha*min(slope, 0)+roundOff(value)
	})
	s.adaptDamping(slope)
	return s.Err()
}

// adaptDamping is the Levenberg-Marquardt rule. After a step that had to be cut,
// the next δ is about the curvature that the model lacked along it.
func (s *solver) adaptDamping(slope float64) {
	k := &s.newton
	if s.progress.backtracks == 0 {
		k.leastShift /= blindGrowth
	} else if lacked := -slope / (s.progress.alpha * s.squaredLength()); s.progress.backtracks > 1 && lacked < largestShift {
		k.leastShift = max(shiftFactor*k.shift, lacked/blindGrowth)
	}
}
