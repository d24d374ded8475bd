package ampl

import (
	"fmt"
	"math"
	"slices"

	"gawain/core"
	"gawain/core/nl"
	"gawain/internal/ipopt"
)

// scaling restates a problem in x̃ = variables·x, f̃ = objective·f and c̃ = rows·c.
type scaling struct {
	objective       float64
	variables, rows []float64
}

func unitScaling(model *nl.Problem, objective float64) scaling {
	return scaling{objective, slices.Repeat([]float64{1}, len(model.X0)), slices.Repeat([]float64{1}, len(model.ConstraintLower))}
}

// readScaling joins obj_scaling_factor with the model's scaling_factor suffixes.
func readScaling(model *nl.Problem, settings *ipopt.Settings) (scaling, error) {
	s := unitScaling(model, settings.ObjectiveScale)
	if !settings.UserScaling {
		return s, nil
	}
	objective := []float64{1}
	for kind, factors := range [...][]float64{nl.Variables: s.variables, nl.Rows: s.rows, nl.Objectives: objective} {
		given := model.Suffix(nl.Kind(kind), "scaling_factor")
		for i, factor := range given[:min(len(given), len(factors))] {
			if math.IsInf(factor, 0) || factor < 0 && nl.Kind(kind) != nl.Objectives {
				return s, fmt.Errorf("the scaling_factor of %s is %v: it must be positive and finite", name(model, nl.Kind(kind), i), factor)
			}
			if factor != 0 { // which stands for a missing one
				factors[i] = factor
			}
		}
	}
	s.objective *= objective[0]
	return s, nil
}

func (s scaling) isUnit() bool {
	notOne := func(v float64) bool { return v != 1 }
	return s.objective == 1 && !slices.ContainsFunc(s.variables, notOne) && !slices.ContainsFunc(s.rows, notOne)
}

func multiply(v, factors []float64) []float64 {
	for i := range v {
		v[i] *= factors[i]
	}
	return v
}

func divide(v, factors []float64) []float64 {
	for i := range v {
		v[i] /= factors[i]
	}
	return v
}

// scaled gives a model's functions in the scaled variables.
type scaled struct {
	scaling
	model   *nl.Problem
	x, y, v []float64
}

// point also undoes the rounding that could leave the bounds.
func (s *scaled) point(x []float64) []float64 {
	for j := range s.x {
		s.x[j] = min(max(x[j]/s.variables[j], s.model.Lower[j]), s.model.Upper[j])
	}
	return s.x
}

func (s *scaled) multipliers(y []float64) []float64 { return multiply(append(s.y[:0], y...), s.rows) }

// problem returns the scaled problem.
func (s scaling) problem(model *nl.Problem) core.Problem {
	p := model.Core()
	if s.isUnit() {
		return p
	}
	for _, v := range []*[]float64{&p.X0, &p.Lower, &p.Upper} {
		*v = multiply(slices.Clone(*v), s.variables)
	}
	f := &scaled{scaling: s, model: model, x: make([]float64, len(p.X0))}
	p.Objective = func(x []float64) (float64, error) { return s.objective * model.Objective(f.point(x)), nil }
	p.Gradient = func(x, g []float64) error {
		model.Gradient(f.point(x), g)
		for j := range g {
			g[j] *= s.objective / s.variables[j]
		}
		return nil
	}
	f.scaleHessian(&p)
	for k := range p.Constraints {
		f.scaleRows(&p.Constraints[k])
	}
	return p
}

func (s *scaled) scaleHessian(p *core.Problem) {
	p.HessianProduct = func(x []float64, sigma float64, y, v, out []float64) error {
		s.v = divide(append(s.v[:0], v...), s.variables)
		s.model.HessianProduct(s.point(x), sigma*s.objective, s.multipliers(y), s.v, out)
		divide(out, s.variables)
		return nil
	}
	if p.Hessian == nil {
		return
	}
	pattern := p.HessianPattern
	p.Hessian = func(x []float64, sigma float64, y, values []float64) error {
		s.model.Hessian(s.point(x), sigma*s.objective, s.multipliers(y), values)
		for k := range values {
			values[k] /= s.variables[pattern.Rows[k]] * s.variables[pattern.Cols[k]]
		}
		return nil
	}
}

func (s *scaled) scaleRows(block *core.Constraint) {
	block.Lower, block.Upper = multiply(slices.Clone(block.Lower), s.rows), multiply(slices.Clone(block.Upper), s.rows)
	block.Function = func(x, c []float64) error {
		s.model.Constraints(s.point(x), c)
		multiply(c, s.rows)
		return nil
	}
	pattern := block.Pattern
	block.Jacobian = func(x, values []float64) error {
		s.model.Jacobian(s.point(x), values)
		for k := range values {
			values[k] *= s.rows[pattern.Rows[k]] / s.variables[pattern.Cols[k]]
		}
		return nil
	}
}

// toOwn is the factor from f̃ to the model's own objective, in its own sense.
func (s scaling) toOwn(model *nl.Problem) float64 {
	if model.Maximize {
		return -1 / s.objective
	}
	return 1 / s.objective
}

// solution restates a result in the model's units and AMPL's signs. Gawain's multipliers satisfy
// ∇f̃ + J̃ᵀy + z = 0, and AMPL's ∇f = Jᵀduals + zL + zU for the model's own f.
func (s scaling) solution(model *nl.Problem, r *core.Result) nl.Solution {
	n, toOwn := len(r.X), s.toOwn(model)
	f := scaled{scaling: s, model: model, x: make([]float64, n)}
	solution := nl.Solution{
		X: f.point(r.X), Duals: make([]float64, len(r.Y)), LowerDuals: make([]float64, n), UpperDuals: make([]float64, n),
	}
	for i, y := range r.Y {
		solution.Duals[i] = finiteOrZero(-toOwn * s.rows[i] * y)
	}
	for j, z := range r.Z {
		side := solution.UpperDuals
		if z < 0 {
			side = solution.LowerDuals
		}
		side[j] = finiteOrZero(-toOwn * s.variables[j] * z)
	}
	return solution
}

// finiteOrZero keeps a failed solve's file readable: AMPL's reader stops at "NaN".
func finiteOrZero(v float64) float64 {
	if !isFinite(v) {
		return 0
	}
	return v
}

func isFinite(v float64) bool { return !math.IsNaN(v - v) }

// warmStart is the reverse of solution, for the duals. Bound multipliers follow from them and from x.
func (s scaling) warmStart(model *nl.Problem) *core.WarmStart {
	y := make([]float64, len(s.rows))
	for i, dual := range model.Duals {
		y[i] = -dual / (s.toOwn(model) * s.rows[i])
	}
	return &core.WarmStart{Y: y}
}
