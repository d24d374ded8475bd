package bundle

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/qp"
)

const (
	// The cap on the subproblem's multipliers, which makes its rows elastic.
	penalty = 1e6
	// The violation that the subproblem may leave, in its own scale.
	ignoredViolation = 1e-11
	// The curvature in the maximum's own variable, which keeps the subproblem strictly convex.
	slightCurvature = 1e-3
)

// cutModel is the bundle, with the last solution of its subproblem.
type cutModel struct {
	shape  *eval.Shape
	centre *eval.Point
	size   []float64
	tau    float64
	cuts   []*eval.Point // oldest first, with Noise scaled like G
	used   []bool        // in the last solution
	spare  *eval.Point

	step   []float64
	change float64     // of f along it, by the cuts
	mixed  *eval.Point // the centre, with the cuts' derivatives mixed by their multipliers
	y      []float64
	gap    float64 // the same mixture of their misses

	unit       float64 // of f in the subproblem
	steepness  float64 // of the first cut
	poll       func() error
	subproblem qp.Problem
	rows       []row
}

// row says which function and cut a row of the subproblem linearises.
type row struct {
	cut, function int // −1 is the objective
	scale, miss   float64
}

func newCutModel(shape *eval.Shape, centre *eval.Point, size []float64, poll func() error) cutModel {
	return cutModel{shape: shape, centre: centre, size: size, poll: poll, step: make([]float64, shape.N), y: make([]float64, shape.M)}
}

func (c *cutModel) newest() *eval.Point { return c.cuts[len(c.cuts)-1] }

func (c *cutModel) spareCut(allocate func() *eval.Point) *eval.Point {
	if c.mixed == nil {
		c.mixed = allocate()
	}
	if c.spare == nil {
		c.spare = allocate()
	}
	return c.spare
}

// keep adds a cut. A full bundle drops the oldest that the last step did not use.
func (c *cutModel) keep(cut *eval.Point) {
	c.spare = nil
	if len(c.cuts) == capacity(c.shape.N) {
		k := max(0, slices.Index(c.used, false))
		c.spare, c.cuts, c.used = c.cuts[k], slices.Delete(c.cuts, k, k+1), slices.Delete(c.used, k, k+1)
	}
	c.cuts, c.used = append(c.cuts, cut), append(c.used, true)
	for j := 0; j < len(cut.G) && len(c.cuts) == 1; j++ {
		c.unit = max(c.unit, math.Abs(cut.G[j])*c.size[j], 1e-100)
		c.steepness = max(c.steepness, math.Abs(cut.G[j])*c.shape.Size(j, cut.X[j]))
	}
}

// miss returns how far f at p lies above the cut.
func (c *cutModel) miss(cut, p *eval.Point) float64 {
	miss := p.F - cut.F
	for j, g := range cut.G {
		miss -= g * (p.X[j] - cut.X[j])
	}
	return miss
}

// doubt returns how far the error of a differenced cut can move it at p.
func (c *cutModel) doubt(cut, p *eval.Point) (sum float64) {
	for j, noise := range cut.Noise {
		sum += noise * math.Abs(p.X[j]-cut.X[j])
	}
	return sum
}

func (c *cutModel) squaredDistance(p, q *eval.Point) (sum float64) {
	for j, size := range c.size {
		d := (p.X[j] - q.X[j]) / size
		sum += d * d
	}
	return sum
}

// concavity returns the curvature that would lift every point above every cut.
// Each cut is lowered by it, so that a concave kink is not taken for a minimum (Hare and Sagastizábal, 2010).
func (c *cutModel) concavity(gain float64) (curvature float64) {
	lift := func(cut, p *eval.Point) {
		if excess := -c.miss(cut, p) - c.doubt(cut, p); excess > gain {
			curvature = max(curvature, excess/c.squaredDistance(cut, p))
		}
	}
	for _, cut := range c.cuts {
		lift(cut, c.centre)
		lift(cut, c.newest())
		lift(c.newest(), cut)
	}
	return curvature
}

// solve finds the step. Its variables are u = d/(τ·size), and the maximum in units of τ·unit.
func (c *cutModel) solve(gain float64) error {
	n, sub := c.shape.N, &c.subproblem
	*sub = qp.Problem{G: make([]float64, n+1), A: &linalg.Matrix{Cols: n + 1, Start: []int32{0}}, Penalty: penalty, Slack: 16 * linalg.Epsilon}
	sub.G[n], c.rows = 1, c.rows[:0]
	for j, x := range c.centre.X {
		c.limit((c.shape.Lower[j]-x)/c.size[j], (c.shape.Upper[j]-x)/c.size[j])
	}
	c.limit(math.Inf(-1), math.Inf(1))
	concavity, nearest := c.concavity(gain/farCut), 0
	for k, cut := range c.cuts {
		distance := c.squaredDistance(cut, c.centre)
		if distance <= c.squaredDistance(c.cuts[nearest], c.centre) {
			nearest = k
		}
		c.addObjective(k, math.Abs(c.miss(cut, c.centre))+c.doubt(cut, c.centre)+concavity*distance)
	}
	for i := range c.shape.M {
		for k := range c.cuts {
			if k == nearest || !c.shape.Linear[i] && !c.shape.IsEquality(i) {
				c.addRow(k, i)
			}
		}
	}
	solver, scale := qp.New(n+1, len(c.rows), c.poll), linalg.Filled(n+1, 1)
	scale[n] = math.Sqrt(float64(n) / slightCurvature)
	solver.Reset(scale)
	if err := solver.Solve(sub); err != nil {
		return err
	}
	for j := range c.step {
		c.step[j] = c.tau * c.size[j] * solver.D[j]
	}
	c.change = c.tau * c.unit * solver.D[n]
	return c.mix(solver.Y[n+1:])
}

func (c *cutModel) limit(low, high float64) {
	sub := &c.subproblem
	sub.Lower, sub.Upper = append(sub.Lower, low/c.tau), append(sub.Upper, high/c.tau)
	sub.Tolerance = append(sub.Tolerance, ignoredViolation*min(1, 1e-3/c.tau))
}

func (c *cutModel) endRow(r row, low, high float64) {
	a := c.subproblem.A
	a.Start, a.Rows, c.rows = append(a.Start, int32(len(a.Index))), a.Rows+1, append(c.rows, r)
	c.limit(low*r.scale, high*r.scale)
}

func (c *cutModel) addObjective(k int, miss float64) {
	a := c.subproblem.A
	for j, g := range c.cuts[k].G {
		a.Index, a.Value = append(a.Index, int32(j)), append(a.Value, g*c.size[j]/c.unit)
	}
	a.Index, a.Value = append(a.Index, int32(c.shape.N)), append(a.Value, -1)
	c.endRow(row{k, -1, 1 / c.unit, miss}, math.Inf(-1), miss)
}

// addRow adds cut k's linearisation of row i, moved so that it is no stricter at the centre than the row itself.
func (c *cutModel) addRow(k, i int) {
	a, cut, value := c.subproblem.A, c.cuts[k], c.centre.C[i]
	index, entries := cut.J.Row(i)
	miss, largest := value-cut.C[i], 1e-100
	for e, j := range index {
		miss, largest = miss-entries[e]*(c.centre.X[j]-cut.X[j]), max(largest, math.Abs(entries[e])*c.size[j])
	}
	for e, j := range index {
		a.Index, a.Value = append(a.Index, j), append(a.Value, entries[e]*c.size[j]/largest)
	}
	miss = math.Abs(miss)
	if c.shape.IsEquality(i) {
		miss = 0
	}
	c.endRow(row{k, i, 1 / largest, miss}, c.shape.RowLower[i]-value-miss, c.shape.RowUpper[i]-value+miss)
}

// mix combines the cuts by the subproblem's multipliers.
func (c *cutModel) mix(multipliers []float64) error {
	total := 0.0
	for _, weight := range multipliers[:len(c.cuts)] {
		total += weight
	}
	if !(total > 0) {
		return qp.ErrBreakdown
	}
	p, shares := c.mixed, make([]float64, c.shape.M)
	p.CopyFrom(c.newest())
	p.F, p.Noise, p.Forward, c.gap = c.centre.F, p.Noise[:0], false, 0
	copy(p.X, c.centre.X)
	copy(p.C, c.centre.C)
	clear(p.G)
	clear(c.y)
	clear(c.used)
	for at, r := range c.rows {
		weight := multipliers[at] / total * r.scale * c.unit
		if weight == 0 {
			continue
		}
		c.used[r.cut], c.gap = true, c.gap+math.Abs(weight)*r.miss
		if r.function < 0 {
			linalg.Axpy(weight, c.cuts[r.cut].G, p.G)
			continue
		}
		_, mixed := p.J.Row(r.function)
		_, entries := c.cuts[r.cut].J.Row(r.function)
		shares[r.function] += math.Abs(weight)
		share := math.Abs(weight) / shares[r.function]
		linalg.Scale(1-share, mixed)
		linalg.Axpy(share, entries, mixed)
		c.y[r.function] += weight
	}
	return nil
}
