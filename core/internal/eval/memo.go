package eval

import "gawain/core/internal/linalg"

// mostMemoEntries bounds a Memo, beyond which it keeps no more points.
const mostMemoEntries = 1e5

// Memo evaluates probes around one point, which may come back to where they have been. It calls no function
// twice there, unless a derivative needs the model's state. It must not outlast a change of the scaling.
type Memo struct {
	model  *Model
	points []*memoPoint
	steps  [][]float64 // that Guide has offered
}

// NewMemo returns one that knows no point.
func (m *Model) NewMemo() Memo { return Memo{model: m} }

type memoPoint struct {
	x, c, g, jacobian []float64 // g is nil unless it is given, and was called
	f                 float64
}

func (m *Memo) find(x []float64) *memoPoint {
	for k := len(m.points) - 1; k >= 0 && m.model.err == nil; k-- {
		if linalg.Identical(x, m.points[k].x) {
			return m.points[k]
		}
	}
	return nil
}

// learn keeps a copy of q, which lies at x but for round-off.
func (m *Memo) learn(q memoPoint, x []float64) {
	m.add(memoPoint{x: x, c: m.copyOf(q.c), g: m.copyOf(q.g), jacobian: m.copyOf(q.jacobian), f: q.f})
}

func (m *Memo) add(p memoPoint) { m.points = append(m.points, &p) }

func (m *Memo) copyOf(v []float64) []float64 { return append(m.model.NewVector(len(v))[:0], v...) }

// EvaluateConstraints is the model's.
func (m *Memo) EvaluateConstraints(p *Point) bool {
	if m.model.project(p.X) {
		if known := m.find(p.X); known != nil {
			copy(p.C, known.c)
			return true
		}
	}
	return m.model.EvaluateConstraints(p)
}

// EvaluateObjective is the model's.
func (m *Memo) EvaluateObjective(p *Point) bool {
	if known := m.find(p.X); known != nil {
		p.F = known.f
		return true
	} else if !m.model.EvaluateObjective(p) {
		return false
	}
	if len(m.points)*m.model.nearbyWidth() < mostMemoEntries {
		m.add(memoPoint{x: m.copyOf(p.X), c: m.copyOf(p.C), f: p.F})
	}
	return true
}

// Evaluate is the model's.
func (m *Memo) Evaluate(p *Point) bool { return m.EvaluateConstraints(p) && m.EvaluateObjective(p) }

// Differentiate is the model's. Differences may be refined, and a fit's Jacobian is large, so neither is kept.
func (m *Memo) Differentiate(p *Point) bool {
	known := m.find(p.X)
	if known != nil && known.g != nil {
		copy(p.G, known.g)
		copy(p.J.Value, known.jacobian)
		return true
	} else if !m.model.Differentiate(p) {
		return false
	}
	if known != nil && m.model.fit == nil && m.model.HasJacobian() && !m.model.Structure().Differenced {
		known.g, known.jacobian = m.copyOf(p.G), m.copyOf(p.J.Value)
	}
	return true
}
