package model

import (
	"math"
	"slices"

	"gawain/core/internal/colouring"
	"gawain/core/internal/linalg"
)

// A variable's steps follow its start or its range once that is below
// 1/headroom. Following it sooner would only add round-off.
const headroom = 100

// mostTinySteps that forward differences cannot resolve turn them central.
const mostTinySteps = 3

// differences is the state of the finite differences.
type differences struct {
	ready     bool
	central   bool // set by Sharpen, or after mostTinySteps
	tinySteps int

	objective *estimated   // nil if the gradient is given
	blocks    []*estimated // the blocks with no Jacobian
	together  []*estimated // the functions being differenced column by column

	x        []float64 // the point being sampled
	rows     []float64 // the constraints there, for the kept rows
	steepest float64   // the largest unscaled slope of the objective that rose above the noise
	noise    noiseLevel

	excused     bool   // the truncation error of the user's steps counts as noise
	hessianKind string // set by EstimateHessian
}

// estimated is a function whose first derivatives come from differences.
type estimated struct {
	*Differences
	block *block // nil for the objective

	typical  []float64 // each variable's scale near zero
	clearest []float64 // the largest change that each has been seen to make
	ownStep  []float64 // a central step that proved better than the usual one, or 0
	stencils []stencil
	base     []float64    // the unscaled values at the point being differentiated
	change   [2][]float64 // the changes from those at the stencil's offsets
	sampled  bool

	columns *colouring.Columns // with groups, for a block that has a pattern
	groups  [][]int32
	affine  affineModel
	forward forwardSamples
}

func (m *Model) prepareDifferences() {
	d := &m.differences
	d.ready, d.noise.rows = true, Epsilon
	for k := range m.blocks {
		if b := &m.blocks[k]; b.differenced() && b.from < b.to {
			e := m.newEstimated(&b.Differences, b.to-b.from)
			if e.block = b; b.Pattern != nil {
				e.columns = colouring.OfRows(m.jacobian, b.from, b.to)
				e.groups = e.columns.Groups()
			}
			d.blocks = append(d.blocks, e)
		}
	}
	if m.problem.Gradient == nil {
		d.objective = m.newEstimated(&m.problem.Differences, 1)
	}
	if d.used() {
		d.x, d.rows = make([]float64, m.N), make([]float64, m.M)
	}
}

func (d *differences) used() bool { return d.objective != nil || len(d.blocks) > 0 }

func (m *Model) newEstimated(settings *Differences, rows int) *estimated {
	e := &estimated{Differences: settings, typical: make([]float64, m.N), clearest: make([]float64, m.N),
		ownStep: make([]float64, m.N), stencils: make([]stencil, m.N),
		base: make([]float64, rows), change: [2][]float64{make([]float64, rows), make([]float64, rows)}}
	for j := range e.typical {
		e.typical[j] = m.typicalSize(j)
	}
	return e
}

// typicalSize is the scale of variable j near zero, judged by its start and range.
func (m *Model) typicalSize(j int) float64 {
	if start := math.Abs(m.template[m.free[j]]); start > 1e-100 {
		return min(m.widestScale(j), headroom*start)
	}
	return m.widestScale(j)
}

func (m *Model) widestScale(j int) float64 { return min(1, headroom*(m.Upper[j]-m.Lower[j])) }

// estimateDerivatives fills what the user's callbacks left out of p.G and p.J.
func (m *Model) estimateDerivatives(p *Point) bool {
	d := &m.differences
	if !d.ready {
		m.prepareDifferences()
	}
	if !d.used() {
		return true
	}
	// Forward differences cannot guide steps of their own size.
	if !d.central && !equalBits(d.x, p.X) && m.withinSteps(d.x, p.X) {
		d.tinySteps++
	}
	d.central = d.central || d.tinySteps == mostTinySteps
	p.rough = !d.central
	copy(d.x, p.X)
	d.together = d.together[:0]
	for _, e := range d.blocks {
		m.takeBase(e, p)
		if m.reuseAffine(e, p) {
			continue
		}
		if e.columns == nil {
			d.together = append(d.together, e)
		}
		for _, group := range e.groups {
			if !m.difference(p, []*estimated{e}, group) {
				return false
			}
		}
	}
	if d.objective != nil {
		m.takeBase(d.objective, p)
		d.together = append(d.together, d.objective)
		p.noise = slices.Grow(p.noise, m.N)[:m.N]
	}
	for j := 0; j < m.N && len(d.together) > 0; j++ {
		if !m.difference(p, d.together, []int32{int32(j)}) {
			return false
		}
	}
	m.rememberDifferences(p)
	return true
}

func (m *Model) takeBase(e *estimated, p *Point) {
	if e.block == nil {
		e.base[0] = p.F / m.objectiveScale
		e.forward.begin(p.X, m.isCentral(e))
		return
	}
	for i := range e.base {
		e.base[i] = p.C[e.block.from+i] / m.rowScale[e.block.from+i]
	}
}

func (m *Model) rememberDifferences(p *Point) {
	d := &m.differences
	for _, e := range d.blocks {
		m.anchorAffine(e, p)
	}
	for j, noise := range p.noise {
		if slope := math.Abs(p.G[j]) / m.objectiveScale; slope > noise {
			d.steepest = max(d.steepest, slope)
		}
	}
}

func (m *Model) isCentral(e *estimated) bool { return e.Central || m.differences.central }

// mustConfirm reports whether p's derivatives are too rough to certify success.
// Noise beyond round-off excuses a slope only if it is measured at p itself.
func (m *Model) mustConfirm(p *Point) bool {
	f := math.Abs(p.F) / m.objectiveScale
	if d := &m.differences; !p.rough && len(p.noise) > 0 && d.noise.of(f) > noiseSurprise*noiseSurprise*Epsilon*f && linalg.NormInf(p.noise) > m.slopeTarget() {
		m.measureNoise(p)
	}
	return p.rough
}

// Sharpen switches to central differences, with steps that suit the noise that
// it measures at p, and differentiates p again. It reports false if the
// derivatives were already as good as they can be.
func (m *Model) Sharpen(p *Point) bool {
	d := &m.differences
	if !d.used() || m.err != nil {
		return false
	}
	d.central = true
	if m.measureNoise(p); !p.rough {
		return m.excuseUserSteps(p)
	}
	sharper := m.NewPoint()
	sharper.CopyFrom(p)
	if !m.Differentiate(sharper) {
		return false
	}
	p.CopyFrom(sharper)
	if m.first != nil && equalBits(m.first.X, p.X) {
		m.first.CopyFrom(p) // the stopping test compares gradients with the first
	}
	return true
}

// excuseUserSteps lets the stopping test allow for the truncation error of steps
// that the user chose, once a method can get no further with them.
func (m *Model) excuseUserSteps(p *Point) bool {
	d := &m.differences
	if e := d.objective; e == nil || d.excused || len(e.AbsoluteStep)+len(e.RelativeStep) == 0 {
		return false
	}
	d.excused, p.rough = true, true
	return m.Sharpen(p)
}
