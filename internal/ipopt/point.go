package ipopt

import (
	"math"
	"slices"

	"gawain/core"
	"gawain/internal/machine"
)

// point is what IPOPT's tests need of an iterate, in the model's units. What is not known is NaN.
type point struct {
	f               float64
	x, c, y         []float64
	pull            []float64 // ∇f + Jᵀy
	steepest, terms []float64 // of each row: its largest slope, and Σ|Jᵢⱼxⱼ|
	slope           float64   // the largest entry of ∇f
	optimality      float64   // core's relative measure
}

func newPoint(x, y []float64, m int) *point {
	p := &point{f: math.NaN(), x: slices.Clone(x), y: make([]float64, m), steepest: make([]float64, m), terms: make([]float64, m)}
	p.c, p.pull, p.optimality = slices.Repeat([]float64{math.NaN()}, m), slices.Repeat([]float64{math.NaN()}, len(x)), math.NaN()
	copy(p.y, y)
	return p
}

func (p *point) noteEntry(i, j int, value float64) {
	if !math.IsNaN(value) { // as for a fixed variable, under differences
		p.steepest[i], p.terms[i] = max(p.steepest[i], math.Abs(value)), p.terms[i]+math.Abs(value*p.x[j])
	}
}

func largest(v []float64) (size float64) {
	for _, entry := range v {
		if math.Abs(entry) > size {
			size = math.Abs(entry)
		}
	}
	return size
}

// pointOf reads a result that is in the model's units.
func pointOf(r *core.Result) *point {
	p := newPoint(r.X, r.Y, len(r.C))
	p.f, p.slope, p.optimality = r.F, largest(r.Gradient), r.Optimality
	copy(p.c, r.C)
	for j, z := range r.Z {
		p.pull[j] = r.LagrangianGradient[j] - z
	}
	for k, value := range r.Jacobian {
		p.noteEntry(int(r.JacobianPattern.Rows[k]), int(r.JacobianPattern.Cols[k]), value)
	}
	return p
}

// violation returns the most by which a row breaks a limit.
func (m *model) violation(c []float64) (worst float64) {
	for i, value := range c {
		worst = max(worst, m.rows.violation(i, value))
	}
	return worst
}

// values calls the objective and then the rows, as a model with state needs. A callback may write over its x.
func (m *model) values(x, c []float64) (f float64, err error) {
	f, err = m.Objective(slices.Clone(x))
	for block, rows := range m.blocks {
		switch out := rows.of(c); {
		case err != nil:
			return math.NaN(), err
		case block.Function != nil:
			err = block.Function(slices.Clone(x), out)
		default:
			clear(out)
			for k, a := range block.Coefficients {
				i, j := place(block.Pattern, len(x), k)
				out[i] += a * x[j]
			}
		}
	}
	if err == nil && !isFinite(f) {
		err = core.ErrReject
	}
	return f, err
}

// evaluate works out a point beside the solve, since core shows only x and y of its iterates.
func (m *model) evaluate(x, y []float64) (p *point, err error) {
	p = newPoint(x, y, len(m.rows.lower))
	if p.f, err = m.values(x, p.c); err != nil {
		return p, err
	}
	pull := make([]float64, len(x))
	if m.Gradient != nil {
		err = m.Gradient(slices.Clone(x), pull)
	}
	p.slope = largest(pull)
	add := func(i, j int, value float64) {
		pull[j] += value * p.y[i]
		p.noteEntry(i, j, value)
	}
	for block, rows := range m.blocks {
		values := block.Coefficients
		if block.Jacobian != nil && err == nil {
			entries := countEntries(block.Pattern, len(block.Lower), len(x))
			machine.Must(8*entries, "a copy of the Jacobian")
			values = make([]float64, entries)
			err = block.Jacobian(slices.Clone(x), values)
		}
		for k, value := range values {
			i, j := place(block.Pattern, len(x), k)
			add(rows.from+i, j, value)
		}
	}
	if err == nil && m.estimates() {
		err = m.difference(p, pull, add)
	}
	if err == nil {
		p.pull = pull
	}
	return p, err
}

// difference adds the derivatives that are not given, by a forward step towards the further bound.
func (m *model) difference(p *point, pull []float64, add func(i, j int, value float64)) error {
	const share = 1.5e-8
	x, c := slices.Clone(p.x), make([]float64, len(p.c))
	for j, at := range p.x {
		x[j] = m.bounds.clip(j, at+math.Copysign(share*max(1, math.Abs(at)), min(m.bounds.upper[j]-at, 1)-min(at-m.bounds.lower[j], 1)))
		step := x[j] - at
		if step == 0 {
			continue
		}
		f, err := m.values(x, c)
		if x[j] = at; err != nil {
			return err
		}
		if m.Gradient == nil {
			pull[j], p.slope = pull[j]+(f-p.f)/step, max(p.slope, math.Abs((f-p.f)/step))
		}
		for block, rows := range m.blocks {
			for i := rows.from; i < rows.to && block.Function != nil && block.Jacobian == nil; i++ {
				add(i, j, (c[i]-p.c[i])/step)
			}
		}
	}
	return nil
}
