package barrier

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/model"
)

// penalty is the phase in which λ is frozen and steps descend on the augmented
// Lagrangian. It takes the place of a restoration phase.
type penalty struct {
	active   bool
	lambda   []float64
	goal     float64 // η: the residual at which filter steps resume
	entries  int
	stuck    bool // the last step could not lower the augmented Lagrangian
	steps    int
	weight   float64
	rounds   int
	lastSize float64
}

// beginPenalty starts the phase, with a μ at which the residual outweighs the objective.
func (s *solver) beginPenalty() error {
	p, now := &s.penalty, s.now
	s.FinishOuter()
	if s.Sharpen(now.Point) {
		s.updateSlope()
	}
	size := linalg.NormInf(now.r)
	if p.entries++; p.entries > int(K("entries", 50)) {
		return model.ErrStalled
	}
	if p.lambda == nil {
		p.lambda = make([]float64, s.M)
	}
	p.active, p.stuck, p.steps, p.rounds = true, false, 0, 0
	p.goal = K("goal", 0.5) * now.theta
	p.lastSize = math.Inf(1)
	s.filter.add(now)
	s.schedule.corrected = false
	p.weight = s.t
	if size < K("nearfeas", 1e-7) {
		copy(p.lambda, s.y)
		s.Mu = K("nearmu", 1e-4)
		p.goal = -1
		return nil
	}
	clear(p.lambda)
	force := K("force", 100) * max(1, linalg.NormInf(now.G))
	s.Mu = size / force
	s.t = max(s.t, K("pt", 1e-3)*force*size)
	for i, r := range now.r {
		s.y[i] = K("py", 0) * r / s.Mu
	}
	for k, gap := range now.gap {
		s.z[k] = min(s.t/gap, K("pz", 1e30)*force)
	}
	s.newton.lastShift = 0
	s.updateSlope()
	return nil
}

// reviewPenalty is the test of Algorithm 3.1: it ends the phase if the residual
// is below η, and lowers μ if the subproblem is solved and the residual is not.
func (s *solver) reviewPenalty() error {
	p, now := &s.penalty, s.now
	if p.goal < 0 && p.stuck {
		return model.ErrStalled
	}
	if now.theta <= p.goal || p.goal < 0 {
		s.FinishOuter()
		p.active = false
		s.newton.leastShift = 0
		if p.goal < 0 {
			return nil
		}
		if K("pclear", 1) > 0 {
			s.filter.clear()
		}
		s.filter.large = min(s.filter.large, K("plarge", 1e4)*max(p.goal, s.filter.small))
		if K("pback", 1) > 0 {
			s.t = max(min(s.t, K("ptback", 0.1)), p.weight)
			for k, gap := range now.gap {
				s.z[k] = min(s.t/gap, K("pzback", 1e3))
			}
			s.schedule.held = K("phold", 1) > 0 || s.Monotone
			return s.estimateMultipliers()
		}
		return nil
	}
	if !p.stuck {
		return nil
	}
	s.FinishOuter()
	size := linalg.Norm2(now.r)
	if p.rounds++; size > (1-K("ptol", 1e-3))*p.lastSize && p.rounds > 2 {
		if linalg.NormInf(now.r) > s.Options.CTol {
			return model.ErrInfeasible
		}
		return model.ErrStalled
	}
	p.lastSize, p.stuck = size, false
	s.Mu /= K("mudec", 100)
	linalg.Scale(K("mudec", 100), s.y)
	linalg.Scale(K("mudec", 100), s.z)
	s.t *= K("ptinc", 1)
	s.updateSlope()
	return nil
}

func (s *solver) augmented(p *iterate) float64 {
	return p.merit(s.t) + linalg.Dot(s.penalty.lambda, p.r) + linalg.Dot(p.r, p.r)/(2*s.Mu)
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
		slope += (p.lambda[i] + r/s.Mu) * (s.Mu*s.step.y[i] - k.residual[i])
	}
	quadratic := linalg.Dot(s.now.r, s.now.r) / (2 * s.Mu)
	moved := s.search(func(alpha float64) bool {
		return s.EvaluateObjective(s.trial.Point) && s.augmented(s.trial) <= value+1e-4*alpha*min(slope, 0)+roundOff(value)
	})
	p.steps++
	p.stuck = !moved || p.goal >= 0 && -slope <= K("pconv", 1e-4)*quadratic
	if K("lm", 1) > 0 {
		if s.progress.backtracks > int(K("lmb", 2)) || !moved {
			d := s.step.v[:s.N]
			k.leastShift = max(4*k.shift, K("lm", 1)*-slope/max(linalg.Dot(d, d), 1e-300)/max(s.progress.alpha, 1e-3)*0.1)
		} else if s.progress.backtracks == 0 {
			k.leastShift /= K("lmdec", 10)
		}
	}
	return s.Err()
}
