package nl

import (
	"slices"

	"gawain/core/internal/expr"
	"gawain/internal/machine"
)

// curvature is the plan of W = Σ λₛ∇²s, where each sum s is a function of its own inputs and λₛ is
// its adjoint in σf + yᵀc. W has a row and a column for each address. The Hessian is GᵀWG, where
// the rows of G are the gradients of the addresses by the variables.
type curvature struct {
	lower        lists   // the pattern of W's lower triangle
	productSlots []int32 // by product
	terms        []contribution
	firstTerm    []int32 // by sum, and one more
}

func (m *model) planCurvature() *curvature {
	count := m.secondTerms
	machine.Must(32*count+16*len(m.products)+20*m.addresses(), "the Hessian")
	c := &curvature{terms: make([]contribution, 0, count), firstTerm: make([]int32, 1, len(m.sums)+1)}
	rows := make([]int32, len(m.products), len(m.products)+count)
	cols := make([]int32, len(rows), cap(rows))
	for k := range m.products {
		p := &m.products[k]
		rows[k], cols[k] = max(p.a, p.b), min(p.a, p.b)
	}
	for id := range m.sums {
		for _, e := range in(m.elements, m.sums[id].elements) {
			inputs := e.shape.instances.Inputs
			for k, pair := range e.shape.entries {
				a, b, t := inputs[pair[0]][e.lane], inputs[pair[1]][e.lane], e.output(2, k)
				rows, cols = append(rows, max(a, b)), append(cols, min(a, b))
				c.terms = append(c.terms, contribution{at: t.at, factor: t.factor})
			}
		}
		c.firstTerm = append(c.firstTerm, int32(len(c.terms)))
	}
	c.lower = compress(rows, cols, m.addresses())
	c.productSlots = rows[:len(m.products)]
	for k, slot := range rows[len(m.products):] {
		c.terms[k].slot = slot
	}
	return c
}

// secondOrder is the part of a workspace that only second derivatives need.
type secondOrder struct {
	*curvature
	multipliers []float64 // y, and then σ
	adjoints    []float64 // by sum
	values      []float64 // W
	tangents    []float64 // by address
	inner       *gradients
}

// weigh brings W up to date.
func (w *workspace) weigh(x []float64, sigma float64, y []float64) *secondOrder {
	if w.second == nil {
		c, _ := w.curvature()
		machine.Must(8*(len(c.lower.items)+3*w.addresses()), "the Hessian")
		w.second = &secondOrder{
			curvature: c, multipliers: make([]float64, w.m+1), adjoints: make([]float64, len(w.sums)),
			values: make([]float64, len(c.lower.items)), tangents: make([]float64, w.addresses()),
		}
	}
	s := w.second
	w.reach(x, 1)
	changed := expr.Remember(s.multipliers[:w.m], y)
	if changed || w.orders < expr.Orders || s.multipliers[w.m] != sigma {
		w.reach(x, 2)
		s.multipliers[w.m] = sigma
		w.computeAdjoints()
		w.computeCurvature()
	}
	return s
}

// computeAdjoints is the reverse sweep among the sums alone.
func (w *workspace) computeAdjoints() {
	adjoints := w.second.adjoints
	copy(adjoints, w.second.multipliers)
	clear(adjoints[w.m+1:])
	for _, id := range slices.Backward(w.order[w.stages[0].sums.to:]) {
		if adjoints[id] == 0 {
			continue
		}
		inputs := w.innerInputs(id)
		values := w.partialValues[int(w.partials.start[id+1])-len(inputs):]
		for k, input := range inputs {
			adjoints[input-w.n] += adjoints[id] * values[k]
		}
	}
}

func (w *workspace) computeCurvature() {
	s, memory := w.second, w.memory
	values := s.values
	clear(values)
	for id, adjoint := range s.adjoints {
		if adjoint == 0 {
			continue
		}
		products := in(w.products, w.sums[id].products)
		for k, slot := range in(s.productSlots, w.sums[id].products) {
			p := &products[k]
			value := adjoint * p.weight
			if p.a == p.b {
				value *= 2
			}
			values[slot] += value
		}
		for _, t := range s.terms[s.firstTerm[id]:s.firstTerm[id+1]] {
			values[t.slot] += adjoint * t.factor * memory[t.at]
		}
	}
}

// HessianProduct stores ∇²(σf + yᵀc)·v in out. Its cost is linear in the size of the file.
func (p *Problem) HessianProduct(x []float64, sigma float64, y, v, out []float64) {
	w := p.work
	s := w.weigh(x, sigma, y)
	copy(s.tangents, v[:w.n])
	w.sweepForward(s.tangents)
	for a := range int32(len(s.tangents)) {
		values := in(s.values, s.lower.span(a))
		for k, b := range s.lower.of(a) {
			w.dense[a] += times(values[k], s.tangents[b])
			if a != b {
				w.dense[b] += times(values[k], s.tangents[a])
			}
		}
	}
	w.sweepBack(w.dense)
	copy(out[:w.n], w.dense)
	clear(w.dense)
}

// sweepForward extends a direction from the variables to the inner sums.
func (w *workspace) sweepForward(tangents []float64) {
	for _, id := range w.order {
		if id <= w.m {
			continue // nothing reads a row or the objective
		}
		total, values := 0.0, in(w.partialValues, w.partials.span(id))
		for k, input := range w.partials.of(id) {
			total += times(values[k], tangents[input])
		}
		tangents[w.n+id] = total
	}
}

// times is a·b, where zero also cancels the NaN of a branch that was not chosen.
func times(a, b float64) float64 {
	if a == 0 || b == 0 {
		return 0
	}
	return a * b
}
