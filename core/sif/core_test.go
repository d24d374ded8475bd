package sif

import (
	"errors"
	"slices"
	"testing"
)

func TestCoreGivesTheSameFunctions(t *testing.T) {
	p := parse(t, sample(t, "CHAIN"), nil)
	x, y := p.X0, slices.Repeat([]float64{0.5}, len(p.ConstraintLower))
	want, problem := evaluateAll(t, p.Clone(), x, 2, y), p.Core()
	block := problem.Constraints[0]
	got := evaluateAll(t, p, make([]float64, len(x)), 1, y) // at another point, to be overwritten
	f, err := problem.Objective(x)
	if err := errors.Join(err, problem.Gradient(x, got.g), block.Function(x, got.c), block.Jacobian(x, got.jacobian),
		problem.Hessian(x, 2, y, got.hessian)); err != nil {
		t.Fatal(err)
	}
	assertClose(t, "values", slices.Concat([]float64{f}, got.g, got.c, got.jacobian, got.hessian),
		slices.Concat([]float64{want.f}, want.g, want.c, want.jacobian, want.hessian), 0)
	assertClose(t, "limits", slices.Concat(problem.X0, problem.Lower, problem.Upper, block.Lower, block.Upper),
		slices.Concat(p.X0, p.Lower, p.Upper, p.ConstraintLower, p.ConstraintUpper), 0)
	if !slices.Equal(slices.Concat(block.Pattern.Rows, block.Pattern.Cols, problem.HessianPattern.Rows, problem.HessianPattern.Cols),
		slices.Concat(want.jacobianRows, want.jacobianColumns, want.hessianRows, want.hessianColumns)) {
		t.Error("the patterns differ")
	}
}
