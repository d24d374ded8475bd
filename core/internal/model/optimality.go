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

	passed bool // the point meets gtol and ctol; Solved may ask for more
}

// measure applies the stopping test. docs/statuses.md states it.
func (m *Model) measure(p *Point, y []float64) Quality {
	optimality := m.stationarity(p, y)
	violation, neededCTol := m.feasibility(p)
	q := Quality{Optimality: optimality, Violation: violation, Feasible: neededCTol <= m.yardstick.ctol}
	q.passed = q.Feasible && optimality <= m.yardstick.gtol && m.err == nil
	q.Solved = q.passed && neededCTol <= m.Options.CTol && optimality <= m.Options.GTol && m.polished(p, y)
	return q
}

// polished reports whether a point that passes is also as accurate as a Newton
// step or two can cheaply make it: a large multiplier turns a small violation into
// an error in f.
func (m *Model) polished(p *Point, y []float64) bool {
	if !m.Structure().Hessian {
		return true
	}
	limit := m.Options.GTol * max(m.objectiveScale, linalg.NormInf(p.G))
	for i, multiplier := range y {
		if math.Abs(multiplier)*m.RowViolation(i, p.C[i]) > limit {
			return false
		}
	}
	return true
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

// feasibility returns the largest violation, and the least ctol that would allow every row.
func (m *Model) feasibility(p *Point) (largest, needed float64) {
	for i, c := range p.C {
		violation := m.RowViolation(i, c) / m.rowScale[i]
		size := &m.yardstick.row[i]
		if *size < tinyRow {
			*size = max(*size, violation, m.rowReach(p, i))
		}
		if violation == 0 {
			continue
		}
		largest = max(largest, violation)
		if violation > limitResolution*math.Abs(c)/m.rowScale[i] {
			needed = max(needed, violation/tightened(min(1, *size/tinyRow)))
		}
	}
	return largest, needed
}

// tightened returns the factor on the tolerance of a function whose size is
// this share of an ordinary one. The margin sets in gradually.
func tightened(share float64) float64 { return share * max(share, tinyMargin) }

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
	stick, w := &m.yardstick, m.yardstick.residual
	m.observe(p)
	clear(w)
	m.AddMulJacobianTrans(p, y, w)
	unit, valueUnit := m.units(p, w)
	linalg.Axpy(1, p.G, w)
	if !linalg.Finite(w) {
		return math.Inf(1)
	}
	worst := 0.0
	for j, slope := range w {
		x, g := p.X[j], math.Abs(p.G[j])
		distance, capped := room(x, m.Lower[j], m.Upper[j], slope)
		if slope = math.Abs(slope); len(p.noise) > 0 {
			slope -= m.objectiveScale * p.noise[j]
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
		scale := m.rowScale[i]
		_, capped := room(p.C[i]/scale, m.RowLower[i]/scale, m.RowUpper[i]/scale, -multiplier)
		worst = max(worst, math.Abs(multiplier)*scale*capped/min(unit, valueUnit))
	}
	return worst
}

// units returns the scaled slope against which stationarity is judged, given the
// constraints' force Jᵀy. It is max(1, ‖∇f‖∞) in the user's units, or less where
// the large entries of ∇f only press on bounds. valueUnit is the same with a tiny
// objective, and each tiny variable, measured in its own unit.
func (m *Model) units(p *Point, force []float64) (unit, valueUnit float64) {
	stick := &m.yardstick
	unit, valueUnit = m.objectiveScale, m.objectiveScale
	if 0 < stick.slope && stick.slope < 1 {
		valueUnit *= tightened(stick.slope)
	}
	steepest, strongest := 0.0, 0.0
	for j, g := range p.G {
		if math.Abs(g) > valueUnit || math.Abs(force[j]) > valueUnit {
			_, capped := room(p.X[j], m.Lower[j], m.Upper[j], g)
			g, own := math.Abs(g), stick.unitOf(j)
			unit, valueUnit = max(unit, g*capped), max(valueUnit, g*min(capped, own))
			steepest, strongest = max(steepest, g*own), max(strongest, math.Abs(force[j])*own)
		}
	}
	return max(unit, min(linalg.NormInf(force), linalg.NormInf(p.G))), max(valueUnit, min(strongest, steepest))
}
