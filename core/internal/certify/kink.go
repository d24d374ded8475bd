package certify

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/method"
	"gawain/core/internal/spec"
)

// kinkScale is the distance, in sizes, on which a point with a kink's certificate must show the kink.
const kinkScale = 1e-5

// KinkGain returns the scaled gain left at a point whose derivatives mix those of nearby points, and its tolerance (6).
func KinkGain(p *Problem, at *eval.Point, y []float64, mixture method.Mixture, tol Tolerance) (gain, limit float64) {
	objective, _ := p.Scales()
	// f rises from a kink in proportion to the distance, so the floor is higher than at a smooth minimum.
	tol.Decrease = max(tol.Decrease, min(math.Abs(at.F), mixture.Steepness)/objective)
	scale := objective * tol.scale(max(math.Abs(at.F), min(objective, reach*mixture.Steepness))/objective)
	w := slices.Clone(at.G)
	p.AddMulJacobianTrans(at, y, w)
	gain = mixture.Miss
	for j, x := range at.X {
		slope := math.Abs(w[j])
		if move := min(eval.Gap(x, p.Lower[j], p.Upper[j], -w[j]), p.Size(j, x)*p.Size(j, x)*slope/scale/2); slope > 0 {
			gain += slope * move
		}
	}
	for i, multiplier := range y {
		if multiplier != 0 && !p.IsEquality(i) {
			gain += math.Abs(multiplier) * max(0, eval.Gap(at.C[i], p.RowLower[i], p.RowUpper[i], multiplier))
		}
	}
	return gain, max(tol.share()/gainShare*scale, roundOff*max(math.Abs(at.F), mixture.Steepness))
}

// CertifyKink is Certify for a point whose derivatives are a mixture. Where the functions
// prove smooth, it gives the point its own derivatives, and is Certify.
func CertifyKink(p *Problem, at *eval.Point, y []float64, mixture method.Mixture, tol Tolerance) (Verdict, error) {
	objective, _ := p.Scales()
	gain, limit := KinkGain(p, at, y, mixture, tol)
	if p.Classify(at, y, kinkScale) != findiff.Kinked && p.Differentiate(at) {
		if v, err := Certify(p, at, y, tol); v.Certificate != nil || v.Lower != nil || !math.IsNaN(v.Gain) && v.Why != Kinked {
			return v, err
		}
	}
	v := Verdict{Why: Kinked, Gain: gain / objective, Tolerance: limit / objective, Y: y}
	feasible, measured := Feasible(p, at, tol.CTol)
	if v.RoundOff = measured; feasible && gain <= limit {
		v.Certificate = &Certificate{Kind: spec.Kink}
	}
	return v, p.Err()
}
