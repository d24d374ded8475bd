package sif

import (
	"math"
	"slices"

	"gawain/core/internal/expr"
	"gawain/core/internal/modelfile"
	"gawain/internal/machine"
)

// infiniteLimit is the size from which a bound or a range is infinite.
const infiniteLimit = 1e20

func limit(v float64) float64 {
	if math.Abs(v) >= infiniteLimit {
		return math.Copysign(math.Inf(1), v)
	}
	return v
}

// assembler compiles what the reader collected into a model.
type assembler struct {
	*model
	source    *reader
	rowOf     []int32   // of each group
	constants []float64 // by row
	owners    []int32   // the batch of each element in use
}

func (r *reader) problem() *Problem {
	if len(r.variables) == 0 {
		failAt(0, "the problem has no variables")
	}
	r.watch.Check()
	r.complete()
	r.combineGroups()
	p := &Problem{Name: r.name}
	for _, v := range r.variables {
		r.watch.Step()
		p.X0 = append(p.X0, orDefault(v.start, r.defaultVariable.start))
		p.Lower = append(p.Lower, limit(orDefault(v.lower, r.defaultVariable.lower)))
		p.Upper = append(p.Upper, limit(orDefault(v.upper, r.defaultVariable.upper)))
	}
	for _, g := range r.groups {
		r.watch.Step()
		lower, upper, span := 0.0, 0.0, limit(math.Abs(orDefault(g.span, r.defaultRange)))
		switch g.kind {
		case 'N':
			continue
		case 'L':
			lower -= span
		case 'G':
			upper = span
		}
		p.ConstraintLower, p.ConstraintUpper = append(p.ConstraintLower, lower), append(p.ConstraintUpper, upper)
	}
	a := assembler{model: newModel(len(p.X0), len(p.ConstraintLower)), source: r}
	for _, stage := range []func(){a.placeRows, a.addQuadratic, a.layOut, a.compileElements, a.compileGroups, a.buildRows, a.findRuns} {
		r.watch.Check()
		stage()
	}
	p.work = newWorkspace(a.model)
	return p
}

// combineGroups gives the groups on D cards the linear terms of those that they combine.
func (r *reader) combineGroups() {
	if len(r.combinations) == 0 {
		return
	}
	terms := make([][]entry, len(r.groups))
	for _, e := range r.linear {
		r.watch.Step()
		terms[e.row] = append(terms[e.row], e)
	}
	_, combinations := bucket(r.combinations, len(r.groups), rowOf)
	for _, c := range combinations {
		checkLimit(int(r.groups[c.row].line), len(r.linear)+len(terms[c.column]), maxEntries, "coefficients of one kind")
		for _, e := range terms[c.column] {
			r.watch.Step()
			e.row, e.value = c.row, c.value*e.value
			terms[c.row], r.linear = append(terms[c.row], e), append(r.linear, e)
		}
	}
}

// placeRows numbers the rows, and moves the entries from groups to rows.
// The scale of a trivial group goes into its coefficients.
func (a *assembler) placeRows() {
	r := a.source
	a.constants = make([]float64, a.m+1)
	divisors := make([]float64, len(r.groups))
	constraints := 0
	for i, g := range r.groups {
		row := a.m
		divisors[i] = 1
		if g.function.of == nil {
			divisors[i] = g.scale
		}
		if g.kind != 'N' {
			row = constraints
			constraints++
		} else if g.function.of != nil {
			row = len(a.constants)
			a.constants = append(a.constants, 0)
		}
		a.rowOf = append(a.rowOf, int32(row))
		a.constants[row] += orDefault(g.constant, r.defaultConstant) / divisors[i]
	}
	move := func(entries []entry) []entry {
		for k, e := range entries {
			entries[k] = entry{a.rowOf[e.row], e.column, e.value / divisors[e.row]}
		}
		return slices.DeleteFunc(entries, func(e entry) bool { return e.value == 0 })
	}
	r.linear, r.uses = move(r.linear), move(r.uses)
}

// addQuadratic adds ½xᵀQx to the objective as products of two variables.
func (a *assembler) addQuadratic() {
	r, product := a.source, productType()
	r.elementTypes.ordered = append(r.elementTypes.ordered, product)
	for _, q := range r.quadratic {
		r.watch.Step()
		if q.row == q.column {
			q.value /= 2
		}
		r.uses = append(r.uses, entry{int32(a.m), int32(len(r.elements)), q.value})
		r.elements = append(r.elements, instance{of: product, number: product.count})
		product.arguments = append(product.arguments, q.row, q.column)
		product.count++
	}
}

func (a *assembler) layOut() {
	a.longest = 1
	for _, t := range slices.Concat(a.source.elementTypes.ordered, a.source.groupTypes.ordered) {
		a.longest = max(a.longest, int(t.count))
	}
	a.layout.Reserve(a.n)
	a.layout.Ones = a.layout.Reserve(a.longest)
	a.argumentsAt = a.layout.Reserve(len(a.constants))
}

// compile makes a batch of instances of one type. input gives the addresses of a lane's inputs.
func (a *assembler) compile(members []instance, input func(lane, k int) int32) (*expr.Batch, [expr.Orders][]expr.Output) {
	a.source.watch.Check()
	t := members[0].of
	instances := expr.Instances{Lanes: len(members)}
	for k := range t.variables {
		column := make([]int32, len(members))
		for lane := range column {
			column[lane] = input(lane, k)
		}
		instances.Inputs = append(instances.Inputs, column)
	}
	for k := range t.parameters {
		column := make([]float64, len(members))
		for lane, in := range members {
			column[lane] = in.values()[k]
		}
		instances.Parameters = append(instances.Parameters, column)
	}
	batch, outputs := t.definition.graph.Compile(t.definition.expressions, instances, &a.layout)
	checkLimit(t.line, a.layout.Size, maxWorkspace, "numbers kept between evaluations")
	return batch, outputs
}

// compileElements makes a batch for each type, and renumbers the elements in use by batch.
func (a *assembler) compileElements() {
	r := a.source
	used := make([]bool, len(r.elements))
	for _, use := range r.uses {
		used[use.column] = true
	}
	byType := map[*functionType][]int32{}
	for e, in := range r.elements {
		if used[e] {
			byType[in.of] = append(byType[in.of], int32(e))
		}
	}
	renumbered := make([]int32, len(r.elements))
	for _, t := range r.elementTypes.ordered {
		members := make([]instance, len(byType[t]))
		if len(members) == 0 {
			continue
		}
		for lane, e := range byType[t] {
			members[lane], renumbered[e] = r.elements[e], int32(a.elementCount+lane)
			a.owners = append(a.owners, int32(len(a.elements)))
		}
		batch, outputs := a.compile(members, func(lane, k int) int32 { return members[lane].arguments()[k] })
		a.elements = append(a.elements, elementBatch{batch, outputs, t.definition.positions, a.elementCount})
		a.elementCount += len(members)
	}
	terms := 0
	for k, use := range r.uses {
		terms += len(r.elements[use.column].of.variables)
		r.uses[k].column = renumbered[use.column]
	}
	checkLimit(0, terms, maxEntries, "terms in its first derivatives")
	const bytesPerTerm = 64 // in three lists that grow
	machine.Must(bytesPerTerm*terms, modelfile.Loading)
}

// compileGroups makes a batch for each group type, and locates φ and its derivatives for every row.
func (a *assembler) compileGroups() {
	r := a.source
	for row := range int32(len(a.constants)) {
		r.watch.Step()
		for order, identity := range [...]term{{a.argumentsAt + row, 1}, {a.layout.Ones, 1}, {a.layout.Ones, 0}} {
			a.outer[order] = append(a.outer[order], identity)
		}
	}
	byType := map[*functionType][]int{}
	for i, g := range r.groups {
		if g.function.of == nil {
			continue
		}
		byType[g.function.of] = append(byType[g.function.of], i)
		if g.kind != 'N' {
			a.composed = append(a.composed, a.rowOf[i])
		}
	}
	for _, t := range r.groupTypes.ordered {
		groups := byType[t]
		if len(groups) == 0 {
			continue
		}
		members := make([]instance, len(groups))
		for lane, i := range groups {
			members[lane] = r.groups[i].function
		}
		batch, outputs := a.compile(members, func(lane, _ int) int32 { return a.argumentsAt + a.rowOf[groups[lane]] })
		a.groups = append(a.groups, batch)
		for order, list := range outputs {
			for _, out := range list { // none, if φ″ is zero
				for lane, i := range groups {
					a.outer[order][a.rowOf[i]] = term{out.At + int32(lane), out.Scale / r.groups[i].scale}
				}
			}
		}
	}
}

// buildRows lists, for each row, the terms of its argument and of that argument's gradient.
func (a *assembler) buildRows() {
	rows := len(a.constants)
	linearStart, linear := bucket(a.source.linear, rows, rowOf)
	useStart, uses := bucket(a.source.uses, rows, rowOf)
	a.uses = uses
	a.arguments.endRow()
	a.gradients.endRow()
	slots := make([]int32, a.n)
	for row := range rows {
		rowLinear, firstTerm := linear[linearStart[row]:linearStart[row+1]], len(a.gradientTerms)
		for _, e := range rowLinear {
			a.source.watch.Step()
			a.arguments.add(e.column, e.value)
		}
		if a.constants[row] != 0 {
			a.arguments.add(a.layout.Ones, -a.constants[row])
		}
		for _, use := range uses[useStart[row]:useStart[row+1]] {
			a.source.watch.Step()
			a.addElement(use)
		}
		a.source.watch.Step()
		a.arguments.endRow()
		a.addGradientRow(rowLinear, a.gradientTerms[firstTerm:], slots)
	}
}

// addElement adds one use of an element. Its gradient terms hold variables until addGradientRow gives them slots.
func (a *assembler) addElement(use entry) {
	b := &a.elements[a.owners[use.column]]
	lane := use.column - int32(b.first)
	value := b.outputs[0][0]
	a.arguments.add(value.At+lane, use.value*value.Scale)
	for k, out := range b.outputs[1] {
		if out.Scale != 0 {
			a.gradientTerms = append(a.gradientTerms, entry{b.Inputs[k][lane], out.At + lane, use.value * out.Scale})
		}
	}
}

// addGradientRow adds a row with increasing columns. slots is zero on entry and on return.
func (a *assembler) addGradientRow(linear, terms []entry, slots []int32) {
	g := &a.gradients
	first := len(g.columns)
	include := func(j int32) {
		if slots[j] == 0 {
			slots[j] = 1
			g.add(j, 0)
		}
	}
	for _, e := range linear {
		include(e.column)
	}
	for _, t := range terms {
		include(t.row)
	}
	g.endRow()
	columns := g.columns[first:]
	slices.Sort(columns)
	for k, j := range columns {
		slots[j] = int32(first + k)
	}
	for _, e := range linear {
		g.values[slots[e.column]] += e.value
	}
	for k := range terms {
		terms[k].row = slots[terms[k].row]
	}
	for _, j := range columns {
		slots[j] = 0
	}
}

func (a *assembler) findRuns() {
	var previous []int32 // the pattern of the row above, if that row is in a run
	for row, second := range a.outer[2] {
		columns, _ := a.gradients.row(int32(row))
		switch {
		case second.factor == 0 || len(columns) == 0:
			columns = nil
		case slices.Equal(columns, previous):
			a.curved[len(a.curved)-1].rows++
		default:
			a.curved = append(a.curved, run{int32(row), 1})
		}
		previous = columns
	}
}
