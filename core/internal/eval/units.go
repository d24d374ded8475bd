package eval

import "math"

// A small variable's unit is this many times what its range or steepness suggests.
const unitMargin = 10

// VariableUnits sets unit to the scale of each variable at p. It is its size, but
// at least 1 unless its range is narrow or some function is steep in it. A start
// that is merely close to zero shows neither.
func (m *Model) VariableUnits(p *Point, unit []float64) {
	steepness := unit // the largest derivative relative to its function's terms
	clear(steepness)
	terms := math.Abs(p.F)
	for j, g := range p.G {
		terms = max(terms, math.Abs(g*p.X[j]))
	}
	for j := 0; j < m.N && terms > 0; j++ {
		steepness[j] = math.Abs(p.G[j]) / terms
	}
	for i, c := range p.C {
		index, entries := p.J.Row(i)
		terms := max(math.Abs(c), m.RowViolation(i, c))
		for k, j := range index {
			terms = max(terms, math.Abs(entries[k]*p.X[j]))
		}
		for k := 0; k < len(index) && terms > 0; k++ {
			steepness[index[k]] = max(steepness[index[k]], math.Abs(entries[k])/terms)
		}
	}
	for j, x := range p.X {
		small := 1.0
		if x != 0 {
			small = min(small, unitMargin/steepness[j])
		}
		unit[j] = min(max(small, math.Abs(x)), m.Length[j])
	}
}
