package bundle

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/qp"
)

const (
	// The share of its terms by which a sum is uncertain.
	roundOff = 16 * linalg.Epsilon
	// The cap on the subproblem's multipliers, which makes its rows elastic.
	penalty = 1e6
	// The violation that the subproblem may leave, in its own scale.
	ignoredViolation = 1e-11
	// The curvature in the maximum's own variable, which keeps the subproblem strictly convex.
	slightCurvature = 1e-3
)

// cut is a differentiated point.
type cut struct {
	*eval.Point
	blur  float64   // the error of its differences over a size, in a direction that the reach confines
	doubt float64   // a bound on that error over any length of 1
	place []float64 // its coordinates in the metric, from the centre
	idle  bool      // the last step did not use it
}

// normal returns the gradient of row i.
func (c cut) normal(i int) []float64 {
	row := make([]float64, len(c.X))
	index, entries := c.J.Row(i)
	for e, j := range index {
		row[j] = entries[e]
	}
	return row
}

// cutModel is the bundle, with the last solution of its subproblem.
type cutModel struct {
	shape     *eval.Shape
	centre    *eval.Point
	cuts      []cut // oldest first
	metric    *metric
	tau       float64
	unit      float64 // the factor on f
	tolerance float64 // the least change of f that matters
	level     float64 // the change of f over a length of 1
	steepness float64 // the most that a cut changes over a size, mixed by the multipliers
	terms     float64 // as in method.Mixture
	concavity float64

	step   []float64
	change float64     // of f along it, by the cuts
	mixed  *eval.Point // the centre, with the cuts' derivatives mixed by their multipliers
	y      []float64
	room   []float64 // as in method.Mixture
	gap    float64   // the same mixture of their misses

	poll func() error
	rows []row
}

// row says which function and cut a row of the subproblem linearises.
type row struct {
	cut, function int // −1 is the objective
	scale, miss   float64
}

func (c *cutModel) newest() cut { return c.cuts[len(c.cuts)-1] }

// miss returns how far f at p lies above the cut.
func (c *cutModel) miss(cut cut, p *eval.Point) float64 {
	miss := p.F - cut.F
	for j, g := range cut.G {
		miss -= g * (p.X[j] - cut.X[j])
	}
	return miss
}

// charge returns a cut's α. One from far away is not trusted even if it meets the centre, as the cuts of a curved kink can.
func (c *cutModel) charge(cut cut) float64 {
	distance := linalg.Norm2(c.metric.coordinates(linalg.Plus(cut.X, -1, c.centre.X)))
	return max(math.Abs(c.miss(cut, c.centre)), c.level*distance*distance) + (cut.doubt+c.concavity*distance)*distance
}

// findConcavity finds the curvature that would lift every point above every cut.
// Each cut is lowered by it, so that a concave kink is not taken for a minimum (Hare and Sagastizábal, 2010).
func (c *cutModel) findConcavity() {
	lift := func(below, p cut) {
		distance := linalg.Norm2(linalg.Plus(p.place, -1, below.place))
		if excess := -c.miss(below, p.Point) - below.doubt*distance; excess > c.tolerance/farCut {
			c.concavity = max(c.concavity, excess/distance/distance)
		}
	}
	c.concavity = 0
	centre := cut{Point: c.centre, place: make([]float64, c.shape.N)}
	for _, cut := range c.cuts {
		lift(cut, centre)
		lift(cut, c.newest())
		lift(c.newest(), cut)
	}
}

// solve finds the step. Its variables are u = Rd/τ, and the maximum plus the least α, in units of τ·level.
func (c *cutModel) solve() error {
	n, sub, nearest, least := c.shape.N, newProblem(c.shape.N+1), 0, math.Inf(1)
	sub.G[n], c.rows = 1, c.rows[:0]
	c.findConcavity()
	for k, cut := range c.cuts {
		if linalg.Norm2(cut.place) <= linalg.Norm2(c.cuts[nearest].place) {
			nearest = k
		}
		c.rows = append(c.rows, row{k, -1, 1 / c.level, c.charge(cut)})
		least = min(least, c.rows[k].miss)
	}
	for k, cut := range c.cuts {
		appendRow(&sub, append(c.metric.slope(cut.G), -c.level), math.Inf(-1), c.rows[k].miss-least, c.tau, 1/c.level)
	}
	for i := range c.shape.M {
		for k := range c.cuts {
			if k == nearest || !c.shape.Linear[i] && !c.shape.IsEquality(i) {
				c.addRow(&sub, k, i)
			}
		}
	}
	var bounded []int
	for j, x := range c.centre.X {
		if c.addBound(&sub, j, c.shape.Lower[j]-x, c.shape.Upper[j]-x, c.tau) {
			bounded = append(bounded, j)
		}
	}
	solver, scale := qp.New(n+1, sub.A.Rows, c.poll), linalg.Filled(n+1, 1)
	scale[n] = math.Sqrt(float64(n) / slightCurvature)
	solver.Reset(scale)
	if err := solver.Solve(&sub); err != nil {
		return err
	}
	c.step, c.change = c.metric.step(linalg.Scaled(c.tau, solver.D[:n])), c.tau*c.level*solver.D[n]-least
	multipliers := solver.Y[n+1:]
	c.room = c.shape.Sizes(c.centre.X)
	for k, j := range bounded {
		if y := multipliers[len(c.rows)+k]; y != 0 { // the step meets a bound exactly
			c.step[j], c.room[j] = math.Copysign(eval.Gap(c.centre.X[j], c.shape.Lower[j], c.shape.Upper[j], y), y), linalg.Epsilon*c.room[j]
		}
	}
	if err := c.mix(multipliers); err != nil || -c.change > c.tolerance {
		return err
	}
	return c.refit(multipliers)
}

func newProblem(n int) qp.Problem {
	return qp.Problem{G: make([]float64, n), A: &linalg.Matrix{Cols: n, Start: []int32{0}}, Penalty: penalty, Slack: roundOff,
		Lower: linalg.Filled(n, math.Inf(-1)), Upper: linalg.Filled(n, math.Inf(1)), Tolerance: make([]float64, n)}
}

// appendRow adds low ≤ τ·slopeᵀu ≤ high, times scale.
func appendRow(sub *qp.Problem, slope []float64, low, high, tau, scale float64) {
	a := sub.A
	for j, g := range slope {
		a.Index, a.Value = append(a.Index, int32(j)), append(a.Value, g*scale)
	}
	a.Start, a.Rows = append(a.Start, int32(len(a.Index))), a.Rows+1
	sub.Lower, sub.Upper = append(sub.Lower, low*scale/tau), append(sub.Upper, high*scale/tau)
	sub.Tolerance = append(sub.Tolerance, ignoredViolation*min(1, 1e-3/tau))
}

// limitScale keeps a limit's multiplier below the penalty, however steeply f presses on it.
func (c *cutModel) limitScale(slope []float64) float64 {
	return max(1, c.steepness/c.level) / max(linalg.NormInf(slope), tiny)
}

// addBound adds the limits of variable j's step, and reports whether it has any.
func (c *cutModel) addBound(sub *qp.Problem, j int, low, high, tau float64) bool {
	if math.IsInf(low, -1) && math.IsInf(high, 1) {
		return false
	}
	slope := c.metric.slope(linalg.Axis(c.shape.N, j, 1))
	appendRow(sub, slope, low, high, tau, c.limitScale(slope))
	return true
}

// addRow adds cut k's linearisation of row i, moved so that it is no stricter at the centre than the row itself.
func (c *cutModel) addRow(sub *qp.Problem, k, i int) {
	cut, value := c.cuts[k], c.centre.C[i]
	normal, miss := cut.normal(i), 0.0
	if !c.shape.IsEquality(i) {
		miss = math.Abs(value - cut.C[i] - linalg.Dot(normal, linalg.Plus(c.centre.X, -1, cut.X)))
	}
	slope := c.metric.slope(normal)
	c.rows = append(c.rows, row{k, i, c.limitScale(slope), miss})
	appendRow(sub, slope, c.shape.RowLower[i]-value-miss, c.shape.RowUpper[i]-value+miss, c.tau, c.limitScale(slope))
}
