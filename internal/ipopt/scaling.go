package ipopt

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gawain/core"
)

// Scaling restates a problem in f̃ = Objective·f, x̃ = Variables·x and c̃ = Rows·c. Zero and nil stand for factors of 1.
type Scaling struct {
	Objective       float64
	Variables, Rows factors
}

type factors []float64

func (f factors) at(i int) float64 {
	if f == nil {
		return 1
	}
	return f[i]
}

func (f factors) multiply(v []float64) []float64 {
	for i := range min(len(f), len(v)) {
		v[i] *= f[i]
	}
	return v
}

func (f factors) divide(v []float64) []float64 {
	for i := range min(len(f), len(v)) {
		v[i] /= f[i]
	}
	return v
}

func (f factors) areUnit() bool {
	return !slices.ContainsFunc(f, func(v float64) bool { return v != 1 })
}

func times(factor float64, v []float64) []float64 {
	for i := range v {
		v[i] *= factor
	}
	return v
}

// Check refuses a factor that cannot be undone, or that would turn limits round.
func (s Scaling) Check() error {
	if !isFinite(s.Objective) {
		return errors.New("the objective's scaling factor must be finite")
	}
	for k, f := range [...]factors{s.Variables, s.Rows} {
		if i := slices.IndexFunc(f, func(v float64) bool { return !(v > 0 && v < inf) }); i >= 0 {
			return fmt.Errorf("the scaling factor of %s %d is %v: it must be positive and finite", [...]string{"variable", "row"}[k], i, f[i])
		}
	}
	return nil
}

func (s Scaling) isUnit() bool { return s.Objective == 1 && s.Variables.areUnit() && s.Rows.areUnit() }

// scaled gives a model's functions in the scaled variables.
type scaled struct {
	Scaling
	given   *model
	x, y, v []float64
}

// point also undoes the rounding that could leave the bounds.
func (s Scaling) point(bounds limits, scaled, x []float64) []float64 {
	for j := range x {
		x[j] = bounds.clip(j, scaled[j]/s.Variables.at(j))
	}
	return x
}

func (s *scaled) at(x []float64) []float64 { return s.point(s.given.bounds, x, s.x) }

func (s *scaled) multipliers(y []float64) []float64 {
	s.y = s.Rows.multiply(append(s.y[:0], y...))
	return s.y
}

func (s *scaled) direction(v []float64) []float64 {
	s.v = s.Variables.divide(append(s.v[:0], v...))
	return s.v
}

// apply returns the scaled problem.
func (s Scaling) apply(given *model) core.Problem {
	if s.isUnit() {
		return given.Problem
	}
	m, f := *given, &scaled{Scaling: s, given: given, x: make([]float64, len(given.X0))}
	m.X0, m.Constraints, m.ObjectiveBatch = s.Variables.multiply(slices.Clone(m.X0)), slices.Clone(m.Constraints), nil
	m.limit(m.bounds.scaled(s.Variables), m.rows.scaled(s.Rows))
	if m.Warm != nil {
		m.Warm = &core.WarmStart{Y: times(s.Objective, s.Rows.divide(slices.Clone(m.Warm.Y))), Mu: m.Warm.Mu}
	}
	f.scaleObjective(&m.Problem)
	f.scaleHessian(&m.Problem)
	for block, rows := range m.blocks {
		var of factors
		if s.Rows != nil {
			of = rows.of(s.Rows)
		}
		f.scaleBlock(block, of)
	}
	return m.Problem
}

func (l limits) scaled(by factors) limits {
	return limits{by.multiply(slices.Clone(l.lower)), by.multiply(slices.Clone(l.upper))}
}

func (s *scaled) scaleObjective(p *core.Problem) {
	p.Objective = func(x []float64) (float64, error) {
		f, err := s.given.Objective(s.at(x))
		return s.Objective * f, err
	}
	if p.Gradient != nil {
		p.Gradient = func(x, g []float64) error {
			err := s.given.Gradient(s.at(x), g)
			times(s.Objective, s.Variables.divide(g))
			return err
		}
	}
}

func (s *scaled) scaleHessian(p *core.Problem) {
	if p.HessianProduct != nil {
		p.HessianProduct = func(x []float64, sigma float64, y, v, out []float64) error {
			err := s.given.HessianProduct(s.at(x), sigma*s.Objective, s.multipliers(y), s.direction(v), out)
			s.Variables.divide(out)
			return err
		}
	}
	if p.Hessian != nil {
		p.Hessian = func(x []float64, sigma float64, y, values []float64) error {
			err := s.given.Hessian(s.at(x), sigma*s.Objective, s.multipliers(y), values)
			for k := 0; k < len(values) && s.Variables != nil; k++ {
				i, j := place(s.given.HessianPattern, len(x), k)
				values[k] /= s.Variables[i] * s.Variables[j]
			}
			return err
		}
	}
}

func (s *scaled) scaleBlock(block *core.Constraint, rows factors) {
	given := *block
	scaleMatrix := func(values []float64) []float64 {
		for k := range values {
			i, j := place(given.Pattern, len(s.x), k)
			values[k] *= rows.at(i) / s.Variables.at(j)
		}
		return values
	}
	block.Coefficients, block.Batch = scaleMatrix(slices.Clone(given.Coefficients)), nil
	if given.Function != nil {
		block.Function = func(x, c []float64) error {
			err := given.Function(s.at(x), c)
			rows.multiply(c)
			return err
		}
	}
	if given.Jacobian != nil {
		block.Jacobian = func(x, values []float64) error {
			err := given.Jacobian(s.at(x), values)
			scaleMatrix(values)
			return err
		}
	}
	if given.JacobianProduct != nil && given.JacobianTransposeProduct != nil {
		block.JacobianProduct = func(x, v, out []float64) error {
			err := given.JacobianProduct(s.at(x), s.direction(v), out)
			rows.multiply(out)
			return err
		}
		block.JacobianTransposeProduct = func(x, y, out []float64) error {
			err := given.JacobianTransposeProduct(s.at(x), rows.multiply(slices.Clone(y)), out)
			s.Variables.divide(out)
			return err
		}
	}
}

// undo restates a result in the model's units, all but its optimality, which is relative. Curvature is dropped.
func (s Scaling) undo(m *model, r *core.Result) {
	if s.isUnit() {
		return
	}
	s.point(m.bounds, r.X, r.X)
	r.F, r.Gain, r.Covariance, r.Steps, r.GradientChanges = r.F/s.Objective, r.Gain/math.Abs(s.Objective), nil, nil, nil
	for _, v := range [][]float64{r.Gradient, r.Z, r.LagrangianGradient} {
		times(1/s.Objective, s.Variables.multiply(v))
	}
	s.Rows.divide(r.C)
	times(1/s.Objective, s.Rows.multiply(r.Y))
	for k := range r.Jacobian {
		r.Jacobian[k] *= s.Variables.at(int(r.JacobianPattern.Cols[k])) / s.Rows.at(int(r.JacobianPattern.Rows[k]))
	}
	for k := range r.History {
		r.History[k].F /= s.Objective
	}
	if !math.IsNaN(r.Violation) {
		r.Violation = m.violation(r.C)
	}
}

// sensitivity does what core's does, in the model's units.
func (s Scaling) sensitivity(solver *core.Solver, change core.Perturbation) (*core.Sensitivity, error) {
	for _, v := range []*[]float64{&change.Lower, &change.Upper} {
		*v = s.Variables.multiply(slices.Clone(*v))
	}
	for _, v := range []*[]float64{&change.RowLower, &change.RowUpper, &change.C} {
		*v = s.Rows.multiply(slices.Clone(*v))
	}
	change.LagrangianGradient = times(s.Objective, s.Variables.divide(slices.Clone(change.LagrangianGradient)))
	d, err := solver.Sensitivity(change)
	if err == nil {
		s.Variables.divide(d.X)
		times(1/s.Objective, s.Rows.multiply(d.Y))
		times(1/s.Objective, s.Variables.multiply(d.Z))
	}
	return d, err
}
