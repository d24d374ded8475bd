package nl

import (
	"slices"

	"gawain/core/internal/expr"
	"gawain/core/internal/modelfile"
	"gawain/internal/machine"
)

// model is a file's compiled functions. It never changes, so problems can share it.
type model struct {
	n, m     int32
	sums     []sum // whose linear terms are now in terms, with the values of their elements
	terms    []term
	products []product
	elements []element
	shapes   []*shape
	layout   expr.Layout
	longest  int // the most lanes of a shape

	order  []int32 // the sums by level, so that each follows its inputs
	stages []stage
	runs   []run

	// The partial derivatives of each sum by its own inputs: their addresses, their constant parts,
	// and what the elements add.
	partials         lists
	constantPartials []float64
	partialTerms     []contribution

	secondTerms  int // of all elements
	rowGradients *chain
	jacobian     lists
	curvature    func() (*curvature, error) // with no error
	hessian      func() (*hessian, error)
}

// stage evaluates the sums of one level: first runs of their elements, then the sums, in order.
type stage struct{ runs, sums span }

// run is a range of a shape's lanes.
type run struct {
	shape *shape
	lanes span
}

// contribution adds factor·memory[at] to an entry of a sparse matrix.
type contribution struct {
	slot, at int32
	factor   float64
}

func (m *model) addresses() int { return int(m.n) + len(m.sums) }

func (b *builder) compile(rows int) *model {
	m := &model{
		n: int32(b.variables), m: int32(rows),
		sums: b.sums, products: b.products, elements: b.elements, shapes: b.shapes,
	}
	b.checkSize()
	for _, stage := range []func(*model){b.schedule, b.compileShapes, b.listPartials, b.listTerms} {
		b.watch.Check()
		stage(m)
	}
	b.watch.Check()
	m.planJacobian()
	m.curvature = modelfile.Once(func() (*curvature, error) { return m.planCurvature(), nil })
	m.hessian = modelfile.Once(m.planHessian)
	return m
}

// schedule orders the sums by level, and gives the elements of a shape their lanes in that order.
func (b *builder) schedule(m *model) {
	levels := b.levels[b.variables:]
	highest := slices.Max(levels)
	byLevel := groupBy(levels, int(highest)+1)
	m.order, m.stages = byLevel.items, make([]stage, highest)
	for level := range highest {
		sums, first := byLevel.span(level+1), len(m.runs)
		for _, id := range in(m.order, sums) {
			elements := in(b.elements, b.sums[id].elements)
			for k := range elements {
				b.place(&elements[k], m, level+1)
			}
		}
		m.stages[level] = stage{spanFrom(first, m.runs), sums}
		for k := range m.runs[first:] {
			r := &m.runs[first+k]
			r.lanes.to = r.shape.placed
		}
	}
}

// place gives an element its lane. The first of its shape on a level opens a run.
func (b *builder) place(e *element, m *model, level int32) {
	e.lane = e.shape.place(b.inputs[e.inputs:], b.parameters[e.parameters:])
	if e.shape.level != level {
		e.shape.level = level
		m.runs = append(roomy(m.runs), run{e.shape, span{from: e.lane}})
	}
}

func (b *builder) compileShapes(m *model) {
	m.layout.Size = m.addresses()
	for _, s := range m.shapes {
		m.longest = max(m.longest, s.lanes)
	}
	m.layout.Ones = m.layout.Reserve(m.longest)
	g := expr.NewGraph()
	for k, s := range m.shapes {
		if k%16 == 15 {
			b.watch.Check()
		}
		g.Reset()
		s.compile(g, &m.layout)
		m.secondTerms += s.lanes * len(s.entries)
		checkLimit(m.layout.Size, maxWorkspace, "numbers in its work space")
		checkLimit(m.secondTerms, maxEntries, "terms in its second derivatives")
	}
}

func (b *builder) listPartials(m *model) {
	machine.Must(12*len(b.linear)+36*len(b.products)+40*len(b.inputs)+8*m.addresses(), modelfile.Loading)
	maker := newPatternMaker(len(b.sums), m.addresses(), len(b.linear))
	m.constantPartials = make([]float64, 0, len(b.linear))
	m.partialTerms = make([]contribution, 0, len(b.inputs))
	for id := range b.sums {
		b.watch.Step()
		b.addInputs(&b.sums[id], maker)
		maker.endRow()
		m.constantPartials = append(m.constantPartials, make([]float64, len(maker.items)-len(m.constantPartials))...)
		b.assignSlots(&b.sums[id], maker, m)
	}
	m.partials = maker.lists
}

func (b *builder) addInputs(s *sum, maker *patternMaker) {
	for _, terms := range [...]span{s.listed, s.linear} {
		for _, t := range in(b.linear, terms) {
			maker.add(t.at)
		}
	}
	for _, p := range in(b.products, s.products) {
		maker.add(p.a)
		maker.add(p.b)
	}
	for _, e := range in(b.elements, s.elements) {
		for _, input := range b.inputsOf(e) {
			maker.add(input)
		}
	}
}

// assignSlots tells each term of a sum where its partial derivatives go.
func (b *builder) assignSlots(s *sum, maker *patternMaker, m *model) {
	for _, terms := range [...]span{s.listed, s.linear} {
		for _, t := range in(b.linear, terms) {
			m.constantPartials[maker.slot(t.at)] += t.factor
		}
	}
	products := in(b.products, s.products)
	for k := range products {
		p := &products[k]
		p.byA, p.byB = maker.slot(p.a), maker.slot(p.b)
	}
	for _, e := range in(b.elements, s.elements) {
		for k, input := range b.inputsOf(e) {
			if t := e.output(1, k); t.factor != 0 {
				m.partialTerms = append(m.partialTerms, contribution{maker.slot(input), t.at, t.factor})
			}
		}
	}
}

// listTerms joins what is linear in memory: the linear terms, and the values of the elements.
func (b *builder) listTerms(m *model) {
	m.terms = make([]term, 0, len(b.linear)+len(b.elements))
	for id := range m.sums {
		s, first := &m.sums[id], len(m.terms)
		for _, t := range in(b.linear, s.listed) {
			if t.factor != 0 { // which only declares a nonlinear variable
				m.terms = append(m.terms, t)
			}
		}
		m.terms = append(m.terms, in(b.linear, s.linear)...)
		for _, e := range in(b.elements, s.elements) {
			m.terms = append(m.terms, e.output(0, 0))
		}
		s.listed, s.linear = span{}, spanFrom(first, m.terms)
	}
}

// planJacobian uses the partial derivatives as they are if no row has a sum among its inputs.
func (m *model) planJacobian() {
	m.jacobian = lists{m.partials.start[:m.m+1], m.partials.items[:m.partials.start[m.m]]}
	if len(m.jacobian.items) == 0 || slices.Max(m.jacobian.items) < m.n {
		return
	}
	wanted := make([]bool, len(m.sums))
	for i := range m.m {
		wanted[i] = true
	}
	m.rowGradients = newChain(m, wanted, maxEntries)
	if m.rowGradients == nil {
		checkLimit(maxEntries+1, maxEntries, "terms in its first derivatives")
	}
	entries := len(m.jacobian.items) + len(m.rowGradients.gradient.items)
	machine.Must(4*entries, modelfile.Loading)
	m.jacobian = newLists(int(m.m), entries)
	for i := range m.m {
		m.jacobian.items = append(m.jacobian.items, m.rowGradients.pattern(i)...)
		m.jacobian.end()
	}
}
