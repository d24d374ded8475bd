package levmar

import (
	"cmp"
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian/quasinewton"
	"gawain/core/internal/linalg"
)

const (
	// The most values of λ that are tried for one radius, and passes over the bounds for one step.
	mostDampings, mostPasses = 15, 10
	// The factor by which λ moves where Newton's method fails.
	dampingLeap = 1000
)

// system solves with M = B + S + λD², in the variables that are not held.
type system interface {
	moveTo(p *eval.Point, l *eval.Linearisation) bool
	// factorise leaves S out if it makes M indefinite. It says whether it has, and whether it has set a null space of B aside.
	factorise(rest *quasinewton.Structured, damping float64, scale []float64, held []bool) (withRest, deficient bool)
	// solve returns M⁻¹v, with an error that is worth no more than floor.
	solve(v []float64, floor float64) []float64
	// mulHessian sets out = Bv.
	mulHessian(v, out []float64)
	// slack is the factor by which a step's length may miss the radius.
	slack() float64
}

// subproblem is the model at a point, with its last solution.
type subproblem struct {
	system    system
	rows      *rows                   // nil if there are none
	linear    *eval.Linearisation     // nil until the model is brought to a new point
	rest      *quasinewton.Structured // S, if the model has it
	g, scale  []float64               // scale is D
	low, high []float64               // limit the step
	blocked   []bool                  // the last step met that limit
	held      []bool
	radius    float64
	residual  float64 // ‖r‖, or what stands for it with a loss
	floor     float64 // the round-off in f
	step
}

type step struct {
	d                        []float64
	damping                  float64 // λ
	length, slope, predicted float64 // ‖Dd‖, gᵀd, and the model's gain
	withRest, deficient      bool
}

func (s *subproblem) norm(d []float64) float64 { return linalg.Norm2(linalg.Times(s.scale, d)) }

// solve finds the step, and the gain that the model predicts for it.
func (s *subproblem) solve() {
	free := slices.Clone(s.g)
	for j, g := range s.g {
		if s.held[j] = s.rows == nil && (s.low[j] >= 0 && g >= 0 || s.high[j] <= 0 && g <= 0 || s.scale[j] == 0); s.held[j] {
			free[j] = 0
		}
	}
	steepest := linalg.Norm2(linalg.Over(free, s.scale))
	if s.rows != nil {
		s.rows.relax(s)
	} else if !(steepest/s.radius > 0) {
		s.step = step{d: make([]float64, len(s.g))}
		return
	}
	if s.findDamping(free, steepest/s.radius); s.rows == nil {
		s.confine()
	}
	if s.norm(s.d) > s.system.slack()*s.radius {
		linalg.Scale(s.radius/s.norm(s.d), s.d)
	}
	s.length, s.slope = s.norm(s.d), linalg.Dot(s.g, s.d)
	if s.predicted = -s.slope - linalg.Dot(s.d, s.bend(s.d, 0))/2; s.rows != nil {
		s.predicted = s.rows.weigh(s.d, s.predicted, s.residual)
		s.slope = -s.predicted
	}
}

// findDamping finds λ by Newton's method on 1/‖Dd‖ (Hebden). With no rows, λ = enough would keep the step within the radius.
func (s *subproblem) findDamping(g []float64, enough float64) {
	least, most, slack, origin := 0.0, enough, s.system.slack(), make([]float64, len(g))
	if s.rows != nil {
		most = math.Inf(1)
	}
	if s.damping > 0 { // a large λ goes inversely with the length
		s.damping = min(s.damping*s.length/s.radius, most)
	}
	for k, undamped := 1, false; ; k++ {
		if s.withRest, s.deficient = s.system.factorise(s.rest, s.damping, s.scale, s.held); s.rows != nil {
			s.rows.solver.SetFactor(s.system.(*dense).column)
		}
		s.d = s.descend(g, origin, nil)
		s.length, undamped = s.norm(s.d), undamped || s.damping == 0
		if s.length <= slack*s.radius && (s.damping == 0 || slack*s.length >= s.radius) || k == mostDampings {
			return
		} else if s.length < s.radius {
			most = s.damping
		} else {
			least = s.damping
		}
		switch s.damping += (s.length/s.radius - 1) / s.softness(linalg.Times(s.scale, linalg.Scaled(1/s.length, linalg.Times(s.scale, s.d)))); {
		case s.damping <= 0 && least == 0 && !undamped:
			s.damping = 0
		case s.damping > least && s.damping < math.Inf(1) && s.damping <= most:
		case math.IsInf(most, 1):
			s.damping = max(dampingLeap*least, enough/dampingLeap, linalg.Epsilon)
		default:
			s.damping = max(most/dampingLeap, math.Sqrt(least*most))
		}
	}
}

// descend returns the step from d on that minimises the damped model, which has this slope there. c is nil, or has the rows' values there.
func (s *subproblem) descend(slope, d, c []float64) []float64 {
	if s.rows == nil {
		return s.system.solve(linalg.Scaled(-1, slope), s.floor)
	} else if c == nil {
		c = s.rows.c
	}
	stiffest := linalg.Norm2(linalg.Over(s.linear.Norms, s.scale))
	return s.rows.minimise(slope, d, c, s, elasticity*(1+s.damping+stiffest*stiffest)*(s.radius+s.residual))
}

// softness returns qᵀM⁻¹q, along the limits that the step holds.
func (s *subproblem) softness(q []float64) float64 {
	if s.rows != nil {
		return s.rows.solver.TangentInverse(q)
	}
	return linalg.Dot(q, s.system.solve(q, 0))
}

// bend returns (B + S + λD²)d.
func (s *subproblem) bend(d []float64, damping float64) []float64 {
	out := make([]float64, len(d))
	if s.system.mulHessian(d, out); s.withRest {
		s.rest.AddMul(d, out)
	}
	for j, scale := range s.scale {
		out[j] += damping * scale * scale * d[j]
	}
	return out
}

// confine follows the projection of d on the bounds while the damped model falls. It then holds the variables
// that have met theirs, and solves for the rest again.
func (s *subproblem) confine() {
	d, slope, change := make([]float64, len(s.d)), s.g, s.d
	for pass := 1; ; pass++ {
		project := func(t float64) (move []float64, met []int) {
			move = linalg.Scaled(t, change)
			for j, by := range move {
				if to := min(max(d[j]+by, s.low[j]), s.high[j]); to != d[j]+by {
					move[j], met = to-d[j], append(met, j)
				}
			}
			return move, met
		}
		move, met := project(1)
		for t := 0.5; len(met) > 0 && t > linalg.Epsilon && !(linalg.Dot(move, slope)+linalg.Dot(move, s.bend(move, s.damping))/2 <= 0); t /= 2 {
			before := met
			if move, met = project(t); len(met) == 0 { // go on to the first of them
				first := slices.MinFunc(before, func(j, k int) int { return cmp.Compare(s.reach(j, d, change), s.reach(k, d, change)) })
				move, met = linalg.Scaled(s.reach(first, d, change), change), []int{first}
				break
			}
		}
		linalg.Axpy(1, move, d)
		for _, j := range met {
			s.held[j], d[j] = true, s.low[j]
			if change[j] > 0 {
				d[j] = s.high[j]
			}
		}
		if s.d = d; len(met) == 0 || pass == mostPasses {
			return
		}
		rest := s.rest
		if !s.withRest {
			rest = nil
		}
		s.withRest, _ = s.system.factorise(rest, s.damping, s.scale, s.held)
		slope = linalg.Plus(s.g, 1, s.bend(d, s.damping))
		change = s.system.solve(linalg.Scaled(-1, slope), s.floor)
	}
}

// reach returns the share of the change at which variable j meets its limit.
func (s *subproblem) reach(j int, d, change []float64) float64 {
	return eval.Gap(d[j], s.low[j], s.high[j], change[j]) / math.Abs(change[j])
}

// correct returns the step a from the end of d that the damped model takes, if its gradient there is slope
// and the rows have the values c. It also returns what that would gain.
func (s *subproblem) correct(d, slope, c []float64) (a []float64, gain float64) {
	if s.withRest {
		s.rest.AddMul(d, slope)
	}
	a = s.descend(linalg.Plus(slope, s.damping, linalg.Times(s.scale, linalg.Times(s.scale, s.d))), d, c)
	if gain = -linalg.Dot(slope, a) - linalg.Dot(a, s.bend(a, 0))/2; s.rows != nil {
		gain += s.rows.charge(c) - s.rows.charge(linalg.Plus(c, 1, linalg.Plus(s.rows.predict(a), -1, s.rows.c)))
	}
	return a, gain
}
