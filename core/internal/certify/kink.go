package certify

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/method"
	"gawain/core/internal/spec"
)

// kinkScale is the distance, in sizes, on which a point with a kink's certificate must show the kink.
const kinkScale = 1e-5

// KinkGain returns the gain left at a point whose derivatives mix those of nearby points, and its tolerance (6).
// f rises from a kink in proportion to the distance, so the floor is higher than at a smooth minimum.
func (p *Problem) KinkGain(at *eval.Point, y []float64, mixture method.Mixture, tol Tolerance) (gain, limit float64) {
	f, steepness := math.Abs(at.F)/p.Model.ObjectiveScale, mixture.Steepness/p.Model.ObjectiveScale
	scale := tol.scale(max(f, min(1, reach*steepness)), max(tol.Decrease, min(f, steepness)))
	gain = mixture.Miss/p.Model.ObjectiveScale + p.Residuals(&eval.Point{X: at.X, C: at.C, G: at.G, J: at.J}, y, scale).Gain
	return gain, max(tol.share()/gainShare*scale, roundOff*max(f, steepness))
}

// certifyKink judges such a point. Where the functions prove smooth, it gets its own derivatives.
func (p *Problem) certifyKink(at *eval.Point, y []float64, mixture *method.Mixture, tol Tolerance) Verdict {
	v, feasible := Verdict{Kinked: true, Y: y}, false
	v.Gain, v.Tolerance = p.KinkGain(at, y, *mixture, tol)
	if p.Differentiate(at) {
		if v := p.Certify(at, y, nil, tol); v.Certificate != spec.NoCertificate || v.Lower != nil || !v.Kinked && !math.IsInf(v.Gain, 1) {
			return v
		}
	}
	if feasible, v.RoundOff = p.Feasible(at, tol.CTol, nil); feasible && v.Gain <= v.Tolerance && mixture.Steepness > p.Model.ObjectiveScale*v.Tolerance {
		v.Certificate = spec.Kink
	}
	return v
}
