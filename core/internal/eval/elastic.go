package eval

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// elastic is the problem of least violation, in the free variables and one more for each row:
//
//	minimise ½‖s‖²  subject to  c(x) − unit·s within the rows' limits.
//
// Its functions call the model's, so the order of calls, the counts and the budgets hold.
type elastic struct {
	model          *Model
	point          *Point
	unit           []float64
	differentiated bool
}

// LeastViolation returns that problem, started from a differentiated point, and the point at which it evaluates.
// It has the model's derivatives. Each row is weighed by its change over the variables' sizes, and ‖s‖∞ starts at 1.
func LeastViolation(m *Model, from *Point) (spec.Problem, *Point) {
	e, n := &elastic{model: m, point: m.NewPoint(), unit: make([]float64, m.M)}, m.N
	e.point.CopyFrom(from)
	p := spec.Problem{Stateless: true, Interrupt: m.Poll, X0: slices.Concat(from.X, e.unit),
		Lower: slices.Concat(m.Lower, linalg.Filled(m.M, math.Inf(-1))), Upper: slices.Concat(m.Upper, linalg.Filled(m.M, math.Inf(1))),
		Objective: func(v []float64) (float64, error) { return linalg.Dot(v[n:], v[n:]) / 2, nil },
		Gradient: func(v, g []float64) error {
			copy(g, v)
			clear(g[:n])
			return nil
		}}
	s := p.X0[n:]
	for i, c := range from.C {
		_, span := m.RowSizes(from, i)
		if e.unit[i] = max(span, m.RowViolation(i, c)); e.unit[i] == 0 {
			e.unit[i] = 1
		}
		s[i] = (c - min(max(c, m.RowLower[i]), m.RowUpper[i])) / e.unit[i]
	}
	largest := linalg.NormInf(s)
	linalg.Scale(largest, e.unit)
	linalg.Scale(1/largest, s)
	rows := spec.Constraint{Function: e.rows, KeepFeasible: make([]bool, m.M)}
	for i, unit := range e.unit {
		rows.Lower, rows.Upper = append(rows.Lower, m.RowLower[i]/unit), append(rows.Upper, m.RowUpper[i]/unit)
	}
	for _, i := range m.Kept {
		p.Lower[n+i], p.Upper[n+i], rows.KeepFeasible[i] = 0, 0, true
	}
	e.giveJacobian(&rows)
	e.giveHessian(&p)
	p.Constraints = []spec.Constraint{rows}
	return p, e.point
}

func (e *elastic) moveTo(v []float64, differentiate bool) error {
	m, p := e.model, e.point
	if !slices.Equal(p.X, v[:m.N]) {
		copy(p.X, v)
		if e.differentiated = false; !m.EvaluateConstraints(p) {
			p.X[0] = math.NaN()
			return spec.ErrReject
		}
	}
	if differentiate && !e.differentiated {
		if e.differentiated = m.EvaluateObjective(p) && m.Differentiate(p); !e.differentiated {
			return spec.ErrReject
		}
	}
	return nil
}

func (e *elastic) rows(v, c []float64) error {
	err := e.moveTo(v, false)
	for i, unit := range e.unit {
		c[i] = e.point.C[i]/unit - v[e.model.N+i]
	}
	return err
}

// weigh returns multipliers of these rows as the model's.
func (e *elastic) weigh(y []float64) []float64 {
	for i, unit := range e.unit {
		y[i] /= unit
	}
	return y
}

func (e *elastic) giveJacobian(rows *spec.Constraint) {
	m, n := e.model, e.model.N
	if !m.HasJacobian() {
		rows.JacobianProduct = func(v, d, out []float64) error {
			err := e.moveTo(v, true)
			m.MulJacobian(e.point, d[:n], out)
			linalg.Axpy(-1, d[n:], e.weigh(out))
			return err
		}
		rows.JacobianTransposeProduct = func(v, y, out []float64) error {
			err := e.moveTo(v, true)
			clear(out)
			linalg.Axpy(-1, y, out[n:])
			m.AddMulJacobianTrans(e.point, e.weigh(y), out[:n])
			return err
		}
		return
	}
	rows.Pattern = patternOf(m.JacobianPattern, 0, n, m.M)
	if slices.ContainsFunc(m.Blocks, func(b Block) bool { return b.Differenced() }) {
		return
	}
	rows.Jacobian = func(v, values []float64) error {
		err := e.moveTo(v, true)
		for k, i := range rows.Pattern.Rows {
			if values[k] = -1; k < len(e.point.J.Value) {
				values[k] = e.point.J.Value[k] / e.unit[i]
			}
		}
		return err
	}
}

func (e *elastic) giveHessian(p *spec.Problem) {
	m := e.model
	if !m.Structure().Hessian {
		return
	}
	h, err := m.LayOutHessian()
	if err != nil {
		return
	}
	p.HessianPattern = patternOf(h.Matrix, m.N, m.N, m.M)
	p.Hessian = func(v []float64, sigma float64, y, values []float64) error {
		if !m.CallHessian(h, v[:m.N], 0, e.weigh(y)) {
			return spec.ErrReject
		}
		copy(values[copy(values, h.Matrix.Value):], linalg.Filled(m.M, sigma))
		return nil
	}
}

// patternOf lists a's entries, and then a diagonal of that length from the given row and column.
func patternOf(a *linalg.Matrix, row, column, length int) *spec.Pattern {
	p := &spec.Pattern{Cols: slices.Clone(a.Index)}
	for i := range int32(a.Rows) {
		p.Rows = append(p.Rows, slices.Repeat([]int32{i}, int(a.Start[i+1]-a.Start[i]))...)
	}
	for k := range length {
		p.Rows, p.Cols = append(p.Rows, int32(row+k)), append(p.Cols, int32(column+k))
	}
	return p
}
