package barrier

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
)

const (
	// t ends at this share of gtol, which leaves the objective accurate.
	finalWeight = 1e-7
	// As f nears 0 that floor follows it, down to this share.
	leastValue = 1e-12
	// A held subproblem is solved when its error is below this multiple of t.
	subproblemTolerance = 10
	// A held t falls to min(heldDecrease·t, t^heldPower).
	heldDecrease, heldPower = 0.2, 1.5
	// A hold starts at this share of the mean of gap·z.
	holdShare = 0.8
	// A free t is at least this share of that mean, less as the mean nears zero:
	// one lucky predictor must not leave the iterate stuck at its bounds.
	leastCentring = 0.01
	// The same when δ > 0, since the predictor then describes another problem.
	nonconvexCentring = 0.2
)

// schedule chooses the barrier weight t. While the optimality error keeps
// falling, t is free: it is chosen afresh for each step. Otherwise it is held
// until its subproblem is solved (Nocedal, Wächter and Waltz, 2009).
type schedule struct {
	held      bool
	errors    [4]float64 // the last errors at which t was free
	least     float64
	corrected bool // the step has Mehrotra's or Gondzio's terms
}

func (c *schedule) begin(s *solver) {
	c.held = s.Monotone
	for k := range c.errors {
		c.errors[k] = math.Inf(1)
	}
}

// chooseWeightAndStep sets t and the step for it, with K factorised. A new t
// starts a new outer iteration.
func (s *solver) chooseWeightAndStep() {
	before := s.t
	s.schedule.corrected = false
	if len(s.bounds) > 0 {
		s.chooseWeight()
	}
	if s.t != before || len(s.bounds) == 0 {
		s.FinishOuter()
	}
	s.aimAt(s.t)
	if s.schedule.corrected {
		s.newton.predictor = &s.spare
	}
	s.solve(&s.step)
	for k := 0; k < mostCorrectors && s.isLarge() && s.newton.shift == 0 && s.recentre(); k++ {
		s.schedule.corrected = true
	}
}

func (s *solver) chooseWeight() {
	c, mean := &s.schedule, s.complementarity()
	objective, _ := s.Scales()
	c.least = finalWeight * s.Options.GTol * min(1, objective, max(math.Abs(s.now.F), leastValue))
	infeasibility := max(s.dualError(), linalg.NormInf(s.now.r))
	if now := infeasibility + mean; !s.Monotone && now < slices.Max(c.errors[:]) {
		copy(c.errors[:], c.errors[1:])
		c.errors[len(c.errors)-1] = now
		c.held, c.corrected = false, s.newton.shift == 0
		s.t = max(s.predictCentring(mean)*mean, c.least)
		return
	}
	if !c.held {
		c.held, s.t = true, max(holdShare*mean, c.least)
	}
	for s.t > c.least && max(infeasibility, s.centralityError(s.t)) <= subproblemTolerance*s.t {
		s.t = max(min(heldDecrease*s.t, math.Pow(s.t, heldPower)), c.least)
	}
}

// predictCentring is Mehrotra's rule: the further the step for t = 0 can go, the
// smaller the share of the mean to aim at. It leaves that step in s.spare.
func (s *solver) predictCentring(mean float64) float64 {
	d := &s.spare
	s.aimAt(0)
	s.solveForTargets(d, s.listTargets(d.z), !s.isLarge()) // a prediction needs no accuracy
	primal, dual := s.longestPrimalStep(d, 1), s.longestDualStep(d, 1)
	sum := 0.0
	for k, b := range s.bounds {
		sum += (s.now.gap[k] + primal*b.sign()*d.v[b.at]) * (s.z[k] + dual*d.z[k])
	}
	least := leastCentring * min(1, math.Sqrt(mean))
	if s.newton.shift > 0 {
		least = nonconvexCentring
	}
	if ratio := sum / float64(len(s.bounds)) / mean; ratio < 1 {
		return max(ratio*ratio*ratio, least)
	}
	return 1
}

// dualError returns the largest entry of the Lagrangian's gradient in x and s, relative
// to the multipliers' size once that is large.
func (s *solver) dualError() float64 {
	w := s.newton.barrierTerm
	copy(w, s.gradient)
	size := 0.0
	for i, y := range s.y {
		w[s.N+i] = -y
		if s.IsEquality(i) {
			w[s.N+i] = 0
		}
		size += math.Abs(y)
	}
	for k, b := range s.bounds {
		w[b.at] -= b.sign() * s.z[k]
		w[b.at] += b.sign() * s.pull(b) * s.t
		size += s.z[k] * s.unit[b.at]
	}
	return linalg.NormInf(linalg.Multiply(w, s.unit)) / max(1, size/float64(max(1, s.M+len(s.z)))/largeMultiplier)
}
