package ipopt

import (
	"fmt"
	"math"
	"slices"

	"gawain/core"
)

// limits are those of the variables or of all rows, infinite where there is none.
type limits struct{ lower, upper []float64 }

func (l limits) clip(i int, v float64) float64 { return min(max(v, l.lower[i]), l.upper[i]) }

func (l limits) violation(i int, v float64) float64 { return max(0, l.lower[i]-v, v-l.upper[i]) }

// add appends count limits, without those that the options count as absent.
func (l *limits) add(lower, upper []float64, count int, noLower, noUpper float64) {
	l.lower, l.upper = slices.Grow(l.lower, count), slices.Grow(l.upper, count)
	for i := range count {
		low, high := -inf, inf
		if lower != nil && !(lower[i] <= noLower) {
			low = lower[i]
		}
		if upper != nil && !(upper[i] >= noUpper) {
			high = upper[i]
		}
		l.lower, l.upper = append(l.lower, low), append(l.upper, high)
	}
}

func (l limits) haveNaN() bool {
	return slices.ContainsFunc(l.lower, math.IsNaN) || slices.ContainsFunc(l.upper, math.IsNaN)
}

// crossed returns the first limits between which no value lies, or -1.
func (l limits) crossed() int {
	for i, low := range l.lower {
		if low > l.upper[i] || math.IsInf(low, 1) || math.IsInf(l.upper[i], -1) {
			return i
		}
	}
	return -1
}

// relaxed moves each limit out by a share of its size, up to most. It is (35) of Wächter and Biegler (2006).
func (l limits) relaxed(share, most float64, equalToo bool) limits {
	wide := limits{slices.Clone(l.lower), slices.Clone(l.upper)}
	for i, low := range l.lower {
		if high := l.upper[i]; low < high || equalToo {
			wide.lower[i] -= min(most, share*max(1, math.Abs(low)))
			wide.upper[i] += min(most, share*max(1, math.Abs(high)))
		}
	}
	return wide
}

// model is a problem with its limits written out.
type model struct {
	core.Problem
	bounds, rows limits
}

// newModel applies the options that say which limits are absent, and which derivatives are given.
func newModel(p core.Problem, s *Settings, infinity float64) model {
	m, noLower, noUpper := model{Problem: p}, max(s.noLower, -infinity), min(s.noUpper, infinity)
	m.bounds.add(p.Lower, p.Upper, len(p.X0), noLower, noUpper)
	m.Constraints = slices.Clone(p.Constraints)
	for block := range m.blocks {
		m.rows.add(block.Lower, block.Upper, len(block.Lower), noLower, noUpper)
	}
	var differences core.Differences
	if s.differenceStep > 0 {
		differences.RelativeStep = []float64{s.differenceStep}
	}
	m.dropDerivatives(s.differenceGradient, s.differenceJacobian, differences)
	if !s.warmStart {
		m.Warm = nil
	}
	m.limit(m.bounds, m.rows)
	return m
}

// dropDerivatives has differences replace the given ones.
func (m *model) dropDerivatives(gradient, jacobian bool, differences core.Differences) {
	if gradient && m.Gradient != nil {
		m.Gradient, m.Differences = nil, differences
	}
	for block := range m.blocks {
		if jacobian && block.Jacobian != nil {
			block.Jacobian, block.Differences = nil, differences
		}
	}
}

// limit replaces the limits.
func (m *model) limit(bounds, rows limits) {
	m.bounds, m.rows, m.Lower, m.Upper = bounds, rows, bounds.lower, bounds.upper
	for block, span := range m.blocks {
		block.Lower, block.Upper = span.of(rows.lower), span.of(rows.upper)
	}
}

// relax applies bound_relax_factor.
func (m *model) relax(s *Settings, most float64) {
	if s.relaxation == 0 {
		return
	}
	bounds := m.bounds
	if !s.keepBounds {
		bounds = bounds.relaxed(s.relaxation, most, s.fixedVariables == "relax_bounds")
	}
	m.limit(bounds, m.rows.relaxed(s.relaxation, most, false))
}

// span is the place of a block's rows among all.
type span struct{ from, to int }

func (s span) of(all []float64) []float64 { return all[s.from:s.to:s.to] }

// blocks ranges over the blocks of constraints.
func (m *model) blocks(yield func(*core.Constraint, span) bool) {
	var rows span
	for k := range m.Constraints {
		if rows = (span{rows.to, rows.to + len(m.Constraints[k].Lower)}); !yield(&m.Constraints[k], rows) {
			return
		}
	}
}

// place returns the row and column of a matrix's value k. With no pattern, the matrix is dense and has n columns.
func place(pattern *core.Pattern, n, k int) (i, j int) {
	if pattern == nil {
		return k / n, k % n
	}
	return int(pattern.Rows[k]), int(pattern.Cols[k])
}

func countEntries(pattern *core.Pattern, rows, n int) int {
	if pattern == nil {
		return rows * n
	}
	return len(pattern.Rows)
}

// estimates reports whether some first derivative comes from differences or products.
func (m *model) estimates() bool {
	return m.Gradient == nil || slices.ContainsFunc(m.Constraints, func(b core.Constraint) bool { return b.Function != nil && b.Jacobian == nil })
}

// explainCrossed names the first variable or row that no value can satisfy. It is empty if there is none.
func (m *model) explainCrossed() string {
	explain := func(word string, names []string, number int, l limits, i int) string {
		name := fmt.Sprint(i)
		if names != nil {
			name = names[number]
		}
		return fmt.Sprintf("No value of %s %s lies between its lower limit %v and its upper limit %v.", word, name, l.lower[i], l.upper[i])
	}
	if j := m.bounds.crossed(); j >= 0 {
		return explain("variable", m.VariableNames, j, m.bounds, j)
	}
	i := m.rows.crossed()
	for block, rows := range m.blocks {
		if rows.from <= i && i < rows.to {
			return explain("row", block.RowNames, i-rows.from, m.rows, i)
		}
	}
	return ""
}
