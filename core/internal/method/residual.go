package method

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// Quality is a cheap view of an iterate, in the user's units. It says when to stop and
// propose a point, and never that the point is a minimum.
type Quality struct {
	Violation  float64
	Optimality float64 // the projected gradient's largest entry, relative to its terms if they exceed 1
	Worst      int     // the variable of that entry
	Slope      float64 // the most that one entry could gain over its variable's size
	Gain       float64 // what is left to gain, if the next step is like the last
	Worth      float64 // what the violations are worth, by their multipliers

	Feasible bool
	Passed   bool // it is feasible, and Gain is within the tolerance
	Solved   bool // it is also as accurate as was asked, or as can be had, so the method may stop
}

// Residual measures iterates. It remembers only the last step.
type Residual struct {
	*eval.Shape
	Scaler
	Products

	x, w, step, next, terms []float64 // w is the Lagrangian's gradient at x, which the step reached
	bend                    float64   // the step times the change of w
	steps                   int       // −1 before the first point
}

// Forget precedes a run that does not go on from the last point.
func (r *Residual) Forget() {
	if r.steps = -1; r.x == nil {
		linalg.Carve(r.N, &r.x, &r.w, &r.step, &r.next, &r.terms)
	}
}

// Measure returns the measures of a differentiated point with the scaled multipliers y.
func (r *Residual) Measure(p *eval.Point, y []float64) (q Quality) {
	objective, scales := r.Scales()
	w, unscale := r.next, 1/objective
	copy(w, p.G)
	r.AddMulJacobianTrans(p, y, w)
	linalg.Scale(unscale, w)
	clear(r.terms)
	for i, multiplier := range y {
		violation := r.RowViolation(i, p.C[i])
		q.Violation, q.Worth = max(q.Violation, violation/scales[i]), q.Worth+math.Abs(multiplier)*violation*unscale
		if multiplier == 0 {
			continue
		}
		index, entries := p.J.Row(i)
		span := 0.0
		for k, j := range index {
			r.terms[j], span = r.terms[j]+math.Abs(entries[k]*multiplier), span+math.Abs(entries[k]*p.X[j])
		}
		if gap := eval.Gap(p.C[i], r.RowLower[i], r.RowUpper[i], multiplier); gap > 16*linalg.Epsilon*span {
			q.Gain += math.Abs(multiplier) * min(gap, span+scales[i]) * unscale
		}
	}
	r.recordStep(p.X, w)
	steepest, along := linalg.NormInf(p.G), 0.0
	for j, entry := range w {
		gap := eval.Gap(p.X[j], r.Lower[j], r.Upper[j], -entry)
		if entry = math.Abs(entry); len(p.Noise) > 0 {
			entry -= p.Noise[j]
		}
		if entry <= 0 || gap <= linalg.Epsilon*math.Abs(p.X[j]) {
			continue
		}
		move := min(gap, max(math.Abs(p.X[j]), 1))
		q.Slope = max(q.Slope, entry*move)
		if measure := entry * min(gap, 1); !(measure <= q.Optimality) {
			if measure /= max(1, unscale*min(steepest, math.Abs(p.G[j])+r.terms[j])); !(measure <= q.Optimality) {
				q.Optimality, q.Worst = measure, j
			}
		}
		if r.steps > 0 && math.Abs(r.step[j]) < gap {
			move = math.Abs(r.step[j])
		}
		if move == gap {
			q.Gain += entry * gap
		} else {
			along += entry * move
		}
	}
	if r.steps == 0 {
		r.bend = math.Abs(p.F) * unscale
	}
	if along < r.bend {
		along *= along / r.bend
	}
	q.Gain += along
	return q
}

func (r *Residual) recordStep(x, w []float64) {
	if r.steps < 0 || !linalg.Identical(x, r.x) {
		r.steps, r.bend = r.steps+1, 0
		for j, v := range x {
			r.step[j], r.x[j] = v-r.x[j], v
			r.bend += r.step[j] * (w[j] - r.w[j])
		}
	}
	r.w, r.next = w, r.w
}
