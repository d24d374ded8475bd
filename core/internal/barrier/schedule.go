package barrier

import (
	"math"

	"gawain/core/internal/linalg"
)

// schedule chooses the barrier weight t. While the optimality error keeps
// falling, t is chosen afresh for each step; otherwise it is held until its
// subproblem is solved.
type schedule struct {
	held      bool
	errors    [4]float64 // the last errors at which t was free
	least     float64
	largest   float64
	corrected bool // the step has Mehrotra's second-order term
}

func (c *schedule) begin(s *solver) {
	objective, _ := s.Scales()
	c.held = s.Monotone || K("mono", 0) > 0
	c.least = s.Options.GTol * min(1, objective) * K("tmin", 1e-5)
	c.largest = K("tmax", 1e3) * max(s.complementarity(), s.t)
	for k := range c.errors {
		c.errors[k] = math.Inf(1)
	}
}

// chooseWeightAndStep sets t and the step for it, with K factorised.
func (s *solver) chooseWeightAndStep() {
	c := &s.schedule
	c.corrected = false
	before := s.t
	if len(s.bounds) > 0 {
		infeasibility := max(s.dualError(), linalg.NormInf(s.now.r))
		s.reviewSchedule(infeasibility)
		if c.held {
			s.lowerHeldWeight(infeasibility)
		} else {
			s.predictWeight(infeasibility)
		}
	}
	if s.t != before || len(s.bounds) == 0 {
		s.FinishOuter()
	}
	if s.t != before && K("keepfilter", 0) == 0 {
		s.filter.clear()
	}
	s.aimAt(s.t)
	if len(s.bounds) > 0 && !c.held && K("corr", 1) > 0 && (s.newton.shift == 0 || K("corr", 1) > 1) {
		s.correctedStep()
		return
	}
	s.solve(&s.step)
}

func (s *solver) reviewSchedule(infeasibility float64) {
	c := &s.schedule
	if s.Monotone || K("mono", 0) > 0 {
		return
	}
	now := infeasibility + s.complementarity()
	reference := 0.0
	for _, e := range c.errors[len(c.errors)-int(K("nref", 4)):] {
		reference = max(reference, e)
	}
	if now <= K("refred", 0.9999)*reference {
		if c.held && K("release", 0) > 0 && max(infeasibility, s.centralityError(s.t)) > K("keps", 10)*s.t {
			return
		}
		c.held = false
		copy(c.errors[:], c.errors[1:])
		c.errors[len(c.errors)-1] = now
	} else if !c.held {
		c.held = true
		s.t = min(max(K("holdf", 0.8)*s.complementarity(), c.least, K("holdinf", 0)*min(infeasibility, 1)), c.largest)
		s.filter.clear()
	}
}

func (s *solver) lowerHeldWeight(infeasibility float64) {
	for s.t > s.schedule.least && max(infeasibility, s.centralityError(s.t)) <= K("keps", 10)*s.t {
		s.t = max(min(0.2*s.t, math.Pow(s.t, 1.5)), s.schedule.least)
	}
}

// predictWeight is Mehrotra's rule: the further the step for t = 0 can go, the smaller t.
func (s *solver) predictWeight(infeasibility float64) {
	d := &s.spare
	s.aimAt(0)
	s.solve(d)
	primal, dual := s.longestPrimalStep(d, 1), s.longestDualStep(d, 1)
	mean := s.complementarity()
	sigma := math.Pow(s.complementarityAfter(d, primal, dual)/mean, K("sigpow", 3))
	t := min(sigma, K("sigmax", 100)) * mean
	t = max(t, min(s.t, K("tinf", 0)*infeasibility), K("sigmin", 0)*mean*min(1, math.Sqrt(mean)))
	if s.newton.shift > 0 {
		t = max(t, K("signc", 0)*mean)
	}
	s.t = min(max(t, s.schedule.least), s.schedule.largest)
}

func (s *solver) complementarityAfter(d *direction, primal, dual float64) float64 {
	sum := 0.0
	for k, b := range s.bounds {
		sum += (s.now.gap[k] + primal*b.sign*d.v[b.at]) * (s.z[k] + dual*d.z[k])
	}
	return max(sum, 0) / float64(len(s.bounds))
}

// correctedStep adds the predictor's second-order term to the targets, unless
// that shortens the step.
func (s *solver) correctedStep() {
	d := &s.spare
	primal, dual := s.longestPrimalStep(d, 1), s.longestDualStep(d, 1)
	weight := 1.0
	if K("cw", 0) == 1 {
		weight = primal * dual
	} else if K("cw", 0) == 2 {
		weight = min(primal, dual)
	} else if K("cw", 0) == 3 {
		weight = max(primal, dual)
	}
	for k, b := range s.bounds {
		s.newton.target[k] -= weight * b.sign * d.v[b.at] * d.z[k]
	}
	s.solve(&s.step)
	p, q := s.longestPrimalStep(&s.step, 1), s.longestDualStep(&s.step, 1)
	s.schedule.corrected = min(p, q) >= K("cacc", 0.9)*min(primal, dual) && s.complementarityAfter(&s.step, p, q) <= K("ccomp", 1)*s.complementarity()
	if !s.schedule.corrected {
		s.aimAt(s.t)
		s.solve(&s.step)
	}
}
