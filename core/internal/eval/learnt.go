package eval

import (
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// MostLearnt is the most variables for which secant pairs are handed on. A larger
// problem keeps only ten or so, which take as many steps to learn again.
const MostLearnt = 2000

// Pair is a step, and the change of the Lagrangian's gradient over it.
type Pair struct{ Step, Change []float64 }

// PairSource is a method's quasi-Newton matrix.
type PairSource interface {
	// Pairs returns those that it is made of, oldest first, and the objective's scale in them.
	Pairs() (pairs []Pair, scale float64)
}

// unscaledPairs are those of a warm start.
type unscaledPairs []Pair

func (p unscaledPairs) Pairs() ([]Pair, float64) { return p, 1 }

// InheritPairs returns the pairs of the last method, or of a warm start, in today's scaling. Its heir is asked next.
func (m *Model) InheritPairs(heir PairSource) (pairs []Pair) {
	if m.pairs != nil {
		last, scale := m.pairs.Pairs()
		for _, p := range last {
			pairs = append(pairs, Pair{p.Step, linalg.Scaled(m.ObjectiveScale/scale, p.Change)})
		}
	}
	if m.pairs = nil; m.N <= MostLearnt {
		m.pairs = heir
	}
	return pairs
}

// ForgetPairs is for an attempt that starts elsewhere.
func (m *Model) ForgetPairs() { m.pairs = nil }

// Learnt lays out the variables' lengths, their typical sizes and the pairs, as WarmStart.Learnt
// takes them. typical is nil if no derivative is a difference. With nothing to hand on, it returns nil.
func (m *Model) Learnt(typical []float64) []float64 {
	pairs, scale := []Pair(nil), 1.0
	if m.pairs != nil {
		pairs, scale = m.pairs.Pairs()
	}
	n := len(m.Column)
	if m.N > MostLearnt || !m.Memory.Fits(16*float64(n)*float64(1+len(pairs))) || typical == nil && len(pairs) == 0 {
		return nil
	}
	learnt := make([]float64, 2*n*(1+len(pairs)))
	for j, at := range m.Free {
		column := learnt[at:]
		if m.Length[j] < unitMargin*(m.Upper[j]-m.Lower[j]) { // the next solve has its own bounds
			column[0] = m.Length[j]
		}
		if typical != nil {
			column[n] = typical[j]
		}
		for k, p := range pairs {
			column[2*n*(k+1)], column[2*n*(k+1)+n] = p.Step[j], p.Change[j]/scale
		}
	}
	if !linalg.Finite(learnt) {
		return learnt[:2*n]
	}
	return learnt
}

// takeOver reads a warm start's Learnt.
func (m *Model) takeOver(warm *spec.WarmStart) {
	if m.pairs, m.Typical = nil, nil; warm == nil || len(warm.Learnt) == 0 {
		return
	}
	rows := make([][]float64, len(warm.Learnt)/len(m.Column))
	for k := range rows {
		rows[k] = make([]float64, m.N)
		m.gather(warm.Learnt[k*len(m.Column):], 1, rows[k])
	}
	for j, length := range rows[0] {
		if length > 0 {
			m.Length[j] = min(m.Length[j], length)
		}
	}
	var pairs unscaledPairs
	for k := 2; k < len(rows); k += 2 {
		pairs = append(pairs, Pair{rows[k], rows[k+1]})
	}
	m.pairs, m.Typical = pairs, rows[1]
}
