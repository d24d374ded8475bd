package eval

import (
	"math"

	"gawain/core/internal/linalg"
)

// losses return ρ(z), ρ′(z) and ρ″(z).
var losses = map[string]func(z float64) (float64, float64, float64){
	"soft_l1": func(z float64) (float64, float64, float64) {
		root := math.Sqrt(1 + z)
		return 2 * z / (root + 1), 1 / root, -0.5 / root / (1 + z)
	},
	"huber": func(z float64) (float64, float64, float64) {
		if z <= 1 {
			return z, 1, 0
		}
		root := math.Sqrt(z)
		return 2*root - 1, 1 / root, -0.5 / root / z
	},
	"cauchy": func(z float64) (float64, float64, float64) {
		return math.Log1p(z), 1 / (1 + z), -1 / (1 + z) / (1 + z)
	},
	"arctan": func(z float64) (float64, float64, float64) {
		slope := 1 / (1 + z*z)
		return math.Atan(z), slope, -2 * z * slope * slope
	},
}

// IsRobust reports whether a fit has a loss.
func (m *Model) IsRobust() bool { return m.Problem.Residuals.Loss != nil || m.Options.Loss != "linear" }

// cost returns the unscaled objective for these residuals. With a loss, it leaves z and ρ in the fit's work space.
func (m *Model) cost(r []float64) (float64, error) {
	if !m.IsRobust() {
		return linalg.Dot(r, r) / 2, nil
	}
	f, count, s := m.fit, len(r), m.Options.LossScale
	if f.z == nil {
		f.z, f.rho = make([]float64, count), make([]float64, 3*count)
	}
	for i, v := range r {
		f.z[i] = v / s * (v / s)
	}
	if !linalg.Finite(f.z) {
		return math.NaN(), nil
	} else if given := m.Problem.Residuals.Loss; given != nil {
		if err := given(f.z, f.rho); err != nil {
			return math.NaN(), err
		}
	} else {
		loss := losses[m.Options.Loss]
		for i, z := range f.z {
			f.rho[i], f.rho[count+i], f.rho[2*count+i] = loss(z)
		}
	}
	sum := 0.0
	for _, rho := range f.rho[:count] {
		sum += rho
	}
	return s * s * sum / 2, nil
}

// weigh sets the linearisation's weights from the loss as cost has left it.
func (m *Model) weigh(l *Linearisation) {
	if !m.IsRobust() {
		l.Weights, l.Bends = nil, nil
		return
	}
	count, rho := len(l.R), m.fit.rho
	l.Weights, l.Bends = append(l.Weights[:0], rho[count:2*count]...), linalg.Zeros(l.Bends, count)
	for i, r := range l.R {
		z := r / m.Options.LossScale
		l.Bends[i] = l.Weights[i] + 2*z*z*rho[2*count+i]
	}
}
