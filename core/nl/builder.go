package nl

import (
	"math"
	"slices"

	"gawain/core/internal/modelfile"
)

// Every row, the objective and each defined variable is a sum
//
//	constant + Σ aᵢ·uᵢ + Σ bᵢ·uᵢ·vᵢ + Σ wᵢ·element(uᵢ, vᵢ, …),
//
// whose inputs u and v are variables or other sums. An element is a small nonlinear expression: an
// operand that is too large for one becomes an inner sum. So no work recurs deeply, and terms of
// one shape can be evaluated together.
//
// Sums 0 to m−1 are the rows, and sum m is the objective. In memory the sums follow the variables.
type sum struct {
	constant float64
	listed   span // linear terms of a J, G or V segment
	linear   span // those of the expression
	products span
	elements span
}

// span is a range of a slice.
type span struct{ from, to int32 }

func in[T any](list []T, s span) []T          { return list[s.from:s.to] }
func spanFrom[T any](from int, list []T) span { return span{int32(from), int32(len(list))} }

// term is factor·memory[at].
type term struct {
	at     int32
	factor float64
}

// product is weight·memory[a]·memory[b]. Most terms of most models have this shape.
type product struct {
	a, b     int32
	byA, byB int32 // where its two partial derivatives are added
	weight   float64
}

// element is an instance of a shape.
type element struct {
	shape              *shape
	inputs, parameters int32 // where they start in the builder's lists
	lane               int32
	weight             float64
}

// maxOperandTokens is the size of the largest operand that stays inside an element. Symbolic second
// derivatives grow with its square, and larger shapes seldom recur.
const maxOperandTokens = 16

// builder turns expressions into sums.
type builder struct {
	watch     *modelfile.Watch
	variables int
	sums      []sum
	levels    []int32 // by address: a sum's level is above those of its inputs, and a variable's is 0

	linear     []term
	products   []product
	elements   []element
	inputs     []int32
	parameters []float64
	shapes     []*shape
	shapeOf    map[string]*shape

	imports
	tokens  []token // the expression at hand
	pending []innerSum
	stack   []term // subexpressions to add, by their first token
	key     []byte // the shape of the element at hand
	first   int    // where its inputs start
}

// innerSum is a sum with the token at which its expression starts.
type innerSum struct{ id, root int32 }

func newBuilder(watch *modelfile.Watch, n, m int) builder {
	b := builder{watch: watch, variables: n, sums: make([]sum, m+1), levels: make([]int32, n+m+1), shapeOf: map[string]*shape{}}
	for id := range b.sums {
		b.levels[n+id] = 1
	}
	return b
}

func (b *builder) address(id int32) int32 { return int32(b.variables) + id }

func (b *builder) newSum() int32 {
	b.sums, b.levels = append(roomy(b.sums), sum{}), append(roomy(b.levels), 1)
	return int32(len(b.sums) - 1)
}

func roomy[T any](list []T) []T { return modelfile.Roomy(list) }

// define makes weight times the expression at hand the nonlinear part of a sum.
func (b *builder) define(id int32, weight float64) {
	if len(b.calls) > 0 {
		b.hoistCalls()
	}
	b.defineFrom(innerSum{id, 0}, weight)
}

func (b *builder) defineFrom(outer innerSum, weight float64) {
	b.pending = append(b.pending[:0], outer)
	for k := 0; k < len(b.pending); k++ {
		b.flatten(b.pending[k], weight)
		weight = 1
	}
	for _, inner := range slices.Backward(b.pending) {
		b.levels[b.address(inner.id)] = 1 + b.highestInput(&b.sums[inner.id])
	}
	b.checkSize()
}

func (b *builder) checkSize() {
	checkLimit(len(b.sums), maxSums, "rows, defined variables and large operands")
	checkLimit(len(b.shapes), maxShapes, "different shapes of term")
	checkLimit(len(b.linear)+2*len(b.products)+len(b.inputs), maxEntries, "terms in its first derivatives")
}

func (b *builder) highestInput(s *sum) (level int32) {
	for _, terms := range [...]span{s.listed, s.linear} {
		for _, t := range in(b.linear, terms) {
			level = max(level, b.levels[t.at])
		}
	}
	for _, p := range in(b.products, s.products) {
		level = max(level, b.levels[p.a], b.levels[p.b])
	}
	for _, e := range in(b.elements, s.elements) {
		for _, input := range b.inputsOf(e) {
			level = max(level, b.levels[input])
		}
	}
	return level
}

func (b *builder) inputsOf(e element) []int32 { return b.inputs[e.inputs:][:e.shape.inputs] }

// flatten distributes constant factors over sums and differences, and files each term that is left.
func (b *builder) flatten(inner innerSum, weight float64) {
	linear, products, elements := len(b.linear), len(b.products), len(b.elements)
	constant, tokens := 0.0, b.tokens
	stack := append(b.stack[:0], term{inner.root, weight})
	for len(stack) > 0 {
		b.watch.Step()
		top := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		at, weight := peel(tokens, top.at, top.factor)
		switch t := &tokens[at]; t.op {
		case opAdd:
			stack = append(stack, term{tokens[at+1].end, weight}, term{at + 1, weight})
		case opSub:
			stack = append(stack, term{tokens[at+1].end, -weight}, term{at + 1, weight})
		case opNumber:
			constant += weight * t.number
		case opValue:
			b.linear = append(roomy(b.linear), term{t.address, weight})
		default:
			b.addNonlinear(at, weight)
		}
	}
	b.stack = stack
	s := &b.sums[inner.id]
	s.constant, s.linear = constant, spanFrom(linear, b.linear)
	s.products, s.elements = spanFrom(products, b.products), spanFrom(elements, b.elements)
}

// peel moves signs and constant factors from the front of an expression into its weight.
func peel(tokens []token, at int32, weight float64) (int32, float64) {
	for {
		op := tokens[at].op
		if op == opNeg {
			at, weight = at+1, -weight
			continue
		}
		if op != opMul && op != opDiv {
			return at, weight
		}
		left := &tokens[at+1]
		switch right := &tokens[left.end]; {
		case op == opMul && left.op == opNumber:
			at, weight = left.end, weight*left.number
		case right.op != opNumber:
			return at, weight
		case op == opMul:
			at, weight = at+1, weight*right.number
		default:
			at, weight = at+1, weight/right.number
		}
	}
}

func (b *builder) addNonlinear(at int32, weight float64) {
	tokens := b.tokens
	left, right := at+1, tokens[at+1].end
	square := tokens[at].op == opPow && tokens[right].op == opNumber && tokens[right].number == 2
	if square {
		right = left
	}
	if square || tokens[at].op == opMul {
		u, scaled := peel(tokens, left, weight)
		v, scaled := peel(tokens, right, scaled)
		if tokens[u].op == opValue && tokens[v].op == opValue {
			b.products = append(roomy(b.products), product{a: tokens[u].address, b: tokens[v].address, weight: scaled})
			return
		}
	}
	b.addElement(at, weight)
}

func (b *builder) addElement(at int32, weight float64) {
	e := element{inputs: int32(len(b.inputs)), parameters: int32(len(b.parameters)), weight: weight}
	b.key, b.first = b.key[:0], len(b.inputs)
	b.describe(at)
	e.shape = b.shapeOf[string(b.key)]
	if e.shape == nil {
		e.shape = &shape{key: string(b.key), inputs: len(b.inputs) - b.first, parameters: len(b.parameters) - int(e.parameters)}
		b.shapeOf[e.shape.key], b.shapes = e.shape, append(b.shapes, e.shape)
	}
	e.shape.lanes++
	b.elements = append(roomy(b.elements), e)
}

// describe appends an operator with its operands to the key, and lists their inputs and numbers.
func (b *builder) describe(at int32) {
	op := b.tokens[at].op
	b.key = append(b.key, byte(op))
	at++
	for k := range operators[op].operands {
		switch t := &b.tokens[at]; {
		case t.op == opValue:
			b.describeInput(t.address)
		case t.op == opNumber && op == opPow && k == 1 && isCommonExponent(t.number):
			b.key = append(b.key, byte(opExponent), byte(int8(2*t.number)))
		case t.op == opNumber:
			b.key, b.parameters = append(b.key, byte(opNumber)), append(roomy(b.parameters), t.number)
		case t.end-at > maxOperandTokens:
			inner := innerSum{b.newSum(), at}
			b.pending = append(b.pending, inner)
			b.describeInput(b.address(inner.id))
		default:
			b.describe(at)
		}
		at = b.tokens[at].end
	}
}

// isCommonExponent reports whether a power is worth its own shape, made of products or a root.
func isCommonExponent(v float64) bool { return v == 0.5 || v == math.Trunc(v) && math.Abs(v) < 64 }

func (b *builder) describeInput(address int32) {
	number := slices.Index(b.inputs[b.first:], address)
	if number < 0 {
		number, b.inputs = len(b.inputs)-b.first, append(roomy(b.inputs), address)
	}
	b.key = append(b.key, byte(opValue), byte(number))
}
