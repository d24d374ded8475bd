package findiff

import (
	"cmp"
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	// Noise is read from the fourth differences of noiseSamples further values,
	// noiseSpacing of each variable's scale apart (after Moré and Wild).
	noiseSamples, noiseSpacing = 6, 1e-8
	// The samples stay within this share of the way to a bound, which may be a pole.
	boundClearance = 1e-3
	// noiseBound turns a standard deviation into a bound.
	noiseBound = 2
	// Noise is at most this multiple of the typical second difference. More is one jump or kink.
	spreadBound = 10
	// Steps are chosen afresh when the noise proves this much larger than
	// assumed, or smaller by its square.
	noiseSurprise = 4
	// A function that repeats its value, and then changes by this many units in the
	// last place, works in single precision or worse.
	quantisedJump = 1e7
)

// noiseLevel is what is known of the error in the user's values.
type noiseLevel struct {
	objective, value float64 // the objective's error, and its size where that was measured
	jumps            float64 // the part of that error which shows only over longer distances
	rows             float64 // the largest relative error of a constraint
	quantised        bool    // the objective cannot tell nearby values of x apart
	spacing          float64 // unless they are this far apart
	measuredAt       []float64
	objectiveAt      []float64 // where the objective's error was last measured
}

// of returns the error in the unscaled objective value f.
func (n *noiseLevel) of(f float64) float64 {
	f = math.Abs(f)
	if f < n.value {
		return max(linalg.Epsilon*f, n.objective*f/n.value)
	}
	return max(linalg.Epsilon*f, n.objective)
}

// isNewAt reports whether the noise was last measured elsewhere, and notes x as the place.
func (n *noiseLevel) isNewAt(x []float64) bool {
	same := n.measuredAt != nil && linalg.Identical(n.measuredAt, x)
	n.measuredAt = append(n.measuredAt[:0], x...)
	return !same
}

// ValueNoise returns a bound on the error in p.F, as far as it is known.
func (d *Estimator) ValueNoise(p *eval.Point) float64 {
	return d.model.ObjectiveScale * d.noise.of(p.F/d.model.ObjectiveScale)
}

// FindsValuesNoisy measures the noise of an objective whose gradient is given,
// and reports whether that is more than Allowance made room for.
func (d *Estimator) FindsValuesNoisy(p *eval.Point) bool {
	if d.objective != nil || d.model.Err() != nil || d.IsNoisy(p) || len(d.blocks) == 0 && !d.noise.isNewAt(p.X) {
		return false
	}
	if d.x == nil {
		d.x = make([]float64, d.model.N)
	}
	f := math.Abs(p.F) / d.model.ObjectiveScale
	noise := d.newEstimated(&d.model.Problem.Differences, 1).noiseOf(p)[0]
	if noise <= max(hiddenNoise*linalg.Epsilon*f, noiseSurprise*d.noise.of(f)) {
		return false
	}
	d.noise.objective, d.noise.value = noise, f
	copy(d.noise.objectiveAt, p.X)
	return true
}

// MeasureNoise returns a bound on the error in the scaled f + yᵀc, from values around p.
func (d *Estimator) MeasureNoise(p *eval.Point, y []float64) float64 {
	m, n := d.model, &d.noise
	if d.x == nil {
		d.x = make([]float64, m.N)
	}
	if !linalg.Identical(p.X, n.objectiveAt) {
		n.objective, n.value, n.jumps = d.newEstimated(&m.Problem.Differences, 1).noiseOf(p)[0], math.Abs(p.F)/m.ObjectiveScale, 0
		copy(n.objectiveAt, p.X)
	}
	noise := d.ValueNoise(p)
	for k := range m.Blocks {
		if b := &m.Blocks[k]; !b.Linear() && linalg.NormInf(y[b.From:b.To]) > 0 {
			e := d.newEstimated(&b.Differences, b.To-b.From)
			e.block = b
			for i, own := range e.noiseOf(p) {
				noise += math.Abs(y[b.From+i]) * m.RowScale[b.From+i] * own
			}
		}
	}
	return noise
}

// measureNoise marks p as coarse if the functions' noise there is not what its
// differences assumed.
func (d *Estimator) measureNoise(p *eval.Point) {
	if !d.noise.isNewAt(p.X) {
		return
	}
	for _, e := range d.blocks {
		if e.affine.anchored() {
			continue
		}
		for i, noise := range e.noiseOf(p) {
			row, size := e.block.From+i, math.Abs(e.base[i])
			index, entries := p.J.Row(row)
			for k, j := range index {
				size += math.Abs(entries[k]) / d.model.RowScale[row] * e.scale(int(j), p.X[j])
			}
			if size > 0 && noise > noiseSurprise*d.noise.rows*size {
				d.noise.rows, p.Forward = noise/size, true
			}
		}
	}
	if d.residuals != nil {
		d.residuals.measureNoise(p)
	}
	if e := d.objective; e != nil {
		wasQuantised := d.noise.quantised
		noise := max(e.noiseOf(p)[0], d.noise.jumps)
		assumed, least := d.noise.of(e.base[0]), linalg.Epsilon*math.Abs(e.base[0])
		if noise > noiseSurprise*assumed || assumed > noiseSurprise*noiseSurprise*max(noise, least) || d.noise.quantised != wasQuantised {
			p.Forward = true
			clear(e.ownStep)
		}
		d.noise.objective, d.noise.value = noise, math.Abs(e.base[0])
		if d.noise.jumps == 0 {
			copy(d.noise.objectiveAt, p.X)
		}
	}
}

// noiseOf returns the noise in each of the function's values, or 0 if it cannot tell.
func (e *estimated) noiseOf(p *eval.Point) []float64 {
	e.takeBase(p)
	rows := len(e.base)
	table, noise := make([]float64, (noiseSamples+1)*rows), make([]float64, rows)
	// A function of low precision repeats its values until the samples spread out.
	spacing, floats, shrinks := noiseSpacing, float64(resolvedUlps), true
	if e.block == nil && e.noise.quantised {
		spacing = e.noise.spacing
	}
	place := func(k int) []float64 {
		for j, x := range p.X {
			gap := min(x-e.model.Lower[j], e.model.Upper[j]-x)
			step := linalg.Generic(j) * min(max(spacing*e.scale(j, x), floats*linalg.Epsilon*math.Abs(x)), boundClearance*gap/noiseSamples)
			e.owner.x[j] = x + float64(k)*(x+step-x) // a whole number of floats, so that the samples are evenly spaced
		}
		return e.owner.x
	}
	for k := 1; k <= noiseSamples; k++ {
		if k == 3 && !e.model.IsFit() && e.owner.takesBatches(e) { // the first two have settled the spacing
			var rest [][]float64
			for later := k; later <= noiseSamples; later++ {
				rest = append(rest, slices.Clone(place(later)))
			}
			e.owner.fetch(rest, e)
		}
		values := table[k*rows:][:rows]
		if spacing > longestStep || !e.changeAt(place(k), values) {
			return noise
		}
		// In a stiff problem the samples must stay where f is about as large, or they show the noise of larger values.
		if k == 1 && e.block == nil && spacing <= noiseSpacing && spacing > linalg.Epsilon && shrinks &&
			math.Abs(values[0])*noiseSamples > max(math.Abs(e.base[0]), noiseSpacing) {
			k, spacing, floats = 0, spacing/scaleGrowth, 2
		} else if slices.Equal(values, table[(k-1)*rows:][:rows]) {
			k, spacing, shrinks = 0, spacing*scaleGrowth, false
		} else if e.block == nil && spacing > noiseSpacing && math.Abs(values[0]) > quantisedJump*linalg.Epsilon*math.Abs(e.base[0]) {
			e.noise.quantised, e.noise.spacing = true, spacing
		}
	}
	for i := range noise {
		sum, turns := 0.0, false
		var last float64
		for k := 4; k <= noiseSamples; k++ {
			at := func(back int) float64 { return table[(k-back)*rows+i] }
			third, before := at(0)-3*at(1)+3*at(2)-at(3), at(1)-3*at(2)+3*at(3)-at(4)
			fourth := third - before
			sum += fourth * fourth / 70 // 70 = 1 + 4² + 6² + 4² + 1
			turns, last = turns || third*before < 0 || fourth*last < 0, cmp.Or(fourth, last)
		}
		// Differences of one sign come from a sharp but smooth function, unless it has repeated a value and then barely moved.
		nearby := spacing < 2*fineScale || math.Abs(table[noiseSamples*rows+i]) < shortStep*math.Abs(e.base[i])
		if turns || spacing > noiseSpacing && nearby {
			noise[i] = min(noiseBound*math.Sqrt(sum/(noiseSamples-3)), spreadBound*typicalBend(table[i:], rows))
		}
	}
	return noise
}

// typicalBend returns the median size of the second differences of every stride-th value. Noise bends
// both ways, and the kinks of a convex function do not. So if none is clearly negative, the least is left out as curvature.
func typicalBend(table []float64, stride int) float64 {
	var bends [noiseSamples - 1]float64
	lowest := 0.0
	for k := range bends {
		bend := table[k*stride] - 2*table[(k+1)*stride] + table[(k+2)*stride]
		bends[k], lowest = math.Abs(bend), min(lowest, bend)
	}
	if slices.Sort(bends[:]); -lowest*clearBend < bends[len(bends)/2] {
		return max(bends[len(bends)/2]-bends[0], -lowest)
	}
	return bends[len(bends)/2]
}

// RowChanges returns the most that each row changes when the variables move by a share of themselves.
func (d *Estimator) RowChanges(at *eval.Point, share float64) []float64 {
	m := d.model
	probe, changes := m.NewPoint(), make([]float64, m.M)
	for _, move := range [...][]float64{linalg.Scaled(-1, at.X), linalg.Times(at.X, linalg.GenericVector(m.N))} {
		linalg.Sum(probe.X, at.X, share, move)
		for i, defined := 0, m.EvaluateConstraints(probe); defined && i < m.M; i++ {
			changes[i] = max(changes[i], math.Abs(probe.C[i]-at.C[i]))
		}
	}
	return changes
}
