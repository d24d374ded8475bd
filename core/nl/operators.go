package nl

import (
	"math"

	"gawain/core/internal/expr"
)

// opcode is an operator's number in the file, or a kind of token that has none.
type opcode uint8

const (
	opAdd       opcode = 0
	opSub       opcode = 1
	opMul       opcode = 2
	opDiv       opcode = 3
	opPow       opcode = 5
	opMin       opcode = 11
	opMax       opcode = 12
	opNeg       opcode = 16
	opOr        opcode = 20
	opAnd       opcode = 21
	opEqual     opcode = 24
	opUnequal   opcode = 30
	opIf        opcode = 35
	opSum       opcode = 54
	opPiecewise opcode = 64
	opAll       opcode = 70
	opAny       opcode = 71
	opImplies   opcode = 72

	opCall     opcode = 200 // of an imported function
	opNumber   opcode = 201
	opValue    opcode = 202 // a variable, or a sum
	opExponent opcode = 203 // a number that is part of a shape
	opString   opcode = 204
)

var infinity = math.Inf(1)

type (
	graph = *expr.Graph
	node  = expr.Node
)

// operator builds its result from its operands. Those that the reader rewrites have no build.
type operator struct {
	operands int8
	build    func(g graph, a, b, c node) node
}

func unary(build func(g graph, a node) node) operator {
	return operator{1, func(g graph, a, _, _ node) node { return build(g, a) }}
}

func dyadic(build func(g graph, a, b node) node) operator {
	return operator{2, func(g graph, a, b, _ node) node { return build(g, a, b) }}
}

func primitive(operands int8, op expr.Operation) operator {
	return operator{operands, func(g graph, a, b, _ node) node { return g.Apply(op, a, b) }}
}

var rewritten = operator{operands: -1}

// operators is indexed by any byte, which spares the checks of range.
var operators = [256]operator{
	opAdd: dyadic(graph.Add), opSub: dyadic(graph.Sub), opMul: dyadic(graph.Mul), opDiv: dyadic(graph.Div),
	opPow: dyadic(graph.Pow), opNeg: unary(graph.Neg), 4: primitive(2, expr.OpMod), 48: primitive(2, expr.OpAtan2),
	opMin: dyadic(minimum), opMax: dyadic(maximum), 15: unary(absolute),
	6: dyadic(func(g graph, a, b node) node { return maximum(g, g.Sub(a, b), expr.Zero) }),

	37: primitive(1, expr.OpTanh), 38: primitive(1, expr.OpTan), 39: primitive(1, expr.OpSqrt),
	40: primitive(1, expr.OpSinh), 41: primitive(1, expr.OpSin), 42: unary(log10),
	43: primitive(1, expr.OpLog), 44: primitive(1, expr.OpExp), 45: primitive(1, expr.OpCosh),
	46: primitive(1, expr.OpCos), 47: primitive(1, expr.OpAtanh), 49: primitive(1, expr.OpAtan),
	50: primitive(1, expr.OpAsinh), 51: primitive(1, expr.OpAsin), 52: primitive(1, expr.OpAcosh),
	53: primitive(1, expr.OpAcos),

	13: primitive(1, expr.OpFloor),
	14: unary(func(g graph, a node) node { return g.Neg(g.Apply(expr.OpFloor, g.Neg(a))) }),
	55: dyadic(func(g graph, a, b node) node { return g.Apply(expr.OpTruncate, g.Div(a, b)) }),
	56: dyadic(precision),
	57: dyadic(func(g graph, a, b node) node { return toPlaces(g, expr.OpRound, a, b) }),
	58: dyadic(func(g graph, a, b node) node { return toPlaces(g, expr.OpTruncate, a, b) }),

	22: primitive(2, expr.OpLess), 23: primitive(2, expr.OpLessOrEqual), opEqual: primitive(2, expr.OpEqual),
	28:        dyadic(func(g graph, a, b node) node { return g.Apply(expr.OpLessOrEqual, b, a) }),
	29:        dyadic(func(g graph, a, b node) node { return g.Apply(expr.OpLess, b, a) }),
	opUnequal: dyadic(func(g graph, a, b node) node { return not(g, g.Apply(expr.OpEqual, a, b)) }),

	34:    unary(not),
	opOr:  dyadic(func(g graph, a, b node) node { return not(g, g.Mul(not(g, a), not(g, b))) }),
	opAnd: dyadic(func(g graph, a, b node) node { return not(g, g.Add(not(g, a), not(g, b))) }),
	73:    dyadic(func(g graph, a, b node) node { return g.Apply(expr.OpEqual, not(g, a), not(g, b)) }),
	opIf:  {3, graph.Select}, opImplies: {3, graph.Select},

	79: unary(logistic), 80: dyadic(signedPower),

	opSum: rewritten, opPiecewise: rewritten, opAll: rewritten, opAny: rewritten,
}

// refusedOperators belong to constraint programming, or work on strings.
var refusedOperators = map[int]string{
	59: "count", 60: "numberof", 61: "symbolic numberof", 62: "atleast", 63: "atmost", 65: "symbolic if",
	66: "exactly", 67: "not atleast", 68: "not atmost", 69: "not exactly", 74: "alldiff", 75: "not alldiff",
}

func not(g graph, a node) node { return g.Apply(expr.OpEqual, a, expr.Zero) }

// absolute has the slope 1 at 0, as in the AMPL Solver Library.
func absolute(g graph, a node) node { return g.Select(g.Apply(expr.OpLess, a, expr.Zero), g.Neg(a), a) }

// minimum and maximum select a derivative, so that an infinite one on the other side does no harm.
func minimum(g graph, a, b node) node { return attaining(g, g.Apply(expr.OpMin, a, b), a, b) }
func maximum(g graph, a, b node) node { return attaining(g, g.Apply(expr.OpMax, a, b), a, b) }

// attaining returns the first operand that equals the extreme. Where neither does, that is NaN.
func attaining(g graph, extreme, a, b node) node {
	second := g.Select(g.Apply(expr.OpEqual, extreme, b), b, g.Constant(math.NaN()))
	return g.Select(g.Apply(expr.OpEqual, extreme, a), a, second)
}

// logistic is 1/(1 + e⁻ᵃ). On each side it takes the form whose exponential cannot overflow.
func logistic(g graph, a node) node {
	small := g.Apply(expr.OpExp, g.Neg(absolute(g, a)))
	return g.Div(g.Select(g.Apply(expr.OpLess, a, expr.Zero), small, expr.One), g.Add(expr.One, small))
}

// signedPower is sign(a)·|a|ᵇ.
func signedPower(g graph, a, b node) node {
	size := g.Pow(absolute(g, a), b)
	return g.Select(g.Apply(expr.OpLess, a, expr.Zero), g.Neg(size), size)
}

func log10(g graph, a node) node { return g.Div(g.Apply(expr.OpLog, a), g.Constant(math.Ln10)) }

// toPlaces rounds or truncates a to so many decimal places.
func toPlaces(g graph, rounding expr.Operation, a, places node) node {
	shift := g.Pow(g.Constant(10), g.Apply(expr.OpTruncate, places))
	return g.Div(g.Apply(rounding, g.Mul(a, shift)), shift)
}

// precision rounds a to so many significant digits.
func precision(g graph, a, digits node) node {
	whole := g.Add(expr.One, g.Apply(expr.OpFloor, log10(g, absolute(g, a))))
	return g.Select(a, toPlaces(g, expr.OpRound, a, g.Sub(digits, whole)), expr.Zero)
}
