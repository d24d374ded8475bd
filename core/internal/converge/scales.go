package converge

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

const (
	// A variable counts as tiny while it has stayed below this.
	tinyVariable = 1e-2
	// A variable below this share of the largest one is taken for zero, not for tiny.
	zeroVariable = 1e-11
)

// yardstick remembers how large the user's functions and variables have been,
// so that a tiny one does not pass the stopping test just by being tiny.
type yardstick struct {
	slope      float64   // the objective's largest gradient entry, or curvature
	row        []float64 // each row's largest slope or violation, up to tinyRow
	variable   []float64 // each variable's largest magnitude
	largest    float64   // the largest of those
	gtol, ctol float64   // the tolerances that decide success
	residual   []float64 // ∇f + Jᵀy at the last point measured, scaled
}

func newYardstick(n, m int, options *spec.Options) yardstick {
	return yardstick{gtol: options.GTol, ctol: options.CTol,
		row: make([]float64, m), variable: make([]float64, n), residual: make([]float64, n)}
}

// unitOf returns 1, or less for a variable that has stayed below tinyVariable.
func (stick *yardstick) unitOf(j int) float64 {
	size := stick.variable[j]
	if size <= zeroVariable*stick.largest {
		size = stick.largest
	}
	if size == 0 || size >= tinyVariable {
		return 1
	}
	return size / tinyVariable
}

// observe lets the yardstick see a point. Besides the objective's slope it takes
// its secant curvature, which tells a nearly optimal start from a tiny objective.
func (t *Test) observe(p *eval.Point) {
	stick := &t.yardstick
	for j, x := range p.X {
		if size := math.Abs(x); size > stick.variable[j] {
			stick.variable[j], stick.largest = size, max(stick.largest, size)
		}
	}
	if stick.slope >= 1 {
		return
	}
	slope, step, change := 0.0, 0.0, 0.0
	for j, g := range p.G {
		unit := stick.unitOf(j)
		slope = max(slope, math.Abs(g)*unit)
		if t.model.First != nil {
			step = max(step, math.Abs(p.X[j]-t.model.First.X[j])/unit)
			change = max(change, math.Abs(g-t.model.First.G[j])*unit)
		}
	}
	if step > 0 {
		slope = max(slope, change/step*stick.extent(p.X))
	}
	stick.slope = max(stick.slope, slope/t.model.ObjectiveScale)
}

// ObserveHessian lets the yardstick see the scaled Hessian at x.
func (t *Test) ObserveHessian(h *linalg.Matrix, x []float64) {
	stick := &t.yardstick
	if stick.slope >= 1 {
		return
	}
	curvature := 0.0
	for i := range h.Rows {
		index, value := h.Row(i)
		for k, j := range index {
			curvature = max(curvature, math.Abs(value[k])*stick.unitOf(i)*stick.unitOf(int(j)))
		}
	}
	stick.slope = max(stick.slope, curvature*stick.extent(x)/t.model.ObjectiveScale)
}

// extent returns the size of x in the variables' units, up to 1.
func (stick *yardstick) extent(x []float64) float64 {
	extent := 0.0
	for j, v := range x {
		extent = max(extent, math.Abs(v)/stick.unitOf(j))
	}
	return min(1, extent)
}

// rowReach returns how much row i changes when one variable moves by its unit.
func (t *Test) rowReach(p *eval.Point, i int) float64 {
	index, slopes := p.J.Row(i)
	if len(index) == 0 {
		return tinyRow
	}
	reach := 0.0
	for k, j := range index {
		reach = max(reach, math.Abs(slopes[k])*t.yardstick.unitOf(int(j)))
	}
	return reach / t.model.RowScale[i]
}
