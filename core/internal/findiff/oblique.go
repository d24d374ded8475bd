package findiff

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// oblique is a stencil whose steps need not follow the axes. Beside a steep kink that runs between
// the axes, only steps along the kink can be long enough to show the slope there.
type oblique struct {
	steps   [][]float64 // step j moves the variables up to j
	weights []float64   // of the rows, in misfit
	misfit  float64
}

// DifferentiateAlong is the model's Differentiate, with forward differences over the steps, which it rounds. They
// and their negatives must stay within the bounds. It returns by how much f and the weighted rows fail to be
// linear over the steps: for convex functions, that is zero only if no kink lies between the samples.
func (d *Estimator) DifferentiateAlong(p *eval.Point, steps [][]float64, weights []float64) (misfit float64, ok bool) {
	d.oblique = &oblique{steps: steps, weights: weights}
	defer func(objective *estimated) { d.oblique, d.objective = nil, objective }(d.objective)
	if d.residuals != nil { // cuts need only the objective's slopes
		d.objective = d.newEstimated(&d.model.Problem.Differences, 1)
	}
	ok = d.model.Differentiate(p)
	return d.oblique.misfit, ok
}

// points returns the end of each step from x, and then the point that lies their mean behind x.
func (o *oblique) points(x []float64) (points [][]float64) {
	behind := slices.Clone(x)
	for j, step := range o.steps {
		step[j] = max(step[j], 2*linalg.Epsilon*math.Abs(x[j]))
		end := linalg.Plus(x, 1, step)
		linalg.Sum(step, end, -1, x)
		linalg.Axpy(-1/float64(len(x)), step, behind)
		points = append(points, end)
	}
	return append(points, behind)
}

// solve turns one value's changes at the points into its gradient, and returns the misfit at the last point.
func (o *oblique) solve(changes, back, gradient []float64) float64 {
	for j, step := range o.steps {
		gradient[j] = (changes[j] - linalg.Dot(step[:j], gradient[:j])) / step[j]
	}
	return math.Abs(changes[len(gradient)] - linalg.Dot(back, gradient))
}

// estimateAlong fills in the derivatives of the functions from the oblique stencil.
func (d *Estimator) estimateAlong(p *eval.Point, functions []*estimated) bool {
	m, o, points := d.model, d.oblique, d.oblique.points(p.X)
	changes, ok := d.changesAt(points, functions)
	back, gradient := linalg.Plus(points[m.N], -1, p.X), make([]float64, m.N)
	for k := 0; ok && k < len(functions); k++ {
		for i, change := range changes[k] {
			misfit := o.solve(change, back, gradient)
			if ok = ok && linalg.Finite(gradient); functions[k].block == nil {
				o.misfit += m.ObjectiveScale * misfit
				copy(p.G, linalg.Scaled(m.ObjectiveScale, gradient))
				continue
			}
			row := functions[k].block.From + i
			o.misfit += o.weights[row] * m.RowScale[row] * misfit
			index, entries := p.J.Row(row)
			for e, j := range index {
				entries[e] = m.RowScale[row] * gradient[j]
			}
		}
	}
	return ok
}

// changesAt returns how each value of each function changes at each point.
func (d *Estimator) changesAt(points [][]float64, functions []*estimated) (changes [][][]float64, ok bool) {
	m := d.model
	for _, e := range functions {
		rows := make([][]float64, len(e.base))
		for i := range rows {
			rows[i] = make([]float64, len(points))
		}
		changes = append(changes, rows)
	}
	for _, x := range points {
		for j, v := range x {
			x[j] = m.Clip(j, v)
		}
	}
	d.fetch(points, functions...)
	for at, x := range points {
		for k, e := range functions {
			if !e.changeAt(x, e.change[0]) {
				return nil, false
			}
			for i, change := range e.change[0] {
				changes[k][i][at] = change
			}
		}
	}
	return changes, true
}

// StepNoise returns the error in a value that the user's own steps allow for, if it has these slopes at x.
func (d *Estimator) StepNoise(x, slopes []float64) (noise float64) {
	for j := 0; j < len(x) && d.objective != nil; j++ {
		h := d.objective.userStep(j, x[j])
		noise = max(noise, math.Abs(slopes[j])*h*h/max(1, math.Abs(x[j])))
	}
	return noise
}
