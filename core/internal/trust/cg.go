package trust

import "gawain/core/internal/linalg"

const (
	// In floating point, conjugate gradients can need several sweeps of n products.
	cgSweeps = 5
	// correctionTolerance is the relative residual of a second-order correction.
	correctionTolerance = 0.01
	// fadedGain is the share of its best gain at which a run outside the box ends.
	fadedGain = 0.1
)

// cg is the state of conjugate gradients on Hd = r in the free variables.
type cg struct {
	step           *Step
	preconditioner Preconditioner
	r, z, p, hp    []float64 // z is M⁻¹r, and is needed only while hp is not
	rr, rz         float64
}

// startCG begins at d = 0 with the right side sign·rhs.
func (s *Step) startCG(sign float64, rhs []float64) cg {
	c := cg{step: s, preconditioner: s.f.Preconditioner(s.fixed), r: s.u, z: s.w, p: s.v, hp: s.w}
	if c.preconditioner == nil {
		c.z = c.r
	}
	for j, fixed := range s.fixed {
		c.r[j] = sign * rhs[j]
		if fixed {
			c.r[j] = 0
		}
	}
	clear(s.d)
	c.precondition(linalg.Dot(c.r, c.r))
	copy(c.p, c.z)
	return c
}

// precondition follows a change of r, whose squared length is given.
func (c *cg) precondition(rr float64) {
	c.rr, c.rz = rr, rr
	if c.preconditioner != nil {
		c.preconditioner.Solve(c.r, c.z)
		c.rz = linalg.Dot(c.r, c.z)
	}
}

// curvature returns pᵀHp.
func (c *cg) curvature() float64 {
	c.step.f.Mul(c.p, c.hp)
	return linalg.Dot(c.p, c.hp)
}

// advance moves d by αp, and turns p to the next conjugate direction.
func (c *cg) advance(alpha float64) {
	linalg.Axpy(alpha, c.p, c.step.d)
	rr, r, hp := 0.0, c.r, c.hp
	for j, fixed := range c.step.fixed {
		if !fixed {
			r[j] -= alpha * hp[j]
			rr += r[j] * r[j]
		}
	}
	before := c.rz
	c.precondition(rr)
	beta, z := c.rz/before, c.z
	for j, p := range c.p {
		c.p[j] = z[j] + beta*p
	}
}

// conjugateGradients sets d to lower the model from S, until (3.24) holds or the
// ball is met. It reports false if it gave up before: once it has left the box
// and its gains fade, since F is about to change, or when its budget is spent.
func (s *Step) conjugateGradients() (solved bool) {
	c := s.startCG(-1, s.gradient)
	ee, largestGain := linalg.Dot(s.S, s.S), 0.0 // e is S + d
	for range cgSweeps * len(s.S) {
		if c.rr <= s.tolerance*s.tolerance*float64(len(s.S)) && linalg.NormInf(c.r) <= s.tolerance || s.f.Halted() {
			return true
		}
		s.products--
		if s.products <= 0 {
			return false
		}
		curvature := c.curvature()
		ep, pp := linalg.Dot(s.S, c.p)+linalg.Dot(s.d, c.p), linalg.Dot(c.p, c.p)
		alpha, edge := c.rz/curvature, toBall(ee, ep, pp, s.ball)
		if !(curvature > 0) || alpha >= edge {
			linalg.Axpy(edge, c.p, s.d)
			return true
		}
		gain := alpha * c.rz
		ee += alpha * (2*ep + alpha*pp)
		c.advance(alpha)
		largestGain = max(largestGain, gain)
		if gain < fadedGain*largestGain && s.leavesBox() {
			return false
		}
	}
	return true
}

func (s *Step) leavesBox() bool {
	for j, d := range s.d {
		if end := s.S[j] + d; end < s.low[j] || end > s.high[j] {
			return true
		}
	}
	return false
}

// solveByCG sets d to a rough solution of Hd = rhs in the free variables.
func (s *Step) solveByCG(rhs []float64) {
	c := s.startCG(1, rhs)
	target := correctionTolerance * correctionTolerance * c.rr
	for k := 0; k < len(rhs) && c.rr > target && !s.f.Halted(); k++ {
		curvature := c.curvature()
		if !(curvature > 0) {
			return
		}
		c.advance(c.rz / curvature)
	}
}
