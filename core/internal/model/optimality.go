package model

import (
	"math"

	"gawain/core/internal/linalg"
)

// Epsilon is the spacing of float64 at 1.
const Epsilon = 0x1p-52

const (
	// A row counts as tiny, and its tolerance shrinks with it, once its slope
	// and its violation have both stayed below this.
	tinyRow = 1e-2
	// A limit is resolved to this share of its size, however small ctol is.
	limitResolution = 1024 * Epsilon
	// The slope in a large variable is also weighed over this share of its size.
	largeVariableReach = 1e-2
)

// Quality is the stopping test's view of a point, in the user's units.
type Quality struct {
	Violation  float64
	Optimality float64
	Feasible   bool
	Solved     bool
}

// yardstick remembers how large the user's functions and variables have been,
// so that a tiny one does not pass the stopping test just by being tiny.
type yardstick struct {
	slope    float64   // the objective's largest gradient entry, or secant curvature
	row      []float64 // each row's largest slope or violation, up to tinyRow
	variable []float64 // each variable's largest magnitude
	residual []float64 // ∇f + Jᵀy at the last point measured, scaled
	noY      []float64
}

func newYardstick(n, m int) yardstick {
	return yardstick{row: make([]float64, m), variable: make([]float64, n), residual: make([]float64, n), noY: make([]float64, m)}
}

// measure applies the stopping test. docs/statuses.md states it.
func (m *Model) measure(p *Point, y []float64) Quality {
	var q Quality
	q.Violation, q.Feasible = m.feasibility(p)
	q.Optimality = m.stationarity(p, y)
	q.Solved = q.Feasible && q.Optimality <= m.Options.GTol && m.err == nil
	return q
}

// RowViolation returns how far the scaled value c lies outside row i's limits.
func (m *Model) RowViolation(i int, c float64) float64 {
	if c < m.RowLower[i] {
		return m.RowLower[i] - c
	}
	if c > m.RowUpper[i] {
		return c - m.RowUpper[i]
	}
	return 0
}

func (m *Model) feasibility(p *Point) (largest float64, feasible bool) {
	feasible = true
	for i, c := range p.C {
		violation := m.RowViolation(i, c) / m.rowScale[i]
		size := &m.yardstick.row[i]
		if *size < tinyRow {
			_, slopes := p.J.Row(i)
			if *size = max(*size, violation, linalg.NormInf(slopes)/m.rowScale[i]); len(slopes) == 0 {
				*size = tinyRow
			}
		}
		if violation == 0 {
			continue
		}
		largest = max(largest, violation)
		tolerance := m.Options.CTol * min(1, *size/tinyRow)
		feasible = feasible && violation <= max(tolerance, limitResolution*math.Abs(c)/m.rowScale[i])
	}
	return largest, feasible
}

// room returns the distance from v to the limit that descent along -slope meets,
// and that distance relative to the limit, capped at 1.
func room(v, low, high, slope float64) (distance, capped float64) {
	limit := high
	if distance = high - v; slope > 0 {
		limit, distance = low, v-low
	}
	if distance <= 0 {
		return 0, 0
	}
	size := math.Abs(limit)
	if size < 1 {
		size = 1
	}
	if distance >= size {
		return distance, 1
	}
	return distance, distance / size
}

// stationarity returns the largest product of a slope of the Lagrangian with
// the room that there is to follow it, relative to the slopes that it balances.
func (m *Model) stationarity(p *Point, y []float64) float64 {
	w := m.yardstick.residual
	clear(w)
	m.AddMulJacobianTrans(p, y, w)
	unit := m.slopeUnit(p, linalg.NormInf(w))
	linalg.Axpy(1, p.G, w)
	if !linalg.Finite(w) {
		return math.Inf(1)
	}
	worst := 0.0
	for j, slope := range w {
		distance, capped := room(p.X[j], m.Lower[j], m.Upper[j], slope)
		if slope = math.Abs(slope); len(p.noise) > 0 {
			slope -= m.objectiveScale * p.noise[j]
		}
		size := math.Abs(p.X[j])
		if slope*capped > worst*unit {
			own := math.Abs(p.G[j]) * min(1, m.yardstick.variable[j])
			worst = max(worst, slope*capped/max(unit, own))
		}
		if size*largeVariableReach > 1 {
			change := slope * min(distance, size) * largeVariableReach
			worst = max(worst, change/max(unit, math.Abs(p.F), math.Abs(p.G[j])*size))
		}
	}
	for i, multiplier := range y {
		scale := m.rowScale[i]
		_, capped := room(p.C[i]/scale, m.RowLower[i]/scale, m.RowUpper[i]/scale, -multiplier)
		worst = max(worst, math.Abs(multiplier)*scale*capped/unit)
	}
	return worst
}

// slopeUnit returns the scaled slope against which stationarity is judged. It is
// at most max(1, ‖∇f‖∞) in the user's units: less for a tiny objective, and less
// where the large entries of ∇f only press on bounds.
func (m *Model) slopeUnit(p *Point, constraintForce float64) float64 {
	stick, usable := &m.yardstick, 0.0
	for j, g := range p.G {
		if size := math.Abs(p.X[j]); size > stick.variable[j] {
			stick.variable[j] = size
		}
		if math.Abs(g) > usable {
			_, capped := room(p.X[j], m.Lower[j], m.Upper[j], g)
			usable = max(usable, math.Abs(g)*capped)
		}
	}
	steepest := linalg.NormInf(p.G)
	if stick.slope < 1 {
		stick.slope = max(stick.slope, steepest/m.objectiveScale, m.secantCurvature(p))
	}
	floor := m.objectiveScale
	if 0 < stick.slope && stick.slope < 1 {
		floor *= stick.slope
	}
	return max(floor, usable, min(constraintForce, steepest))
}

// secantCurvature tells a start that is nearly optimal from a tiny objective.
func (m *Model) secantCurvature(p *Point) float64 {
	if m.first == nil {
		return 0
	}
	step, change := 0.0, 0.0
	for j, x := range p.X {
		step = max(step, math.Abs(x-m.first.X[j]))
		change = max(change, math.Abs(p.G[j]-m.first.G[j]))
	}
	if step == 0 {
		return 0
	}
	return change / m.objectiveScale * min(1, linalg.NormInf(p.X)) / step
}
