package levmar

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/qp"
)

const (
	// The most entries of the rows' Jacobian, were it dense.
	mostRowEntries = 1e6
	// The share of the radius that the step towards the rows may take.
	normalShare = 0.8
	// The cap on the multipliers, over their natural size, which makes inconsistent rows elastic.
	elasticity = 1e10
	// The merit function weighs the violation by this multiple of what it is worth, and by this share of ‖r‖ at least.
	weightMargin, leastWeight = 2, 0.1
)

// Fits reports whether the method serves the problem. Rows need the dense subproblem, and steps may break them.
func Fits(m *eval.Model) bool {
	return m.Structure().GaussNewton &&
		(m.M == 0 || m.IsCompact() && m.N <= mostSecant && m.N*m.M <= mostRowEntries && m.HasJacobian() && len(m.Kept) == 0)
}

// rows adds linearised constraints to the subproblem, after Byrd and Omojokun: their limits give way until a
// step within the radius can meet them. Each is measured in its change over a step with ‖Dd‖ = 1.
type rows struct {
	shape   *eval.Shape
	solver  *qp.Solver
	problem qp.Problem

	c, unit   []float64 // at the point
	low, high []float64 // the limits, once they have given way
	relaxed   bool      // some have
	normal    []float64 // the shortest step that meets them as they are, or comes nearest
	y         []float64 // the last multipliers, for the unscaled f
	weight    float64   // of the violation, in the merit function
}

func newRows(m *Env) *rows {
	r := &rows{shape: &m.Shape, solver: qp.New(m.N, m.M, m.Poll), problem: qp.Problem{A: m.JacobianPattern.Like(), Slack: 16 * linalg.Epsilon}}
	linalg.Carve(m.M, &r.c, &r.unit, &r.low, &r.high, &r.y)
	linalg.Carve(m.N+m.M, &r.problem.Lower, &r.problem.Upper, &r.problem.Tolerance)
	return r
}

// moveTo linearises the rows at p, and finds the normal step.
func (r *rows) moveTo(p *eval.Point, s *subproblem) {
	copy(r.c, p.C)
	for i := range r.c {
		index, entries := p.J.Row(i)
		squares := 0.0
		for k, j := range index {
			squares += entries[k] / s.scale[j] * (entries[k] / s.scale[j])
		}
		if r.unit[i] = math.Sqrt(squares); squares == 0 {
			r.unit[i] = math.Inf(1)
		}
		_, scaled := r.problem.A.Row(i)
		copy(scaled, linalg.Scaled(1/r.unit[i], entries))
	}
	copy(r.low, r.shape.RowLower)
	copy(r.high, r.shape.RowUpper)
	if r.normal = make([]float64, len(p.X)); r.violation(r.c) > 0 {
		r.solver.Reset(linalg.Over(linalg.Filled(len(p.X), 1), s.scale))
		r.normal = r.minimise(r.normal, r.normal, r.c, s, elasticity*r.violation(r.c))
	}
}

// relax lets the limits give way to as much of the normal step as the radius allows.
func (r *rows) relax(s *subproblem) {
	reached := r.predict(linalg.Scaled(min(1, normalShare*s.radius/s.norm(r.normal)), r.normal))
	r.relaxed = false
	for i, c := range reached {
		if r.low[i], r.high[i] = r.shape.RowLower[i], r.shape.RowUpper[i]; r.shape.RowViolation(i, c) > math.Sqrt(linalg.Epsilon)*r.shape.RowViolation(i, r.c[i]) {
			r.low[i], r.high[i], r.relaxed = min(r.low[i], c), max(r.high[i], c), true
		}
	}
}

// minimise returns the step from d on that minimises the solver's quadratic with this slope, where the rows have the values c.
func (r *rows) minimise(slope, d, c []float64, s *subproblem, penalty float64) []float64 {
	n, p := len(d), &r.problem
	linalg.Sum(p.Lower[:n], s.low, -1, d)
	linalg.Sum(p.Upper[:n], s.high, -1, d)
	for i, value := range c {
		if p.Lower[n+i], p.Upper[n+i] = (r.low[i]-value)/r.unit[i], (r.high[i]-value)/r.unit[i]; math.IsInf(r.unit[i], 1) {
			p.Lower[n+i], p.Upper[n+i] = math.Inf(-1), math.Inf(1)
		}
		p.Tolerance[n+i] = linalg.Epsilon * (math.Abs(value)/r.unit[i] + s.radius)
	}
	if p.G, p.Penalty = slope, penalty; r.solver.Solve(p) != nil {
		clear(r.solver.Y)
		return make([]float64, n)
	}
	return slices.Clone(r.solver.D)
}

// predict returns the rows' linearised values at the end of d.
func (r *rows) predict(d []float64) []float64 {
	c := make([]float64, len(r.c))
	r.problem.A.Mul(d, c)
	for i, change := range c {
		if c[i] = r.c[i]; change != 0 {
			c[i] += change * r.unit[i]
		}
	}
	return c
}

// violation returns the norm of the violations at these values.
func (r *rows) violation(c []float64) (norm float64) {
	for i, value := range c {
		norm = math.Hypot(norm, r.shape.RowViolation(i, value)/r.unit[i])
	}
	return norm
}

// weigh takes the multipliers of the step d, which is predicted to lower f by gain, and returns the merit function's gain.
func (r *rows) weigh(d []float64, gain, residual float64) float64 {
	y, mended := r.solver.Y[len(d):], r.violation(r.c)-r.violation(r.predict(d))
	if r.relaxed { // they would only measure how hard the radius holds the step back
		y = make([]float64, len(y))
	}
	copy(r.y, linalg.Over(y, r.unit))
	if r.weight = max(r.weight/weightMargin, weightMargin*linalg.Norm2(y), leastWeight*residual); mended > 0 {
		r.weight = max(r.weight, -weightMargin*gain/mended)
	}
	return gain + r.weight*mended
}

// charge returns what the merit function adds to f at these values. It is 0 for the nil of a fit with no rows.
func (r *rows) charge(c []float64) float64 {
	if r == nil {
		return 0
	}
	return r.weight * r.violation(c)
}
