package run

import (
	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// secants keeps the last pairs (Δx, Δ∇f) of positive curvature for the result,
// in the user's units and layout.
type secants struct {
	x, g           []float64
	steps, changes [][]float64
	step, change   []float64 // the pair being formed
}

func (s *secants) record(m *Monitor, p *eval.Point) {
	if m.Options.Secants == 0 || m.First == nil {
		return
	}
	if s.x == nil {
		s.x, s.g = append(s.x, m.First.X...), append(s.g, m.First.G...)
		linalg.Scale(1/m.ObjectiveScale, s.g)
	}
	if s.step == nil {
		s.step, s.change = make([]float64, len(m.Column)), make([]float64, len(m.Column))
	}
	unscale := 1 / m.ObjectiveScale
	for j, at := range m.Free {
		g := unscale * p.G[j]
		s.step[at], s.change[at] = p.X[j]-s.x[j], g-s.g[j]
		s.x[j], s.g[j] = p.X[j], g
	}
	if !(linalg.Dot(s.step, s.change) > 0) {
		return
	}
	s.steps, s.changes = append(s.steps, s.step), append(s.changes, s.change)
	s.step, s.change = nil, nil
	if len(s.steps) > m.Options.Secants {
		s.step, s.change = s.steps[0], s.changes[0]
		s.steps, s.changes = s.steps[1:], s.changes[1:]
	}
}
