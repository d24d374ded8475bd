package verify

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	// probeUlps is how many floats away the gradient is sampled to find its round-off.
	probeUlps = 2
	// Noise excuses at most this share of a gradient entry's largest size. More
	// is a kink, or a variable that floats cannot resolve.
	mostExcused = 1e-3
)

// AllowForNoise sets p.Noise to how far each gradient entry of a stalled point
// can be from zero with nothing to gain: the change that a few floats cause, and
// the entry whose Newton step gains less than the noise in f.
func (k *Checker) AllowForNoise(p *eval.Point, y []float64) {
	m, t := k.Model, k.Test
	allowed := make([]float64, m.N)
	if !m.Structure().Differenced && !k.Differences.IsNoisy(p) {
		k.sampleRoundOff(p, y, allowed)
	}
	var explained []float64
	noise := k.Differences.ValueNoise(p) / m.ObjectiveScale
	for j, travel := range t.Travel {
		size := t.Largest[j] + t.Terms[j]
		if most := mostExcused * size; allowed[j] > most {
			if explained == nil {
				explained = k.roundOffByHessian(p, y)
			}
			allowed[j] = min(allowed[j], max(most, explained[j]))
		}
		if travel > 0 {
			allowed[j] += min(math.Sqrt(2*4*noise*min(t.Local[j], size)/travel), math.Sqrt(mostExcused)*size)
		}
		if len(p.Noise) > 0 {
			allowed[j] += p.Noise[j]
		}
	}
	p.Noise = allowed
}

// roundOffByHessian returns the change in each gradient entry that the given Hessian predicts over
// probeUlps floats. No kink causes that. It is zero unless floats resolve the function, so
// that the prediction is the same a few floats away.
func (k *Checker) roundOffByHessian(p *eval.Point, y []float64) []float64 {
	m, none := k.Model, make([]float64, k.Model.N)
	if !m.Structure().Hessian {
		return none
	}
	var spacing, nearby, change []float64
	linalg.Carve(m.N, &spacing, &nearby, &change)
	probe := m.NewPoint()
	for j, x := range p.X {
		probe.X[j] = x * (1 + probeUlps*linalg.Epsilon)
		if floats := probeUlps * linalg.Epsilon * math.Abs(x); floats < mostExcused*k.Test.Travel[j] {
			spacing[j] = floats / m.ObjectiveScale
		}
	}
	b, err := k.Hessians.NewCurvature()
	if err != nil || !m.Evaluate(probe) || !m.Differentiate(probe) || !b.Update(probe, 1, y) {
		return none
	}
	b.Matrix().AddMulSymAbs(spacing, nearby)
	if !b.Update(p, 1, y) {
		return none
	}
	b.Matrix().AddMulSymAbs(spacing, change)
	for j, c := range change {
		if math.Abs(nearby[j]-c) > mostExcused*c {
			return none
		}
	}
	return change
}

func (k *Checker) sampleRoundOff(p *eval.Point, y, change []float64) {
	m := k.Model
	probe, base, nearby := m.NewPoint(), slices.Clone(p.G), make([]float64, m.N)
	m.AddMulJacobianTrans(p, y, base)
	for _, signs := range []uint64{0, 0xAAAAAAAAAAAAAAAA, math.MaxUint64, 0x9E3779B97F4A7C15} {
		for j, x := range p.X {
			probe.X[j] = x * (1 + probeUlps*linalg.Epsilon*(1-2*float64(signs>>(j%64)&1)))
		}
		if !m.Evaluate(probe) || !m.Differentiate(probe) {
			return
		}
		copy(nearby, probe.G)
		m.AddMulJacobianTrans(probe, y, nearby)
		for j, w := range nearby {
			change[j] = max(change[j], math.Abs(w-base[j])/m.ObjectiveScale)
		}
	}
}

// Drowns reports whether the noise in f is too large for any point to be called its minimum.
func (k *Checker) Drowns(p *eval.Point) bool {
	scale := k.Model.ObjectiveScale
	return k.Differences.ValueNoise(p) > mostExcused*scale*k.Test.Range(p.F/scale)
}
