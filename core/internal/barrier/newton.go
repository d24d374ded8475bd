package barrier

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/model"
)

// newton is the linear system of a step, with the slacks eliminated.
type newton struct {
	b      *model.Curvature
	system *model.System

	stiffness   []float64 // Σ z/gap for each entry of v
	diagonal    []float64 // D
	rowDiagonal []float64 // μ, plus 1/stiffness for an inequality
	freeRows    []int     // rows with no limit at all

	shift, lastShift float64 // δ now, and when it was last needed
	leastShift       float64

	target        []float64 // the value that the step aims at for each gap·z
	residual      []float64 // the right side of the linearised rows
	force         []float64 // the barrier's gradient for those targets
	rhs, solution []float64
}

func (s *solver) prepareNewton() (err error) {
	k, size := &s.newton, s.N+s.M
	if k.b, err = s.NewCurvature(); err != nil {
		return err
	}
	if k.system, err = s.NewSystem(k.b); err != nil {
		return err
	}
	k.stiffness, k.force = make([]float64, size), make([]float64, size)
	k.rhs, k.solution = make([]float64, size), make([]float64, size)
	k.diagonal, k.rowDiagonal, k.residual = make([]float64, s.N), make([]float64, s.M), make([]float64, s.M)
	k.target = make([]float64, len(s.bounds))
	return nil
}

// regularisation returns the μ of a filter step. It vanishes with the residual,
// and limits how much an inconsistent linearisation can inflate y.
func (s *solver) regularisation() float64 {
	mu := K("mugrow", 1e-6) * linalg.NormInf(s.now.r) / max(1, linalg.NormInf(s.y))
	return min(max(mu, K("mumin", 1e-13)), K("mumax", 1e-8))
}

const largestShift = 1e40

// factorise updates B and factorises K, raising δ until the inertia is right.
func (s *solver) factorise() error {
	k := &s.newton
	k.b.Update(s.now.Point, 1, s.y)
	clear(k.stiffness)
	for n, b := range s.bounds {
		k.stiffness[b.at] += s.z[n] / s.now.gap[n]
	}
	shift := k.leastShift
	if K("skip0", 0) > 0 && k.shift > K("skip0", 0) {
		shift = max(shift, k.shift/K("sdec", 3))
	}
	return s.factoriseFrom(shift)
}

func (s *solver) factoriseFrom(shift float64) error {
	k := &s.newton
	for k.shift = shift; k.shift < largestShift; k.shift = k.nextShift() {
		for j := range k.diagonal {
			k.diagonal[j] = k.stiffness[j] + k.shift
		}
		for i := range k.rowDiagonal {
			if k.rowDiagonal[i] = s.Mu; !s.isEquality(i) {
				k.rowDiagonal[i] += 1 / s.slackStiffness(i)
			}
		}
		convex, err := k.system.Factorise(s.now.Point, k.diagonal, k.rowDiagonal, nil)
		if err != nil || convex {
			if k.shift > 0 {
				k.lastShift = k.shift
			}
			return err
		}
	}
	return model.ErrStalled
}

func (s *solver) slackStiffness(i int) float64 {
	return max(s.newton.stiffness[s.N+i]+K("sshift", 0)*s.newton.shift, 1e-30)
}

func (k *newton) nextShift() float64 {
	switch {
	case k.shift == 0 && k.lastShift == 0:
		return K("s0", 1e-4)
	case k.shift < k.lastShift/K("sdec", 3):
		return max(k.lastShift/K("sdec", 3), 1e-20)
	case k.lastShift == 0:
		return K("sinc0", 100) * k.shift
	}
	return K("sinc", 8) * k.shift
}

// aimAt sets every target to t, and the rows' right side to r + μ(λ − y).
func (s *solver) aimAt(t float64) {
	k := &s.newton
	for n := range k.target {
		k.target[n] = t
	}
	copy(k.residual, s.now.r)
	if s.penalty.active {
		for i, y := range s.y {
			k.residual[i] += s.Mu * (s.penalty.lambda[i] - y)
		}
	}
}

// solve sets d to the Newton step for the current targets and residual.
func (s *solver) solve(d *direction) {
	k, n := &s.newton, s.N
	clear(k.force)
	for at, b := range s.bounds {
		k.force[b.at] -= b.sign * k.target[at] / s.now.gap[at]
		if b.oneSided {
			k.force[b.at] += b.sign * damping * s.t
		}
	}
	for j, slope := range s.slope {
		k.rhs[j] = -slope - k.force[j]
	}
	for i, y := range s.y {
		if k.rhs[n+i] = -k.residual[i]; !s.isEquality(i) {
			k.rhs[n+i] += (y - k.force[n+i]) / s.slackStiffness(i)
		}
	}
	k.system.Solve(k.rhs, k.solution)
	copy(d.v, k.solution[:n])
	copy(d.y, k.solution[n:])
	s.recoverSlackSteps(d)
	for at, b := range s.bounds {
		d.z[at] = (k.target[at]-s.z[at]*b.sign*d.v[b.at])/s.now.gap[at] - s.z[at]
	}
}

// recoverSlackSteps undoes the elimination of the slacks, by whichever of the
// two equations for a slack does not divide by a small number.
func (s *solver) recoverSlackSteps(d *direction) {
	k, ds := &s.newton, d.v[s.N:]
	for i := range ds {
		if s.isEquality(i) {
			ds[i] = 0
		} else if stiffness := s.slackStiffness(i); stiffness > 1 {
			ds[i] = (d.y[i] + s.y[i] - k.force[s.N+i]) / stiffness
		} else {
			ds[i] = k.residual[i] - s.Mu*d.y[i]
			index, value := s.now.J.Row(i)
			for e, j := range index {
				ds[i] += value[e] * d.v[j]
			}
		}
	}
}

// negligible reports whether d would change v by no more than round-off.
func (s *solver) negligible(d *direction) bool {
	for j, dv := range d.v {
		if math.Abs(dv) > 10*model.Epsilon*math.Abs(s.now.at(int32(j))) {
			return false
		}
	}
	return true
}
