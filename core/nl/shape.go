package nl

import "gawain/core/internal/expr"

// shape is what elements have in common when they differ only in their inputs and numbers.
type shape struct {
	key                string // the operators in prefix order; an input or an exponent has a second byte
	inputs, parameters int
	lanes              int

	instances expr.Instances
	placed    int32 // lanes that have their element
	level     int32 // of the latest of those
	batch     *expr.Batch
	call      *callShape                 // in place of the batch, for an imported function
	outputs   [expr.Orders][]expr.Output // the value, the gradient, and the Hessian's entries
	entries   [][2]int                   // the pair of inputs of each of those entries
}

// place gives an element the next lane.
func (s *shape) place(inputs []int32, parameters []float64) (lane int32) {
	if s.placed == 0 {
		s.instances = expr.Instances{
			Lanes: s.lanes, Inputs: columns[int32](s.inputs, s.lanes), Parameters: columns[float64](s.parameters, s.lanes),
		}
	}
	for i, column := range s.instances.Inputs {
		column[s.placed] = inputs[i]
	}
	for i, column := range s.instances.Parameters {
		column[s.placed] = parameters[i]
	}
	s.placed++
	return s.placed - 1
}

func columns[T any](count, length int) [][]T {
	all, list := make([]T, count*length), make([][]T, count)
	for i := range list {
		list[i] = all[i*length:][:length]
	}
	return list
}

// compile differentiates the shape twice, and makes the batch that evaluates its elements.
func (s *shape) compile(g graph, layout *expr.Layout) {
	if s.call != nil {
		s.compileCall(layout)
		return
	}
	decoder := shapeDecoder{g: g, rest: s.key}
	value := []node{decoder.next()}
	var gradient, hessian []node
	for i := range s.inputs {
		gradient = append(gradient, g.Derive(value, i)[0])
		for j, entry := range g.Derive(gradient, i) {
			if entry != expr.Zero {
				hessian, s.entries = append(hessian, entry), append(s.entries, [2]int{i, j})
			}
		}
	}
	s.batch, s.outputs = g.Compile([expr.Orders][]node{value, gradient, hessian}, s.instances, layout)
}

// output returns weight times an output in the element's lane.
func (e element) output(order, k int) term {
	out := e.shape.outputs[order][k]
	return term{out.At + e.lane, e.weight * out.Scale}
}

// shapeDecoder builds the expression of a key.
type shapeDecoder struct {
	g          graph
	rest       string
	parameters int
}

func (d *shapeDecoder) take() byte {
	first := d.rest[0]
	d.rest = d.rest[1:]
	return first
}

func (d *shapeDecoder) next() node {
	op := opcode(d.take())
	switch op {
	case opValue:
		return d.g.Input(int(d.take()))
	case opExponent:
		return d.g.Constant(float64(int8(d.take())) / 2)
	case opNumber:
		d.parameters++
		return d.g.Parameter(d.parameters - 1)
	}
	var operands [3]node
	for k := range operators[op].operands {
		operands[k] = d.next()
	}
	return operators[op].build(d.g, operands[0], operands[1], operands[2])
}
