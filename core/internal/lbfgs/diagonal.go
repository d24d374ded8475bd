package lbfgs

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	// The weight that earlier pairs keep in the separable fit, and in the score.
	forgetting = 0.5
	// priorWeight ties the separable fit to the coupled one where a variable has barely moved.
	priorWeight = 1e-3
	// The separable fit leads once its score exceeds clearLead. Its misfit counts
	// handicap times, since on a coupled problem it can predict well and yet steer badly.
	clearLead, handicap = 0.4, 4
)

// diagonal is the inverse Hessian from which the two-loop recursion starts. It
// keeps two fits to the pairs, and uses the one that has predicted them better.
type diagonal struct {
	values []float64 // one of the two fits, to be multiplied by scale
	scale  float64

	// coupled follows the diagonal of a BFGS update (Gilbert and Lemaréchal). It
	// is safe, but each pair teaches it only 1/n of what there is to learn.
	coupled []float64
	// separable is each variable's own ratio of steps to changes of derivative. That
	// is exact at once if the variables are independent, and noisy if not.
	separable, steps, changes []float64
	// uniform is the identity, until it has clearly lost to coupled. It keeps the steps
	// within the span of the gradients, so a fit with too few data ends at the least norm.
	uniform []float64
	used    bool
	lag     float64
	score   float64 // from the logarithms of their misfits
}

func newDiagonal(m *Env) diagonal {
	b := linalg.Block(m.NewVector(4 * m.N))
	return diagonal{coupled: b.Cut(m.N), separable: b.Cut(m.N), steps: b.Cut(m.N), changes: b}
}

// reset makes the next step move some variable by its unit, and none by more.
func (h *diagonal) reset(m *Env, p *eval.Point) {
	m.VariableUnits(p, h.coupled)
	steepest := 1e-100
	if least, most := slices.Min(h.coupled), slices.Max(h.coupled); most <= alikeUnits*least && !h.used {
		h.uniform = linalg.Filled(m.N, 1)
		copy(h.coupled, linalg.Filled(m.N, math.Sqrt(least*most)))
	}
	h.used = true
	for j, unit := range h.coupled {
		if g := p.G[j]; !(g > 0 && p.X[j] == m.Lower[j] || g < 0 && p.X[j] == m.Upper[j]) {
			steepest = max(steepest, math.Abs(g*unit))
		}
	}
	for j, unit := range h.coupled {
		h.coupled[j] = unit * unit / steepest
	}
	copy(h.separable, h.coupled)
	clear(h.steps)
	clear(h.changes)
	h.values, h.scale, h.score = h.coupled, 1, 0
}

// forms returns yᵀDy/sᵀy and sᵀD⁻¹s/sᵀy. Their product is 1 if Dy is a multiple of s, and else more.
func (p *pair) forms(d []float64) (yhy, sbs float64) {
	s, y := p.s[:len(d)], p.y[:len(d)]
	for j, dj := range d {
		yhy, sbs = yhy+dj*y[j]*y[j], sbs+s[j]*s[j]/dj
	}
	return yhy / p.sy, sbs / p.sy
}

// update learns from a pair, and reports whether that was fit to learn from.
func (h *diagonal) update(p *pair) bool {
	yhy, sbs := p.forms(h.coupled)
	if !(yhy > 0 && yhy*sbs < math.MaxFloat64) {
		return false
	}
	otherYHY, otherSBS := p.forms(h.separable)
	p.separableMisfit = math.Log(otherYHY * otherSBS)
	h.score = forgetting*h.score + math.Log(yhy*sbs) - handicap*math.Log(otherYHY*otherSBS)
	overSY, overSBS, prior := 1/p.sy, 1/sbs, priorWeight/float64(len(p.s))
	separableYHY := 0.0
	for j, d := range h.coupled {
		ss, yy := p.s[j]*p.s[j]*overSY, p.y[j]*p.y[j]*overSY
		// With b = yhy/d, the new b is b·(1 − its share of sᵀBs) + y²/sᵀy.
		kept := d - ss*overSBS
		if kept < linalg.Epsilon*d {
			kept = linalg.Epsilon * d
		}
		d = d * d / (kept*yhy + d*d*yy)
		steps, changes := forgetting*h.steps[j]+ss, forgetting*h.changes[j]+yy
		own := math.Sqrt(d * (steps + prior*d) / (d*changes + prior))
		h.coupled[j], h.separable[j], h.steps[j], h.changes[j] = d, own, steps, changes
		separableYHY += own * yy
	}
	h.values, h.scale = h.coupled, 1
	if h.uniform != nil && h.staysUniform(p, math.Log(yhy*sbs)) {
		return true
	}
	if h.score > clearLead {
		h.values, h.scale = h.separable, 1/separableYHY
	}
	return true
}

// The identity serves if the units are within alikeUnits of each other, until the
// logarithms of its misfits have added up to uniformLag more than the others'.
const alikeUnits, uniformLag = 10, 3

// staysUniform scales the identity to the pair, and reports whether it is still in use.
func (h *diagonal) staysUniform(p *pair, coupledMisfit float64) bool {
	yhy, sbs := p.forms(h.uniform)
	h.lag = max(0, h.lag+math.Log(yhy*sbs)-min(coupledMisfit, p.separableMisfit+1))
	if h.lag > uniformLag {
		h.uniform = nil
		return false
	}
	h.values, h.scale = h.uniform, 1/yhy
	return true
}
