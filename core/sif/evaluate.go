package sif

import (
	"slices"

	"gawain/core/internal/expr"
	"gawain/core/internal/modelfile"
	"gawain/core/internal/parallel"
	"gawain/internal/machine"
)

// workspace holds the results at the last x, so that the calls at one point share their work.
type workspace struct {
	*model
	modelfile.Sharing
	memory       []float64
	orders       int       // how many orders of derivative are up to date
	rowGradients []float64 // the entries of ∇a

	weighed        bool // the weights below belong to this x, sigma and y
	sigma          float64
	y              []float64
	firstWeights   []float64 // multiplier·φ′, by row
	secondWeights  []float64 // multiplier·φ″, by row
	elementWeights []float64
	denseRows      [][]float64 // one for each thread; zero between calls
}

func newWorkspace(m *model) *workspace {
	rows := len(m.outer[0])
	machine.Must(8*(m.layout.Size+len(m.gradients.values)+3*rows+m.elementCount+m.n), modelfile.Loading)
	w := &workspace{
		model: m, memory: make([]float64, m.layout.Size), rowGradients: slices.Clone(m.gradients.values),
		y: make([]float64, m.m), firstWeights: make([]float64, rows), secondWeights: make([]float64, rows),
		elementWeights: make([]float64, m.elementCount), denseRows: [][]float64{make([]float64, m.n)},
	}
	for i := range m.longest {
		w.memory[int(m.layout.Ones)+i] = 1
	}
	for _, b := range m.elements {
		b.Prepare(w.memory)
	}
	for _, b := range m.groups {
		b.Prepare(w.memory)
	}
	return w
}

// reach brings the derivatives at x up to date, up to the given order.
func (w *workspace) reach(x []float64, order int) {
	if expr.Remember(w.memory[:w.n], x) {
		w.orders, w.weighed = 0, false
	}
	for ; w.orders <= order; w.orders++ {
		for i := range w.elements {
			w.elements[i].Run(w.orders, w.memory, w.Threads())
		}
		switch w.orders {
		case 0:
			w.sumArguments()
		case 1:
			w.sumGradients()
		}
		for _, b := range w.groups {
			b.Run(w.orders, w.memory, w.Threads())
		}
	}
}

func (w *workspace) sumArguments() {
	rows := len(w.arguments.start) - 1
	threads := parallel.Threads(w.Threads(), float64(len(w.arguments.columns)))
	if threads == 1 {
		w.sumArgumentsOf(0, rows)
		return
	}
	parallel.Run(threads, threads, func(_, part int) { w.sumArgumentsOf(parallel.Share(rows, threads, part)) })
}

func (w *workspace) sumArgumentsOf(from, to int) {
	memory, addresses := w.memory, w.arguments.columns
	factors := w.arguments.values[:len(addresses)]
	ends := w.arguments.start[from+1 : to+1]
	arguments := memory[int(w.argumentsAt)+from:][:len(ends)]
	k := int(w.arguments.start[from])
	for row, end := range ends {
		sum := 0.0
		for ; k < int(end); k++ {
			sum += factors[k] * memory[addresses[k]]
		}
		arguments[row] = sum
	}
}

func (w *workspace) sumGradients() {
	if len(w.gradientTerms) == 0 {
		return
	}
	memory, entries := w.memory, w.rowGradients
	copy(entries, w.gradients.values)
	for _, t := range w.gradientTerms {
		entries[t.row] += t.value * memory[t.column]
	}
}

func (t term) in(memory []float64) float64 { return t.factor * memory[t.at] }

// Objective returns f(x).
func (p *Problem) Objective(x []float64) float64 {
	w := p.work
	w.reach(x, 0)
	sum := 0.0
	for _, t := range w.outer[0][w.m:] {
		sum += t.in(w.memory)
	}
	return sum
}

// Constraints stores c(x) in c.
func (p *Problem) Constraints(x, c []float64) {
	w := p.work
	w.reach(x, 0)
	for i, t := range w.outer[0][:w.m] {
		c[i] = t.in(w.memory)
	}
}

// Gradient stores ∇f(x) in g.
func (p *Problem) Gradient(x, g []float64) {
	w := p.work
	w.reach(x, 1)
	clear(g[:w.n])
	columns := w.gradients.columns
	entries, ends := w.rowGradients[:len(columns)], w.gradients.start[w.m+1:]
	k := int(w.gradients.start[w.m])
	for i, t := range w.outer[1][w.m:] {
		for factor, end := t.in(w.memory), int(ends[i]); k < end; k++ {
			g[columns[k]] += factor * entries[k]
		}
	}
}

// JacobianPattern returns the positions of the Jacobian's entries, by row and then by column, without duplicates.
func (p *Problem) JacobianPattern() (rows, cols []int32) {
	w := p.work
	return coordinates(w.gradients.start[:w.m+1], w.gradients.columns)
}

func coordinates(start, columns []int32) (rows, cols []int32) {
	machine.Must(8*len(columns), "a pattern")
	count := start[len(start)-1]
	rows, cols = make([]int32, count), make([]int32, count)
	copy(cols, columns)
	for i := range len(start) - 1 {
		for k := start[i]; k < start[i+1]; k++ {
			rows[k] = int32(i)
		}
	}
	return rows, cols
}

// Jacobian stores the Jacobian of c at x in values, in the order of JacobianPattern.
func (p *Problem) Jacobian(x, values []float64) {
	w := p.work
	w.reach(x, 1)
	start := w.gradients.start
	copy(values[:start[w.m]], w.rowGradients)
	for _, i := range w.composed {
		factor, row := w.outer[1][i].in(w.memory), values[start[i]:start[i+1]]
		for k := range row {
			row[k] *= factor
		}
	}
}
