package run

import (
	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// probeReach is the share of each variable's unit by which a stationary start is probed.
const probeReach = 1e-2

// ProbeStart sets d to a short step off a cold start that is already stationary,
// and reports whether p is one. Symmetry often puts such a start on a maximum.
func (m *Monitor) ProbeStart(p *eval.Point, from eval.Start, d []float64) bool {
	if from.Y != nil || m.Iterations() > 0 || m.Err() != nil {
		return false
	}
	m.VariableUnits(p, d)
	for j, x := range p.X {
		d[j] *= probeReach * linalg.Generic(j)
		if x+d[j] < m.Lower[j] || x+d[j] > m.Upper[j] {
			d[j] = -d[j]
		}
	}
	return true
}

// Beats reports whether the value f is clearly below p's.
func (m *Monitor) Beats(f float64, p *eval.Point) bool {
	return f < p.F-1e5*m.differences.ValueNoise(p)
}
