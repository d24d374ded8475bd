// Package converge is the stopping test and the other verdicts, as functions of
// a point and its history.
package converge

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

const (
	// A row counts as tiny, and its tolerance shrinks with it, once its slope
	// and its violation have both stayed below this.
	tinyRow = 1e-2
	// A limit is resolved to this share of its size, however small ctol is.
	limitResolution = 1024 * linalg.Epsilon
	// An ordinary function's slopes are well above the size at which it would
	// count as tiny, so a tiny one is held to this share of its own size.
	tinyMargin = 1e-2
	// However steep a variable is, reaching its bound may gain at most gtol over this
	// share of f. That tells a bound that is met from a pole, as in log x.
	steepGain = 1e-3
	// The slope in a large variable is also weighed over this share of its size.
	largeVariableReach = 1e-2
)

// Quality is the stopping test's view of a point, in the user's units.
type Quality struct {
	Violation  float64
	Optimality float64
	Feasible   bool
	Solved     bool // the method may stop

	Passed bool // the point meets gtol and ctol; Solved may ask for more
}

// Test is the stopping test, with what it remembers of earlier points.
type Test struct {
	model     *eval.Model
	yardstick yardstick
}

// NewTest returns the test with the user's tolerances.
func NewTest(m *eval.Model, options *spec.Options) *Test {
	return &Test{model: m, yardstick: newYardstick(m.N, m.M, options)}
}

// Measure applies the stopping test. docs/statuses.md states it.
func (t *Test) Measure(p *eval.Point, y []float64) Quality {
	optimality := t.stationarity(p, y)
	violation, neededCTol := t.feasibility(p)
	q := Quality{Optimality: optimality, Violation: violation, Feasible: neededCTol <= t.yardstick.ctol}
	q.Passed = q.Feasible && optimality <= t.yardstick.gtol && t.model.Err() == nil
	q.Solved = q.Passed && neededCTol <= t.model.Options.CTol && optimality <= t.model.Options.GTol
	return q
}

// feasibility returns the largest violation, and the least ctol that would allow every row.
func (t *Test) feasibility(p *eval.Point) (largest, needed float64) {
	for i, c := range p.C {
		violation := t.model.RowViolation(i, c) / t.model.RowScale[i]
		size := &t.yardstick.row[i]
		if *size < tinyRow {
			*size = max(*size, violation, t.rowReach(p, i))
		}
		if violation == 0 {
			continue
		}
		largest = max(largest, violation)
		if violation > limitResolution*math.Abs(c)/t.model.RowScale[i] {
			needed = max(needed, violation/tightened(min(1, *size/tinyRow)))
		}
	}
	return largest, needed
}

// tightened returns the factor on the tolerance of a function whose size is
// this share of an ordinary one. The margin sets in gradually.
func tightened(share float64) float64 { return share * max(share, tinyMargin) }

// stationarity returns the largest product of a slope of the Lagrangian with
// the room that there is to follow it, relative to the slopes that it balances.
func (t *Test) stationarity(p *eval.Point, y []float64) float64 {
	stick, w := &t.yardstick, t.yardstick.residual
	t.observe(p)
	clear(w)
	t.model.AddMulJacobianTrans(p, y, w)
	unit, valueUnit := t.units(p, w)
	linalg.Axpy(1, p.G, w)
	if !linalg.Finite(w) {
		return math.Inf(1)
	}
	worst := 0.0
	for j, slope := range w {
		x, g := p.X[j], math.Abs(p.G[j])
		distance, capped := eval.ToLimit(x, t.model.Lower[j], t.model.Upper[j], slope)
		slope = math.Abs(slope)
		if len(p.Noise) > 0 {
			slope -= t.model.ObjectiveScale * p.Noise[j]
		}
		if slope*capped > worst*min(unit, valueUnit) {
			own := stick.unitOf(j)
			worst = max(worst, slope*capped/max(unit, g), slope*min(capped, own)/max(valueUnit, g*own),
				slope*min(capped, own)*steepGain/max(valueUnit, math.Abs(p.F)))
		}
		if size := math.Abs(x); size*largeVariableReach > 1 {
			change := slope * min(distance, size) * largeVariableReach
			worst = max(worst, change/max(valueUnit, math.Abs(p.F), g*size))
		}
	}
	for i, multiplier := range y {
		scale := t.model.RowScale[i]
		_, capped := eval.ToLimit(p.C[i]/scale, t.model.RowLower[i]/scale, t.model.RowUpper[i]/scale, -multiplier)
		worst = max(worst, math.Abs(multiplier)*scale*capped/min(unit, valueUnit))
	}
	return worst
}

// units returns the scaled slope against which stationarity is judged, given the
// constraints' force Jᵀy. It is max(1, ‖∇f‖∞) in the user's units, or less where
// the large entries of ∇f only press on bounds. valueUnit is the same with a tiny
// objective, and each tiny variable, measured in its own unit.
func (t *Test) units(p *eval.Point, force []float64) (unit, valueUnit float64) {
	stick := &t.yardstick
	unit, valueUnit = t.model.ObjectiveScale, t.model.ObjectiveScale
	if 0 < stick.slope && stick.slope < 1 {
		valueUnit *= tightened(stick.slope)
	}
	steepest, strongest := 0.0, 0.0
	for j, g := range p.G {
		if math.Abs(g) > valueUnit || math.Abs(force[j]) > valueUnit {
			_, capped := eval.ToLimit(p.X[j], t.model.Lower[j], t.model.Upper[j], g)
			g, own := math.Abs(g), stick.unitOf(j)
			unit, valueUnit = max(unit, g*capped), max(valueUnit, g*min(capped, own))
			steepest, strongest = max(steepest, g*own), max(strongest, math.Abs(force[j])*own)
		}
	}
	return max(unit, min(linalg.NormInf(force), linalg.NormInf(p.G))), max(valueUnit, min(strongest, steepest))
}

// Error returns the larger of the two measures.
func (q Quality) Error() float64 { return max(q.Optimality, q.Violation) }
