package verify

import (
	"math"

	"gawain/core/internal/converge"
	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// nearlyStationary is the multiple of gtol within which a start is worth a probe.
const nearlyStationary = 100

// ProbeStart gives the test a history for a start that may be an earlier answer,
// and so passes it with no step. With nothing travelled, the sizes of x stand in
// for the travels, and one nearby gradient shows how much each entry varies. A
// start that then fails leaves no trace.
func (k *Checker) ProbeStart(p *eval.Point, y []float64, q converge.Quality) converge.Quality {
	m, t := k.Model, k.Test
	if q.Violation > k.CTol || t.Absolute(p, y) > min(nearlyStationary*k.GTol, 1) {
		return q
	}
	c := k.newCheck(p, y)
	local, v := make([]float64, m.N), c.inward()
	if q.Optimality > k.GTol && linalg.NormInf(v) > 0 && !c.multiply(v, local) {
		return q
	}
	for j, s := range c.size {
		local[j] = math.Abs(local[j]) / s / m.ObjectiveScale
	}
	return t.MeasureAssuming(p, y, c.size, local)
}
