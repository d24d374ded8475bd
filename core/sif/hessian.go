package sif

import (
	"math"

	"gawain/core/internal/expr"
	"gawain/core/internal/parallel"
	"gawain/internal/machine"
)

// The Hessian of σf + yᵀc is the sum over the rows, with λ = y for a constraint and σ otherwise, of
//
//	λφ″ ∇a ∇aᵀ + λφ′ Σ weight·∇²element.

// weigh finds λφ′ and λφ″ of each row, and the total weight of each element.
func (w *workspace) weigh(x []float64, sigma float64, y []float64) {
	w.reach(x, 2)
	if changed := expr.Remember(w.y, y); w.weighed && !changed && sigma == w.sigma {
		return
	}
	w.weighed, w.sigma = true, sigma
	memory, first, weights := w.memory, w.firstWeights, w.elementWeights
	for row, t := range w.outer[1] {
		first[row] = w.multiplier(row) * t.in(memory)
	}
	for _, r := range w.curved {
		for row := int(r.first); row < int(r.first+r.rows); row++ {
			w.secondWeights[row] = w.multiplier(row) * w.outer[2][row].in(memory)
		}
	}
	clear(weights)
	for _, use := range w.uses {
		weights[use.column] += use.value * first[use.row]
	}
}

func (w *workspace) multiplier(row int) float64 {
	if row < len(w.y) {
		return w.y[row]
	}
	return w.sigma
}

// HessianPattern returns the positions of the entries in the Hessian's lower triangle, by row and
// then by column, without duplicates. It fails if there are too many for the limit or the memory;
// HessianProduct still works then.
func (p *Problem) HessianPattern() (rows, cols []int32, err error) {
	defer machine.Recover(&err)
	s, err := p.work.structure()
	if err != nil {
		return nil, nil, err
	}
	rows, cols = coordinates(s.start, s.columns)
	return rows, cols, nil
}

// Hessian stores the Hessian of σf + yᵀc at x in values, in the order of HessianPattern.
// Where HessianPattern fails, it stores NaN.
func (p *Problem) Hessian(x []float64, sigma float64, y, values []float64) {
	w := p.work
	s, err := w.structure()
	if err != nil {
		for k := range values {
			values[k] = math.NaN()
		}
		return
	}
	w.weigh(x, sigma, y)
	if len(s.touches) > 0 {
		w.storeOuterProducts(s, values)
	} else {
		clear(values[:len(s.columns)])
	}
	slots := s.slots
	for i := range w.elements {
		b := &w.elements[i]
		weights := w.elementWeights[b.first:][:b.Lanes]
		for _, out := range b.outputs[2] {
			second := w.memory[out.At:][:len(weights)]
			for lane, slot := range slots[:len(weights)] {
				values[slot] += out.Scale * weights[lane] * second[lane]
			}
			slots = slots[len(weights):]
		}
	}
	for _, t := range s.twins {
		values[t.slot] += w.elementWeights[t.element] * t.in(w.memory)
	}
}

// storeOuterProducts stores Σ λφ″ ∇a ∇aᵀ one row at a time, which needs no slot for each product.
func (w *workspace) storeOuterProducts(s *hessianStructure, values []float64) {
	const mostThreads, partsEach = 8, 8 // later rows tend to be longer
	threads := parallel.Threads(min(w.Threads(), mostThreads), float64(len(s.columns)+len(s.touches)))
	if threads == 1 {
		w.storeRows(s, values, w.denseRows[0], 0, w.n)
		return
	}
	for len(w.denseRows) < threads {
		w.denseRows = append(w.denseRows, make([]float64, w.n))
	}
	parallel.Run(threads, partsEach*threads, func(worker, part int) {
		from, to := parallel.Share(w.n, partsEach*threads, part)
		w.storeRows(s, values, w.denseRows[worker], from, to)
	})
}

func (w *workspace) storeRows(s *hessianStructure, values, dense []float64, from, to int) {
	for i := from; i < to; i++ {
		for _, t := range s.touches[s.touchStart[i]:s.touchStart[i+1]] {
			w.addRun(t, dense)
		}
		for k := s.start[i]; k < s.start[i+1]; k++ {
			j := s.columns[k]
			values[k], dense[j] = dense[j], 0
		}
	}
}

// addRun adds a run's share of one row of the Hessian to dense, four gradients at a time.
func (w *workspace) addRun(t touch, dense []float64) {
	at := int(w.gradients.start[t.first])
	width, last := int(w.gradients.start[t.first+1])-at, int(t.position)
	columns := w.gradients.columns[at:][:last+1]
	weights := w.secondWeights[t.first:][:t.rows]
	for ; len(weights) >= 4; weights, at = weights[4:], at+4*width {
		g0, g1 := w.rowGradients[at:][:len(columns)], w.rowGradients[at+width:][:len(columns)]
		g2, g3 := w.rowGradients[at+2*width:][:len(columns)], w.rowGradients[at+3*width:][:len(columns)]
		f0, f1, f2, f3 := weights[0]*g0[last], weights[1]*g1[last], weights[2]*g2[last], weights[3]*g3[last]
		for k, j := range columns {
			dense[j] += (f0*g0[k] + f1*g1[k]) + (f2*g2[k] + f3*g3[k])
		}
	}
	for _, weight := range weights {
		g := w.rowGradients[at:][:len(columns)]
		factor := weight * g[last]
		for k, j := range columns {
			dense[j] += factor * g[k]
		}
		at += width
	}
}

// HessianProduct stores the product of the Hessian of σf + yᵀc at x with v in out.
// It never forms the Hessian. out and v must not overlap.
func (p *Problem) HessianProduct(x []float64, sigma float64, y, v, out []float64) {
	w := p.work
	w.weigh(x, sigma, y)
	clear(out[:w.n])
	for _, r := range w.curved {
		at := int(w.gradients.start[r.first])
		columns := w.gradients.columns[at:w.gradients.start[r.first+1]]
		for _, weight := range w.secondWeights[r.first:][:r.rows] {
			g := w.rowGradients[at:][:len(columns)]
			along := 0.0
			for k, j := range columns {
				along += g[k] * v[j]
			}
			along *= weight
			for k, j := range columns {
				out[j] += along * g[k]
			}
			at += len(columns)
		}
	}
	for i := range w.elements {
		w.addElementProducts(&w.elements[i], v, out)
	}
}

func (w *workspace) addElementProducts(b *elementBatch, v, out []float64) {
	weights := w.elementWeights[b.first:][:b.Lanes]
	for k, at := range b.positions {
		scale, second := b.outputs[2][k].Scale, w.memory[b.outputs[2][k].At:][:len(weights)]
		rows, columns := b.Inputs[at[0]][:len(weights)], b.Inputs[at[1]][:len(weights)]
		if at[0] == at[1] {
			for lane, i := range rows {
				out[i] += scale * weights[lane] * second[lane] * v[i]
			}
			continue
		}
		for lane, i := range rows {
			j, h := columns[lane], scale*weights[lane]*second[lane]
			out[i] += h * v[j]
			out[j] += h * v[i]
		}
	}
}
