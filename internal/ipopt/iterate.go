package ipopt

import (
	"math"
	"slices"
)

// Iterate is a point with its multipliers and errors, as IPOPT reports them: ∇f + JᵀY − ZLower + ZUpper is
// LagrangianGradient, and both bound multipliers have the sign of the objective's factor.
type Iterate struct {
	X, ZLower, ZUpper                          []float64
	LowerViolation, UpperViolation             []float64
	LowerComplementarity, UpperComplementarity []float64
	LagrangianGradient                         []float64
	C, Y, RowViolation, RowComplementarity     []float64
}

// iterate describes a point of the model in the terms of the user's problem.
func (r *run) iterate(p *point) *Iterate {
	n, m := len(r.given.lower), len(p.c)
	it, room := &Iterate{X: slices.Clone(p.x[:n]), C: slices.Clone(p.c), Y: slices.Clone(p.y)}, make([]float64, 7*n+2*m)
	for _, v := range []*[]float64{&it.ZLower, &it.ZUpper, &it.LowerViolation, &it.UpperViolation, &it.LowerComplementarity, &it.UpperComplementarity, &it.LagrangianGradient} {
		*v, room = room[:n:n], room[n:]
	}
	it.RowViolation, it.RowComplementarity = room[:m:m], room[m:]
	product := func(multiplier, gap float64) float64 {
		if math.IsInf(gap, 0) {
			return 0
		}
		return multiplier * gap
	}
	for j, x := range it.X {
		z, _ := r.boundMultiplier(p, j)
		switch it.LagrangianGradient[j] = p.pull[j] + z; {
		case r.bounds.lower[j] == r.bounds.upper[j] && r.settings.fixedVariables == "make_parameter_nodual":
		case r.barrier != nil && r.bounds.lower[j] < r.bounds.upper[j]:
			it.ZLower[j], it.ZUpper[j] = r.barrier.multipliers(j, x)
			it.LagrangianGradient[j] = p.pull[j]
		case z*r.scaling.Objective > 0:
			it.ZUpper[j] = z
		case z != 0:
			it.ZLower[j] = -z
		}
		it.LowerViolation[j], it.UpperViolation[j] = max(0, r.given.lower[j]-x), max(0, x-r.given.upper[j])
		it.LowerComplementarity[j] = product(it.ZLower[j], x-r.bounds.lower[j])
		it.UpperComplementarity[j] = product(it.ZUpper[j], r.bounds.upper[j]-x)
	}
	rows := r.rows
	if r.barrier != nil {
		rows = r.barrier.rows
		r.barrier.addSlacks(p.x, it.C)
	}
	for i, c := range it.C {
		_, gap := r.pressed(rows, i, c, it.Y[i])
		it.RowViolation[i] = rows.violation(i, c)
		it.RowComplementarity[i] = product(math.Copysign(it.Y[i], r.scaling.Objective), gap)
	}
	return it
}

// scale restates it in the user's factors.
func (it *Iterate) scale(s Scaling) {
	for _, v := range [][]float64{it.X, it.LowerViolation, it.UpperViolation} {
		s.Variables.multiply(v)
	}
	for _, v := range [][]float64{it.ZLower, it.ZUpper, it.LagrangianGradient} {
		s.Variables.divide(v)
	}
	s.Rows.multiply(it.C)
	s.Rows.multiply(it.RowViolation)
	s.Rows.divide(it.Y)
	for _, v := range [][]float64{it.ZLower, it.ZUpper, it.LagrangianGradient, it.Y, it.LowerComplementarity, it.UpperComplementarity, it.RowComplementarity} {
		times(s.Objective, v)
	}
}

func (it *Iterate) complementarity() float64 {
	return max(largest(it.LowerComplementarity), largest(it.UpperComplementarity), largest(it.RowComplementarity))
}
