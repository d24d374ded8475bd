package barrier

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
)

// interior is the primal-dual point, with the bounds that it stays strictly within.
type interior struct {
	*Env
	bounds   []bound
	unit     []float64 // of each entry of v
	freeRows []int     // rows with no limit at all

	now, trial *iterate
	y, z       []float64 // multipliers of the rows and of the bounds
	t          float64   // barrier weight
	gradient   []float64 // ∇f + Jᵀy
}

// bound is one finite limit on v = (x, s). Its gap is sign·(v[at] − limit).
type bound struct {
	at       int32
	oneSided bool
	kept     bool // the slack of a keep-feasible row, which always equals its constraint
	side     int8 // the sign, in one byte since there may be millions
	limit    float64
}

func (b bound) sign() float64 { return float64(b.side) }

// iterate is a primal point.
type iterate struct {
	*eval.Point
	s []float64 // slacks; the limit itself for an equality
	r []float64 // c − s
	// Gaps are carried beside v, so that one below the spacing of floats at its
	// limit stays positive.
	gap     []float64
	theta   float64 // ‖r‖₁
	barrier float64 // the barrier term for t = 1
}

// direction is a primal-dual step.
type direction struct {
	v, y, z []float64
}

const (
	// A linear term of this size stops the barrier from pushing a variable with
	// one bound, and no cost, to infinity.
	damping = 1e-5
	// A gap larger than this share of its limit is recomputed from v.
	resolvedGap = 1e-10
	// A slack that follows its row's curvature keeps this share of its gap.
	keptGap = 0.5
)

// isLarge reports whether there are so many rows and bounds that a few are likely to hold up all.
func (s *interior) isLarge() bool { return s.N+s.M > kkt.SmallOrder }

func (s *interior) newIterate(p *eval.Point) *iterate {
	b := make(linalg.Block, 2*s.M+len(s.bounds))
	return &iterate{Point: p, s: b.Cut(s.M), r: b.Cut(s.M), gap: b.Cut(len(s.bounds))}
}

func (s *interior) newDirection() direction {
	b := make(linalg.Block, s.N+2*s.M+len(s.bounds))
	return direction{v: b.Cut(s.N + s.M), y: b.Cut(s.M), z: b.Cut(len(s.bounds))}
}

func (p *iterate) at(j int32) float64 {
	if int(j) < len(p.X) {
		return p.X[j]
	}
	return p.s[int(j)-len(p.X)]
}

func (p *iterate) merit(t float64) float64 { return p.F + t*p.barrier }

// tryStep moves the trial point to now + alpha·d and evaluates its constraints.
func (s *interior) tryStep(d *direction, alpha float64) bool {
	now, p := s.now, s.trial
	for j, x := range now.X {
		p.X[j] = x + alpha*d.v[j]
	}
	for i, slack := range now.s {
		p.s[i] = slack + alpha*d.v[s.N+i]
	}
	for k, b := range s.bounds {
		p.gap[k] = b.sign() * (p.at(b.at) - b.limit)
		if p.gap[k] <= resolvedGap*math.Abs(b.limit) {
			p.gap[k] = now.gap[k] + alpha*b.sign()*d.v[b.at]
		}
	}
	if !s.EvaluateConstraints(p.Point) {
		return false
	}
	if s.isLarge() { // with few rows it gains nothing
		s.absorbCurvature(p, d, alpha)
	}
	s.resetSlacks(p)
	s.measure(p)
	return true
}

// absorbCurvature moves the slack of an inequality by what the linearisation left out of its
// row, as far as that lowers the residual. It is a second-order correction that needs no solve,
// and keeps rows far from their limits from cutting the step short.
func (s *interior) absorbCurvature(p *iterate, d *direction, alpha float64) {
	for k := len(s.bounds) - 1; k >= 0 && int(s.bounds[k].at) >= s.N; k-- {
		b := s.bounds[k]
		if !b.oneSided || p.gap[k] <= resolvedGap*math.Abs(b.limit) {
			continue
		}
		i := int(b.at) - s.N
		bend, r := p.C[i]-s.now.C[i], p.C[i]-p.s[i]
		index, value := s.now.J.Row(i)
		for e, j := range index {
			bend -= alpha * value[e] * d.v[j]
		}
		if math.Abs(bend) < resolvedGap*math.Abs(p.C[i]) {
			continue
		}
		bend = min(max(bend, min(r, 0)), max(r, 0))
		if gap := p.gap[k] + b.sign()*bend; gap > keptGap*p.gap[k] {
			p.s[i], p.gap[k] = p.s[i]+bend, gap
		}
	}
}

// resetSlacks sets the slack of a keep-feasible row to the row's value, so that the
// barrier guards the row itself, and likewise that of a row with no limit.
func (s *interior) resetSlacks(p *iterate) {
	for k := len(s.bounds) - 1; len(s.Kept) > 0 && k >= 0 && int(s.bounds[k].at) >= s.N; k-- {
		b := s.bounds[k]
		i := int(b.at) - s.N
		if gap := b.sign() * (p.C[i] - b.limit); b.kept && gap > 0 {
			p.s[i], p.gap[k] = p.C[i], gap
		}
	}
	for _, i := range s.freeRows {
		p.s[i] = p.C[i]
	}
}

func (s *interior) measure(p *iterate) {
	p.theta = 0
	for i, c := range p.C {
		p.r[i] = c - p.s[i]
		p.theta += math.Abs(p.r[i])
	}
	// One logarithm serves many gaps, as long as their product stays in range.
	product, sum := 1.0, 0.0
	for k, gap := range p.gap {
		product *= gap
		if product < 1e-100 || product > 1e100 {
			product, sum = 1, sum-math.Log(product)
		}
		sum += s.pull(s.bounds[k]) * gap
	}
	p.barrier = sum - math.Log(product)
}

// boundaryFraction is the share of a gap that one step may use up.
func (s *interior) boundaryFraction() float64 { return min(max(0.99, 1-s.t), 1-1e-12) }

func (s *interior) longestPrimalStep(d *direction, fraction float64) float64 {
	alpha := 1.0
	for k, b := range s.bounds {
		if closing, allowed := -b.sign()*d.v[b.at], fraction*s.now.gap[k]; alpha*closing > allowed {
			alpha = allowed / closing
		}
	}
	return alpha
}

func (s *interior) longestDualStep(d *direction, fraction float64) float64 {
	alpha := 1.0
	for k, z := range s.z {
		if -alpha*d.z[k] > fraction*z {
			alpha = -fraction * z / d.z[k]
		}
	}
	return alpha
}

// meritSlope returns the derivative of f + t·barrier along d.
func (s *interior) meritSlope(d *direction) float64 {
	slope := 0.0
	for k, b := range s.bounds {
		opening := b.sign() * d.v[b.at]
		slope -= opening / s.now.gap[k]
		slope += s.pull(b) * opening
	}
	return linalg.Dot(s.now.G, d.v[:s.N]) + s.t*slope
}

// complementarity returns the mean of gap·z.
func (s *interior) complementarity() float64 {
	return linalg.Dot(s.now.gap, s.z) / float64(max(1, len(s.z)))
}

// largeMultiplier is the mean size from which errors are measured relatively.
const largeMultiplier = 100

// centralityError returns the largest |gap·z − t|, scaled as dualError is.
func (s *interior) centralityError(t float64) float64 {
	worst, size := 0.0, 0.0
	for k, z := range s.z {
		worst = max(worst, math.Abs(s.now.gap[k]*z-t))
		size += z * s.unit[s.bounds[k].at]
	}
	return worst / max(1, size/float64(max(1, len(s.z)))/largeMultiplier)
}
