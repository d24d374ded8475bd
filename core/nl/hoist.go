package nl

import (
	"encoding/binary"
	"slices"
	"strconv"

	"gawain/internal/amplfunc"
)

// A call of an imported function is an element whose derivatives come from outside. It has a sum of
// its own, and so has each argument that is not a variable or a constant.
//
// Other elements compute both branches of an if. A library may count on the condition, so a call in
// a branch has one more input, its guard, and is made only where that is not zero.

// visit is an operator whose operands are being searched for calls.
type visit struct {
	at      int32
	operand int32 // the next one
	guard   int32 // an address, or none
}

// hoistCalls replaces each call in the expression at hand by the value of a new sum, inner ones first.
func (b *builder) hoistCalls() {
	tokens, ahead := b.tokens, b.calls
	var path []visit
	enter := func(at, guard int32) {
		if ahead[0] == at {
			ahead = ahead[1:]
		}
		path = append(roomy(path), visit{at, at + 1, guard})
	}
	for enter(0, none); len(path) > 0; {
		b.watch.Step()
		v := &path[len(path)-1]
		if operand := v.operand; operand < tokens[v.at].end {
			v.operand = tokens[operand].end
			if len(ahead) > 0 && ahead[0] < v.operand {
				enter(operand, b.guardOf(operand, *v))
			}
			continue
		}
		if tokens[v.at].op == opCall {
			b.defineCall(v.at, v.guard)
		}
		path = path[:len(path)-1]
	}
	b.calls = b.calls[:0]
}

// guardOf returns the guard of an operand. That of a branch, or of the right side of an and or an or,
// adds to its operator's a condition on the first operand.
func (b *builder) guardOf(operand int32, v visit) int32 {
	op, first := b.tokens[v.at].op, v.at+1
	if operand == first || op != opIf && op != opImplies && op != opAnd && op != opOr {
		return v.guard
	}
	outer := token{op: opNumber, number: 1, end: 2}
	if v.guard != none {
		outer = token{op: opValue, address: v.guard, end: 2}
	}
	test := opUnequal
	if op == opOr || operand != b.tokens[first].end {
		test = opEqual
	}
	condition, expression := b.hoist(first), b.tokens
	b.tokens = []token{{op: opAnd, end: 5}, outer, {op: test, end: 5}, {op: opValue, address: condition, end: 4}, {op: opNumber, end: 5}}
	guard := b.hoist(0)
	b.tokens = expression
	return guard
}

// hoist returns the address of a subexpression that has no calls left.
func (b *builder) hoist(at int32) int32 {
	if b.tokens[at].op != opValue {
		b.copyToSum(at)
	}
	return b.tokens[at].address
}

// copyToSum leaves the old tokens in place, since the end of the first one leads past them.
func (b *builder) copyToSum(at int32) {
	id := b.newSum()
	b.defineFrom(innerSum{id, at}, 1)
	b.tokens[at].op, b.tokens[at].address = opValue, b.address(id)
}

func (b *builder) defineCall(at, guard int32) {
	t := &b.tokens[at]
	var (
		arguments []amplfunc.Argument
		inputs    []int32
		constants []float64
	)
	for k := at + 1; k < t.end; k = b.tokens[k].end {
		switch argument := &b.tokens[k]; argument.op {
		case opString:
			arguments = append(arguments, amplfunc.Argument{IsString: true, Text: b.strings[argument.address]})
		case opNumber:
			arguments, constants = append(arguments, amplfunc.Argument{IsConstant: true}), append(constants, argument.number)
		default:
			if slices.Contains(inputs, b.hoist(k)) {
				b.copyToSum(k) // the inputs of an element differ
			}
			arguments, inputs = append(arguments, amplfunc.Argument{}), append(inputs, argument.address)
		}
	}
	if guard != none {
		inputs = append(inputs, guard)
	}
	e := element{shape: b.shapeOfCall(t.address, arguments, guard != none), inputs: int32(len(b.inputs)), parameters: int32(len(b.parameters)), weight: 1}
	e.shape.inputs, e.shape.parameters = len(inputs), len(constants)
	e.shape.lanes++
	for _, input := range inputs {
		b.inputs = append(roomy(b.inputs), input)
	}
	for _, constant := range constants {
		b.parameters = append(roomy(b.parameters), constant)
	}
	id := b.newSum()
	b.elements = append(roomy(b.elements), e)
	b.sums[id].elements = spanFrom(len(b.elements)-1, b.elements)
	b.levels[b.address(id)] = 1 + b.highestInput(&b.sums[id])
	t.op, t.address = opValue, b.address(id)
	b.checkSize()
}

func (b *builder) shapeOfCall(function int32, arguments []amplfunc.Argument, guarded bool) *shape {
	key := strconv.AppendBool(binary.AppendVarint(append(b.key[:0], byte(opCall)), int64(function)), guarded)
	for _, a := range arguments {
		switch {
		case a.IsString:
			key = append(append(append(key, byte(opString)), a.Text...), 0)
		case a.IsConstant:
			key = append(key, byte(opNumber))
		default:
			key = append(key, byte(opValue))
		}
	}
	b.key = key
	s := b.shapeOf[string(key)]
	if s == nil {
		signature, err := b.functions[function].Bind(arguments)
		if err != nil {
			panic(fault(err.Error()))
		}
		s = &shape{key: string(key), call: newCallShape(signature, arguments, guarded)}
		b.shapeOf[s.key], b.shapes = s, append(b.shapes, s)
	}
	return s
}
