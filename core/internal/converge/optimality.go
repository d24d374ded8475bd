package converge

import (
	"cmp"
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	// A gradient entry's past size counts only up to this multiple of its local
	// variation, since a start may be far steeper than the solution's surroundings.
	pastOverLocal = 1e4
	// A small |f| makes the test stricter, since the gain left must be small beside it.
	// That gain goes with the square of the entry, hence the share of a geometric mean.
	gainShare = 0.1
	// But f may be on its way to 0. Below this share of its variation it counts as
	// vanished, and makes the test stricter by this factor only.
	vanished, strictest = 1e-14, 1e-2
	// f's variation counts only up to this multiple of its range.
	overRange = 1e3
)

func (t *Test) formResidual(p *eval.Point) {
	objective, _ := t.problem.Scales()
	w, unscale := t.Residual, 1/objective
	clear(w)
	clear(t.Terms)
	t.problem.AddMulJacobianTrans(p, t.active, w)
	for i, multiplier := range t.active {
		index, entries := p.J.Row(i)
		for k := 0; k < len(index) && multiplier != 0; k++ {
			t.Terms[index[k]] += math.Abs(entries[k] * multiplier)
		}
	}
	for j, g := range p.G {
		t.Terms[j] = unscale * (math.Abs(g) + larger(t.Terms[j], math.Abs(w[j])))
		w[j] = unscale * (w[j] + g)
		if size := math.Abs(w[j]); size <= math.MaxFloat64 {
			t.Largest[j], t.Objective[j] = larger(t.Largest[j], size), larger(t.Objective[j], unscale*math.Abs(g))
		}
	}
}

// entry returns the size of the residual's entry j, with a multiple of its error
// added, and the distance to the bound that descent meets.
func (t *Test) entry(p *eval.Point, j int, errors float64) (w, gap float64) {
	w = math.Abs(t.Residual[j])
	if len(p.Noise) > 0 {
		w += errors * p.Noise[j]
	}
	return w, Gap(p.X[j], t.shape.Lower[j], t.shape.Upper[j], t.Residual[j])
}

// size returns the size of gradient entry j: its terms, and how much it varies.
func (t *Test) size(j int) float64 {
	return t.Terms[j] + smaller(t.Largest[j], pastOverLocal*t.Local[j])
}

// Unit returns what gradient entry j is measured against, where the unscaled objective is f.
func (t *Test) Unit(j int, f float64) float64 {
	size, travel := t.size(j), t.Travel[j]
	f = math.Abs(f)
	if size*travel <= f {
		return size
	}
	own := smaller(size*travel, t.pastVariation) // large multipliers that cancel excuse nothing
	if f <= vanished*t.Variation {
		return larger(f, strictest*own) / travel
	}
	return larger(f, smaller(gainShare*math.Sqrt(f*own), strictest*own)) / travel
}

// ValueUnit returns what a change of the unscaled objective f is measured against.
func (t *Test) ValueUnit(f float64) float64 {
	return smaller(t.Variation, larger(math.Abs(f), strictest*t.Variation))
}

func (t *Test) measureVariation(f float64) {
	t.Variation, t.Highest = 0, larger(t.Highest, f)
	for j, travel := range t.Travel {
		t.Variation = larger(t.Variation, t.size(j)*travel)
		// Beside a pole, the gradient promises far more than f has ever moved.
		t.pastVariation = larger(t.pastVariation, smaller(t.Objective[j]*travel, overRange*t.Range(f)))
	}
	if t.assumed {
		t.pastVariation = t.Variation
	}
	t.Variation = smaller(t.Variation, t.pastVariation)
}

// optimality returns the largest entry of the residual in its unit, and its variable.
func (t *Test) optimality(p *eval.Point, errors float64) (largest float64, worst int) {
	objective, _ := t.problem.Scales()
	f := p.F / objective
	t.measureVariation(f)
	for j, travel := range t.Travel {
		w, gap := t.entry(p, j, errors)
		if w <= 0 || gap <= linalg.Epsilon*math.Abs(p.X[j]) {
			continue
		}
		measure := w / t.Unit(j, f)
		if gap < travel {
			measure *= gap / travel
		}
		measure = larger(measure/t.leniency, smaller(measure, measure*measure))
		if measure > largest {
			measure = min(measure, t.worth(j, w, p.X[j], gap, math.Abs(f)))
			if measure > largest {
				largest, worst = measure, j
			}
		}
	}
	return largest, worst
}

// worth is a second measure, for a variable that matters too little to converge
// by its own standard: r, if following its entry w can gain only a share r² of f.
// Package verify probes the variables that pass this way.
func (t *Test) worth(j int, w, x, gap, f float64) float64 {
	travel := t.Travel[j]
	gain := w * smaller(gap, cmp.Or(larger(travel, math.Abs(x)), 1))
	switch {
	case gain <= roundOffShare*f:
		return 0
	case t.pastVariation == 0 && t.Objective[j] == 0 && t.Steps > 0:
		return 0 // f is constant along the rows, so their multipliers are round-off
	case t.Variation == 0:
		return math.Inf(1)
	}
	share := gain / smaller(t.Variation, larger(f, vanished*t.Variation))
	if negligible := t.NegligibleGain(); w <= t.gtol && gain <= negligible {
		share = smaller(share, t.gtol*t.gtol*gain/negligible)
	}
	if travel > 0 && !t.misled && w*smaller(gap, travel) <= 10*f { // its whole history was worth no more
		share = smaller(share, t.Largest[j]*travel/t.Variation)
	}
	return math.Sqrt(share)
}

// NegligibleGain is what ftol or a loose gtol lets go. It ends the descent of an
// objective that only tends to its limit, as a separable fit does.
func (t *Test) NegligibleGain() float64 {
	gain := t.ftol * math.Abs(t.f)
	if t.gtol > looseGTol {
		gain = larger(gain, t.gtol*t.gtol*t.pastVariation)
	}
	return gain
}
