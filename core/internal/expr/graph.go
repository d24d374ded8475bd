// Package expr holds expression graphs, differentiates them, and compiles them into programs
// that evaluate many instances of one function at a time. It knows no file format.
package expr

import (
	"math"

	"gawain/internal/machine"
)

// Node identifies an expression of a Graph. Equal expressions have equal nodes.
type Node int32

// Every graph starts with these constants. Zero also fills unused operands.
const (
	Zero Node = iota
	One
)

// MaxNodes bounds the size of a graph.
const MaxNodes = 1 << 21

// A growing graph asks for memory, at a rate that covers its index and its compilation.
const nodesPerCheck, bytesPerNode = 1 << 13, 256

// maxUnrolledPower is the largest constant exponent that becomes a chain of products.
const maxUnrolledPower = 64

type node struct {
	op       Operation
	operands [3]Node
	datum    uint64 // a constant's bits, or the number of an input or parameter
}

// Graph holds expressions, with constants folded and common subexpressions shared.
// Integers and truth values (0 and 1) are held as float64 too.
type Graph struct {
	nodes []node
	index map[node]Node
	full  bool

	derivatives memo[Node]
	usages      memo[*usage]
}

// NewGraph returns a graph that holds Zero and One.
func NewGraph() *Graph {
	g := &Graph{index: map[node]Node{}}
	g.Reset()
	return g
}

// Reset leaves only Zero and One, and keeps the memory for new expressions.
func (g *Graph) Reset() {
	clear(g.index)
	g.nodes, g.full = g.nodes[:0], false
	g.Constant(0)
	g.Constant(1)
}

// Full reports that the graph has outgrown MaxNodes, which makes its expressions meaningless.
func (g *Graph) Full() bool { return g.full }

func (g *Graph) intern(n node) Node {
	id, known := g.index[n]
	if known {
		return id
	}
	if len(g.nodes) == MaxNodes {
		g.full = true
		return Zero
	}
	if len(g.nodes)%nodesPerCheck == nodesPerCheck-1 {
		machine.Must(bytesPerNode*len(g.nodes), "a formula")
	}
	id = Node(len(g.nodes))
	g.nodes = append(g.nodes, n)
	g.index[n] = id
	return id
}

// Constant returns the expression v.
func (g *Graph) Constant(v float64) Node {
	if v == 0 {
		v = 0 // -0 is Zero too
	}
	return g.intern(node{op: opConstant, datum: math.Float64bits(v)})
}

// Input returns the i-th argument of the function.
func (g *Graph) Input(i int) Node { return g.intern(node{op: opInput, datum: uint64(i)}) }

// Parameter returns the i-th of the values that are fixed for each instance of the function.
func (g *Graph) Parameter(i int) Node { return g.intern(node{op: opParameter, datum: uint64(i)}) }

func (g *Graph) constant(a Node) (value float64, ok bool) {
	return math.Float64frombits(g.nodes[a].datum), g.nodes[a].op == opConstant
}

// Apply returns op on the operands, folded if they are all constant.
func (g *Graph) Apply(op Operation, operands ...Node) Node {
	n := node{op: op}
	copy(n.operands[:], operands)
	var v [4]float64
	for i, a := range n.operands {
		var ok bool
		if v[i+1], ok = g.constant(a); !ok {
			return g.intern(n)
		}
	}
	op.run(v[0:1], v[1:2], v[2:3], v[3:4])
	return g.Constant(v[0])
}

// Add returns a + b.
func (g *Graph) Add(a, b Node) Node {
	a, b = min(a, b), max(a, b)
	if a == Zero {
		return b
	}
	return g.Apply(OpAdd, a, b)
}

// Mul returns a·b.
func (g *Graph) Mul(a, b Node) Node {
	a, b = min(a, b), max(a, b)
	switch a {
	case Zero:
		return Zero
	case One:
		return b
	}
	return g.Apply(OpMul, a, b)
}

// Select returns a where the condition holds, and b elsewhere.
func (g *Graph) Select(condition, a, b Node) Node {
	switch {
	case condition == One || a == b:
		return a
	case condition == Zero:
		return b
	}
	return g.Apply(OpSelect, condition, a, b)
}

// Sub returns a − b.
func (g *Graph) Sub(a, b Node) Node {
	switch {
	case b == Zero:
		return a
	case a == Zero:
		return g.Neg(b)
	}
	return g.Apply(OpSub, a, b)
}

// Neg returns −a.
func (g *Graph) Neg(a Node) Node {
	if n := g.nodes[a]; n.op == OpNeg {
		return n.operands[0]
	}
	return g.Apply(OpNeg, a)
}

// Div returns a/b.
func (g *Graph) Div(a, b Node) Node {
	if b == One {
		return a
	}
	return g.Apply(OpDiv, a, b)
}

// Pow returns aᵇ.
func (g *Graph) Pow(a, b Node) Node {
	exponent, fixed := g.constant(b)
	switch {
	case !fixed || math.Abs(exponent) > maxUnrolledPower:
	case exponent == 0.5:
		return g.Apply(OpSqrt, a)
	case exponent != math.Trunc(exponent):
	case exponent < 0:
		return g.Div(One, g.product(a, int(-exponent)))
	default:
		return g.product(a, int(exponent))
	}
	return g.Apply(OpPow, a, b)
}

// product returns aᵏ by repeated squaring.
func (g *Graph) product(a Node, k int) Node {
	switch {
	case k == 0:
		return One
	case k%2 == 1:
		return g.Mul(g.product(a, k-1), a)
	}
	half := g.product(a, k/2)
	return g.Mul(half, half)
}

// factor writes a as scale·rest, where rest is One for a constant.
func (g *Graph) factor(a Node) (scale float64, rest Node) {
	for scale = 1; ; {
		if v, ok := g.constant(a); ok {
			return scale * v, One
		}
		n := g.nodes[a]
		left, leftFixed := g.constant(n.operands[0])
		right, rightFixed := g.constant(n.operands[1])
		switch {
		case n.op == OpNeg:
			scale, a = -scale, n.operands[0]
		case n.op == OpMul && leftFixed:
			scale, a = scale*left, n.operands[1]
		case n.op == OpMul && rightFixed:
			scale, a = scale*right, n.operands[0]
		default:
			return scale, a
		}
	}
}
