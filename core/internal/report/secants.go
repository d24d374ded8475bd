package report

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian/quasinewton"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// secants keeps the last pairs (Δx, Δ∇f) of positive curvature for the result,
// in the user's units and layout.
type secants struct {
	x, g  []float64
	pairs quasinewton.Pairs[[2][]float64]
}

func (s *secants) record(m *eval.Model, p *eval.Point) {
	if m.Options.Secants == 0 || m.First == nil {
		return
	}
	if s.x == nil {
		s.x, s.g = slices.Clone(m.First.X), slices.Clone(m.First.G)
		linalg.Scale(1/m.ObjectiveScale, s.g)
		s.pairs = quasinewton.NewPairs(m.Options.Secants, func() (pair [2][]float64) {
			linalg.Carve(len(m.Column), &pair[0], &pair[1])
			return pair
		})
	}
	if len(p.Noise) > 0 && s.isNear(m, p) {
		return
	}
	pair := s.pairs.Next()
	for j, at := range m.Free {
		g := p.G[j] / m.ObjectiveScale
		pair[0][at], pair[1][at] = p.X[j]-s.x[j], g-s.g[j]
		s.x[j], s.g[j] = p.X[j], g
	}
	if linalg.Dot(pair[0], pair[1]) > 0 {
		s.pairs.Push()
	}
}

// Over a step shorter than this share of the way from the start, a change of differenced gradients is mostly their error.
const shortestDifferencedPair = 1e-5

func (s *secants) isNear(m *eval.Model, p *eval.Point) bool {
	for j, x := range p.X {
		if math.Abs(x-s.x[j]) > shortestDifferencedPair*math.Abs(x-m.First.X[j]) {
			return false
		}
	}
	return true
}

func (s *secants) report(r *spec.Result) {
	for _, pair := range s.pairs.List {
		r.Steps, r.GradientChanges = append(r.Steps, pair[0]), append(r.GradientChanges, pair[1])
	}
}
