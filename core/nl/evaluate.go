package nl

import (
	"slices"

	"gawain/core/internal/expr"
	"gawain/core/internal/modelfile"
	"gawain/internal/machine"
)

// workspace holds the results at the last x, so that the calls at one point share their work.
type workspace struct {
	*model
	modelfile.Sharing
	memory        []float64
	orders        int // how many orders of derivative are up to date
	partialValues []float64
	dense         []float64 // an entry for each address, zero between calls
	rows          *gradients
	caller        *caller // nil without imported functions

	second *secondOrder // made at first use
}

func newWorkspace(m *model) *workspace {
	machine.Must(8*(m.layout.Size+len(m.constantPartials)+m.addresses()), modelfile.Loading)
	w := &workspace{
		model: m, memory: make([]float64, m.layout.Size),
		partialValues: make([]float64, len(m.constantPartials)), dense: make([]float64, m.addresses()),
		caller: newCaller(m.shapes),
	}
	for i := range m.longest {
		w.memory[int(m.layout.Ones)+i] = 1
	}
	for _, s := range m.shapes {
		if s.call == nil {
			s.batch.Prepare(w.memory)
		}
	}
	if m.rowGradients != nil {
		w.rows = m.rowGradients.newGradients(w.partialValues)
	}
	return w
}

// reach brings the derivatives at x up to date, up to the given order.
func (w *workspace) reach(x []float64, order int) {
	if expr.Remember(w.memory[:w.n], x) {
		w.orders = 0
	}
	for ; w.orders <= order; w.orders++ {
		if w.orders == 0 {
			w.computeValues()
			continue
		}
		for _, s := range w.shapes {
			if s.call != nil {
				w.caller.add(w.orders, w.memory, s, span{to: int32(s.lanes)})
			} else {
				s.batch.Run(w.orders, w.memory, w.Threads())
			}
		}
		w.caller.run(w.orders, w.memory)
		if w.orders == 1 {
			w.computePartials()
		}
	}
}

// computeValues evaluates each sum once, and so each defined variable.
func (w *workspace) computeValues() {
	memory := w.memory
	if w.caller != nil {
		w.caller.complaint = ""
	}
	for _, stage := range w.stages {
		for _, r := range in(w.runs, stage.runs) {
			if r.shape.call != nil {
				w.caller.add(0, memory, r.shape, r.lanes)
			} else {
				r.shape.batch.RunLanes(0, memory, int(r.lanes.from), int(r.lanes.to), w.Threads())
			}
		}
		w.caller.run(0, memory)
		for _, id := range in(w.order, stage.sums) {
			s := &w.sums[id]
			total := s.constant
			for _, t := range in(w.terms, s.linear) {
				total += t.factor * memory[t.at]
			}
			products := in(w.products, s.products)
			for k := range products {
				p := &products[k]
				total += p.weight * memory[p.a] * memory[p.b]
			}
			memory[w.n+id] = total
		}
	}
	if w.caller != nil {
		w.caller.upholdRejection(memory[w.n:][:w.m+1])
	}
}

func (w *workspace) computePartials() {
	memory, values, products := w.memory, w.partialValues, w.products
	copy(values, w.constantPartials)
	for k := range products {
		p := &products[k]
		values[p.byA] += p.weight * memory[p.b]
		values[p.byB] += p.weight * memory[p.a]
	}
	for _, t := range w.partialTerms {
		values[t.slot] += t.factor * memory[t.at]
	}
}

// sweepBack passes the adjoint of each sum on to its inputs.
func (w *workspace) sweepBack(adjoints []float64) {
	for _, id := range slices.Backward(w.order) {
		if adjoint := adjoints[w.n+id]; adjoint != 0 {
			scatter(adjoint, w.partials.of(id), in(w.partialValues, w.partials.span(id)), adjoints)
		}
	}
}

// Objective returns f(x).
func (p *Problem) Objective(x []float64) float64 {
	w := p.work
	w.reach(x, 0)
	return w.memory[w.n+w.m]
}

// Constraints stores c(x) in c.
func (p *Problem) Constraints(x, c []float64) {
	w := p.work
	w.reach(x, 0)
	copy(c[:w.m], w.memory[w.n:])
}

// Gradient stores ∇f(x) in g.
func (p *Problem) Gradient(x, g []float64) {
	w := p.work
	w.reach(x, 1)
	w.dense[w.n+w.m] = 1
	w.sweepBack(w.dense)
	copy(g[:w.n], w.dense)
	clear(w.dense)
}

// JacobianPattern returns the positions of the Jacobian's entries, by row and then by column, without duplicates.
func (p *Problem) JacobianPattern() (rows, cols []int32) { return p.work.jacobian.coordinates() }

// Jacobian stores the Jacobian of c at x in values, in the order of JacobianPattern.
func (p *Problem) Jacobian(x, values []float64) {
	w := p.work
	w.reach(x, 1)
	if w.rows == nil {
		copy(values[:len(w.jacobian.items)], w.partialValues)
		return
	}
	w.rows.update(w.dense)
	for i := range w.m {
		copy(in(values, w.jacobian.span(i)), w.rows.of(i))
	}
}
