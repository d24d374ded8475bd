package ipopt

import (
	"errors"
	"math"
	"slices"

	"gawain/core"
	"gawain/internal/machine"
)

// barrier is the problem that mu_target asks for. Each inequality becomes c(x) − s = 0 with a slack
// variable, and the objective gains −weight·log(gap) for each bound of a free variable or a slack.
type barrier struct {
	weight       float64
	n            int
	slackOf      []int // the slack variable of each row, or -1
	bounds, rows limits
}

// push is the share of a limit's size, or of the range, by which the start lies inside.
const push = 0.01

func (b *barrier) inside(j int, x float64) float64 {
	low, high := b.bounds.lower[j], b.bounds.upper[j]
	if isFinite(low) {
		x = max(x, low+push*min(max(1, math.Abs(low)), high-low))
	}
	if isFinite(high) {
		x = min(x, high-push*min(max(1, math.Abs(high)), high-low))
	}
	return x
}

// gaps are infinite for a fixed variable, which has no barrier.
func (b *barrier) gaps(j int, x float64) (below, above float64) {
	if b.bounds.lower[j] == b.bounds.upper[j] {
		return inf, inf
	}
	return x - b.bounds.lower[j], b.bounds.upper[j] - x
}

func (b *barrier) multipliers(j int, x float64) (lower, upper float64) {
	below, above := b.gaps(j, x)
	return b.weight / below, b.weight / above
}

func (b *barrier) bend(j int, x float64) float64 {
	below, above := b.gaps(j, x)
	return b.weight/(below*below) + b.weight/(above*above)
}

// value is what the objective gains. It is 0 with no barrier.
func (b *barrier) value(x []float64) (sum float64) {
	for j := 0; b != nil && j < len(x); j++ {
		below, above := b.gaps(j, x[j])
		for _, gap := range [...]float64{below, above} {
			if gap < inf {
				sum -= b.weight * math.Log(gap)
			}
		}
	}
	return sum
}

func (b *barrier) addSlacks(x, c []float64) {
	for i, j := range b.slackOf {
		if j >= 0 {
			c[i] += x[j]
		}
	}
}

// addBarrier turns the model into the barrier problem.
func (m *model) addBarrier(weight float64) (*barrier, error) {
	given := *m
	b := &barrier{weight: weight, n: len(m.X0), rows: m.rows, bounds: m.bounds.scaled(nil)}
	m.X0, m.Constraints, m.VariableNames = slices.Clone(m.X0), slices.Clone(m.Constraints), slices.Clone(m.VariableNames)
	for j, x := range m.X0 {
		m.X0[j] = b.inside(j, x)
	}
	c, rows := make([]float64, len(m.rows.lower)), m.rows.scaled(nil)
	if _, err := given.values(m.X0, c); err != nil && !errors.Is(err, core.ErrReject) {
		return nil, err
	}
	for i, low := range rows.lower {
		if b.slackOf = append(b.slackOf, -1); low == rows.upper[i] {
			continue
		} else if !isFinite(c[i]) {
			c[i] = 0
		}
		b.slackOf[i], b.bounds.lower, b.bounds.upper = len(m.X0), append(b.bounds.lower, low), append(b.bounds.upper, rows.upper[i])
		m.X0, rows.lower[i], rows.upper[i] = append(m.X0, b.inside(len(m.X0), c[i])), 0, 0
		if m.VariableNames != nil {
			m.VariableNames = append(m.VariableNames, "the slack of a row")
		}
	}
	m.limit(b.bounds, rows)
	if m.ObjectiveBatch = nil; m.Warm != nil {
		m.Warm = &core.WarmStart{Y: m.Warm.Y}
	}
	b.extendObjective(&m.Problem, &given.Problem)
	b.extendHessian(&m.Problem, &given.Problem)
	for block, rows := range m.blocks {
		b.extendBlock(block, b.slackOf[rows.from:rows.to])
	}
	return b, nil
}

// own copies the user's variables, over which a callback may write.
func (b *barrier) own(x []float64) []float64 { return slices.Clone(x[:b.n]) }

// oneStep drops steps of differences that are given for each variable, since slacks have none.
func oneStep(d *core.Differences) {
	if len(d.RelativeStep) > 1 || len(d.AbsoluteStep) > 1 {
		d.RelativeStep, d.AbsoluteStep = nil, nil
	}
}

func (b *barrier) extendObjective(p, given *core.Problem) {
	oneStep(&p.Differences)
	p.Objective = func(x []float64) (float64, error) {
		f, err := given.Objective(b.own(x))
		return f + b.value(x), err
	}
	if p.Gradient != nil {
		p.Gradient = func(x, g []float64) error {
			clear(g)
			err := given.Gradient(b.own(x), g[:b.n])
			for j := range g {
				lower, upper := b.multipliers(j, x[j])
				g[j] += upper - lower
			}
			return err
		}
	}
}

// writtenOut returns a pattern of its own for a matrix.
func writtenOut(pattern *core.Pattern, rows, n int) *core.Pattern {
	entries := countEntries(pattern, rows, n)
	machine.Must(24*entries, "a pattern of the barrier problem")
	out := &core.Pattern{Rows: make([]int32, 0, entries), Cols: make([]int32, 0, entries)}
	for k := range entries {
		i, j := place(pattern, n, k)
		out.Rows, out.Cols = append(out.Rows, int32(i)), append(out.Cols, int32(j))
	}
	return out
}

func (b *barrier) extendHessian(p, given *core.Problem) {
	bend := func(sigma float64, j int, x float64) float64 {
		if given.OmittedFromHessian {
			return 0
		}
		return sigma * b.bend(j, x)
	}
	if p.HessianProduct != nil {
		p.HessianProduct = func(x []float64, sigma float64, y, v, out []float64) error {
			clear(out)
			err := given.HessianProduct(b.own(x), sigma, y, b.own(v), out[:b.n])
			for j := range out {
				out[j] += bend(sigma, j, x[j]) * v[j]
			}
			return err
		}
	}
	if p.Hessian == nil && p.HessianPattern == nil {
		return
	}
	pattern := writtenOut(given.HessianPattern, b.n, b.n)
	entries := len(pattern.Rows)
	for j := range int32(len(p.X0)) {
		pattern.Rows, pattern.Cols = append(pattern.Rows, j), append(pattern.Cols, j)
	}
	if p.HessianPattern = pattern; p.Hessian != nil {
		p.Hessian = func(x []float64, sigma float64, y, values []float64) error {
			err := given.Hessian(b.own(x), sigma, y, values[:entries])
			for i := 0; i < b.n && given.HessianPattern == nil; i++ {
				clear(values[i*b.n+i+1 : (i+1)*b.n]) // only the lower triangle of a dense matrix counts
			}
			for j := range x {
				values[entries+j] = bend(sigma, j, x[j])
			}
			return err
		}
	}
}

// extendBlock leaves a block that has only products to differences.
func (b *barrier) extendBlock(block *core.Constraint, slackOf []int) {
	given, pattern := *block, writtenOut(block.Pattern, len(slackOf), b.n)
	entries := len(pattern.Rows)
	for i, j := range slackOf {
		if j >= 0 {
			pattern.Rows, pattern.Cols = append(pattern.Rows, int32(i)), append(pattern.Cols, int32(j))
		}
	}
	ofSlacks := slices.Repeat([]float64{-1}, len(pattern.Rows)-entries)
	block.Pattern, block.KeepFeasible, block.Batch, block.JacobianProduct, block.JacobianTransposeProduct = pattern, nil, nil, nil, nil
	if oneStep(&block.Differences); given.Function == nil {
		block.Coefficients = slices.Concat(given.Coefficients, ofSlacks)
		return
	}
	block.Function = func(x, c []float64) error {
		err := given.Function(b.own(x), c)
		for i, j := range slackOf {
			if j >= 0 {
				c[i] -= x[j]
			}
		}
		return err
	}
	if given.Jacobian != nil {
		block.Jacobian = func(x, values []float64) error {
			copy(values[entries:], ofSlacks)
			return given.Jacobian(b.own(x), values[:entries])
		}
	}
}

// extendScaling gives each slack its row's factor.
func (b *barrier) extendScaling(s Scaling) Scaling {
	of := make(factors, len(b.bounds.lower))
	for j := range b.n {
		of[j] = s.Variables.at(j)
	}
	for i, j := range b.slackOf {
		if j >= 0 {
			of[j] = s.Rows.at(i)
		}
	}
	s.Variables = of
	return s
}

// remove restates a result for the user's problem. Its curvature and its Jacobian are dropped.
func (b *barrier) remove(r *core.Result) {
	r.F -= b.value(r.X)
	b.addSlacks(r.X, r.C)
	r.X, r.Gradient, r.Z, r.LagrangianGradient = r.X[:b.n], r.Gradient[:b.n], r.Z[:b.n], r.LagrangianGradient[:b.n]
	for j, x := range r.X {
		lower, upper := b.multipliers(j, x)
		r.Gradient[j] -= upper - lower
	}
	r.JacobianPattern, r.Jacobian, r.Covariance, r.Steps, r.GradientChanges = core.Pattern{}, nil, nil, nil, nil
}
