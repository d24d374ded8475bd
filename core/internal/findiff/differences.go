// Package findiff estimates first derivatives by finite differences, and knows
// their error and the noise in the functions.
package findiff

import (
	"math"
	"slices"

	"gawain/core/internal/colouring"
	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// A variable's steps follow its start or its range once that is below
// 1/headroom. Following it sooner would only add round-off.
const headroom = 100

// Estimator fills in the first derivatives that the user did not give.
type Estimator struct {
	model              *eval.Model
	ready              bool
	objective          *estimated           // nil if the gradient is given
	residuals          *residualDifferences // in its place, for a fit
	blocks             []*estimated         // the blocks with no Jacobian
	together           []*estimated         // the functions being differenced column by column
	axes               [][]int32            // each column as a group
	x                  []float64            // the point being sampled
	noise              noiseLevel
	low, high, visited []float64 // of the iterates; nil outside a solve

	central         bool     // set by Refine, or after mostIdleSteps
	oblique         *oblique // during DifferentiateAlong
	idleSteps       int
	lastF           float64
	measuredLengths bool
	rowsBend        bool // a given Jacobian has changed
	excused         bool // the truncation error of the user's steps counts as noise
	persist         bool // line searches backtrack all the way
}

// estimated is a function whose first derivatives come from differences.
type estimated struct {
	*spec.Differences
	block *eval.Block // nil for the objective
	owner *Estimator
	model *eval.Model
	noise *noiseLevel // the owner's

	length   []float64 // the model's
	typical  []float64 // each variable's scale near zero
	clearest []float64 // the largest change that each has been seen to make
	ownStep  []float64 // a central step that proved better than the usual one, or 0
	stencils []Stencil
	base     []float64    // the unscaled values at the point being differentiated
	change   [2][]float64 // the changes from those at the stencil's offsets
	sampled  bool

	columns *colouring.Columns // with groups, for a block that has a pattern
	groups  [][]int32
	affine  affineModel
	known   knownSamples
	again   [][]int32 // the groups whose steps were revised
}

// New makes the model's Estimator.
func New(m *eval.Model) *Estimator {
	d := &Estimator{model: m, noise: noiseLevel{objectiveAt: linalg.Filled(m.N, math.NaN())}}
	m.Estimator = d
	return d
}

// UseCentral skips the forward differences.
func (d *Estimator) UseCentral() { d.central = true }

func (d *Estimator) prepareDifferences() {
	d.ready, d.noise.rows = true, linalg.Epsilon
	for k := range d.model.Blocks {
		if b := &d.model.Blocks[k]; b.Differenced() && b.From < b.To {
			e := d.newEstimated(&b.Differences, b.To-b.From)
			e.block = b
			if b.Pattern != nil {
				e.columns = colouring.OfRows(d.model.JacobianPattern, b.From, b.To)
				e.groups = e.columns.Groups()
			}
			d.blocks = append(d.blocks, e)
		}
	}
	if given := spec.HasGradient(d.model.Problem); !given && d.model.IsFit() {
		d.residuals = newResidualDifferences(d)
	} else if !given {
		d.objective = d.newEstimated(&d.model.Problem.Differences, 1)
	}
	if d.Used() {
		d.x = make([]float64, d.model.N)
	}
	if d.objective != nil || len(d.blocks) > 0 {
		d.axes = singletons(d.model.N)
	}
}

func singletons(n int) [][]int32 {
	columns, groups := make([]int32, n), make([][]int32, n)
	for j := range columns {
		columns[j], groups[j] = int32(j), columns[j:j+1]
	}
	return groups
}

// Used reports whether any derivative is a difference.
func (d *Estimator) Used() bool { return d.objective != nil || d.residuals != nil || len(d.blocks) > 0 }

func (d *Estimator) newEstimated(settings *spec.Differences, rows int) *estimated {
	e := &estimated{Differences: settings, owner: d, model: d.model, noise: &d.noise,
		length: d.model.Length, typical: make([]float64, d.model.N), clearest: make([]float64, d.model.N),
		ownStep: make([]float64, d.model.N), stencils: make([]Stencil, d.model.N),
		base: make([]float64, rows), change: [2][]float64{make([]float64, rows), make([]float64, rows)}}
	for j := range e.typical {
		e.typical[j] = d.TypicalSize(j)
	}
	return e
}

// Typical returns each variable's scale near zero as the differences have found it, or nil if there are none.
func (d *Estimator) Typical() []float64 {
	if d.objective != nil {
		return d.objective.typical
	} else if len(d.blocks) > 0 {
		return d.blocks[0].typical
	}
	return nil
}

// TypicalSize is the scale of variable j near zero, judged by an earlier solve, or by its start and range.
func (d *Estimator) TypicalSize(j int) float64 {
	if known := d.model.Typical; known != nil && known[j] > 0 {
		return min(d.widestScale(j), known[j])
	} else if start := math.Abs(d.model.Template[d.model.Free[j]]); start > 1e-100 {
		return min(d.widestScale(j), headroom*start)
	}
	return d.widestScale(j)
}

func (d *Estimator) widestScale(j int) float64 {
	return min(1, headroom*(d.model.Upper[j]-d.model.Lower[j]))
}

// Estimate fills what the user's callbacks left out of p.G and p.J.
func (d *Estimator) Estimate(p *eval.Point) bool {
	if !d.ready {
		d.prepareDifferences()
	}
	if !d.Used() {
		d.rowsBend = d.rowsBend || d.model.First != nil && !d.keepsJacobian(p, true)
		return true
	}
	if !d.central && d.oblique == nil && !linalg.Identical(d.x, p.X) && d.low != nil {
		d.countIdleStep(p)
	}
	p.Forward = !d.central
	copy(d.x, p.X)
	d.together = d.together[:0]
	for _, e := range d.blocks {
		e.takeBase(p)
		if e.reuseAffine(p) {
			continue
		}
		if e.columns == nil || d.oblique != nil {
			d.together = append(d.together, e)
			continue
		}
		if !d.difference(p, []*estimated{e}, e.groups) {
			return false
		}
	}
	if d.objective != nil {
		d.objective.takeBase(p)
		d.together = append(d.together, d.objective)
	}
	if d.oblique != nil {
		return len(d.together) == 0 || d.estimateAlong(p, d.together)
	}
	p.Noise = slices.Grow(p.Noise, d.model.N)[:d.model.N]
	clear(p.Noise)
	if len(d.together) > 0 && !d.difference(p, d.together, d.axes) {
		return false
	}
	d.rememberDifferences(p)
	return d.residuals == nil || d.residuals.estimate(p)
}

func (e *estimated) takeBase(p *eval.Point) {
	if e.block == nil {
		e.base[0] = p.F / e.model.ObjectiveScale
		e.known.begin(p.X)
		return
	}
	for i := range e.base {
		e.base[i] = p.C[e.block.From+i] / e.model.RowScale[e.block.From+i]
	}
}

func (d *Estimator) rememberDifferences(p *eval.Point) {
	for _, e := range d.blocks {
		e.anchorAffine(p)
	}
	d.measuredLengths = true
}

func (e *estimated) isCentral() bool { return e.Central || e.owner.central }

// Refine switches to central differences, with steps that suit the noise that
// it measures at p, and differentiates p again. It reports false if the
// derivatives were already as good as they can be.
func (d *Estimator) Refine(p *eval.Point) bool {
	if !d.Used() || d.model.Err() != nil {
		return false
	}
	d.central = true
	d.measureNoise(p)
	if !p.Forward {
		return d.excuseUserSteps(p)
	}
	refined := d.model.NewPoint()
	refined.CopyFrom(p)
	if !d.model.Differentiate(refined) {
		return false
	}
	p.CopyFrom(refined)
	if d.model.First != nil && linalg.Identical(d.model.First.X, p.X) {
		d.model.First.CopyFrom(p)
	}
	return true
}

// excuseUserSteps lets the residual allow for the truncation error of steps
// that the user chose, once a method can get no further with them.
func (d *Estimator) excuseUserSteps(p *eval.Point) bool {
	if e := d.objective; e == nil || d.excused || len(e.AbsoluteStep)+len(e.RelativeStep) == 0 {
		return false
	}
	d.excused, p.Forward = true, true
	return d.Refine(p)
}

// Scale is the distance over which the functions are taken to vary in variable j, at x.
func (d *Estimator) Scale(j int, x float64) float64 {
	return min(max(math.Abs(x), d.TypicalSize(j)), d.model.Length[j])
}

// isUnmeasured reports whether the first differences must also find variable j's length.
func (e *estimated) isUnmeasured(j int, x float64) bool {
	return !e.owner.measuredLengths && math.Abs(x) > largeVariable && e.userStep(j, x) == 0
}

// eachRow visits the function's values that variable j enters.
func (e *estimated) eachRow(j int32, visit func(i int32)) {
	if e.columns == nil {
		for i := range int32(len(e.base)) {
			visit(i)
		}
		return
	}
	rows, _ := e.columns.Column(j)
	for _, i := range rows {
		visit(i)
	}
}

// mostIdleSteps in a row that forward differences cannot resolve turn them central.
const mostIdleSteps = 2

func (d *Estimator) countIdleStep(p *eval.Point) {
	f := p.F / d.model.ObjectiveScale
	d.idleSteps++
	if !d.withinSteps(d.x, p.X) && (f == 0 || math.Abs(f-d.lastF) > lostChange*d.noise.of(f)) {
		d.idleSteps = 0
	}
	d.central, d.lastF = d.idleSteps == mostIdleSteps, f
}
