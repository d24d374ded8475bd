package bundle

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
)

// outside is the most that a slope may change over a step of the length 1 before the metric takes it in.
const outside = 2

// metric measures a step d by ‖Rd‖, with R upper triangular.
type metric struct {
	r     [][]float64 // by rows
	steps [][]float64 // the columns of R⁻¹, or nil
}

// newMetric returns the metric in which each variable's extent has the length 1.
func newMetric(extent []float64) *metric {
	m := &metric{}
	for j, e := range extent {
		m.r = append(m.r, linalg.Axis(len(extent), j, 1/e))
	}
	return m
}

// slope returns R⁻ᵀg: the gradient in the coordinates Rd.
func (m *metric) slope(g []float64) []float64 {
	w := slices.Clone(g)
	for j, row := range m.r {
		if w[j] /= row[j]; w[j] != 0 {
			linalg.Axpy(-w[j], row[j+1:], w[j+1:])
		}
	}
	return w
}

// covers reports whether a step of the length 1 changes a function with the gradient g by little.
func (m *metric) covers(g []float64) bool {
	return !(linalg.Norm2(m.slope(g)) > outside)
}

// add adds ggᵀ to RᵀR by rotations, which do not square the condition number.
func (m *metric) add(g []float64) {
	g = slices.Clone(g)
	for j, row := range m.r {
		if g[j] == 0 {
			continue
		}
		h := math.Hypot(row[j], g[j])
		c, s := row[j]/h, g[j]/h
		for k := j; k < len(g); k++ {
			row[k], g[k] = c*row[k]+s*g[k], c*g[k]-s*row[k]
		}
	}
	m.steps = nil
}

// basis returns conjugate steps of the length 1. Step j moves the variables up to j.
func (m *metric) basis() [][]float64 {
	for j := len(m.steps); j < len(m.r); j++ {
		m.steps = append(m.steps, m.step(linalg.Axis(len(m.r), j, 1)))
	}
	return m.steps
}

// step returns R⁻¹u.
func (m *metric) step(u []float64) []float64 {
	d := slices.Clone(u)
	for j, row := range slices.Backward(m.r) {
		d[j] = (d[j] - linalg.Dot(row[j+1:], d[j+1:])) / row[j]
	}
	return d
}

// coordinates returns Rd.
func (m *metric) coordinates(d []float64) []float64 {
	u := make([]float64, len(d))
	for j, row := range m.r {
		u[j] = linalg.Dot(row[j:], d[j:])
	}
	return u
}
