// Package fortran reads Fortran 77 expressions into a graph, with Fortran's rules for types.
package fortran

import (
	"errors"
	"fmt"
	"math"

	"gawain/core/internal/expr"
)

// Kind is a Fortran type. Arithmetic on two kinds is done in the later one.
type Kind uint8

// A literal such as 0.1 or 1E-1 is Single, and 1D-1 is Double.
const (
	Logical Kind = iota
	Integer
	Single
	Double
)

// Value is an expression with its Fortran type.
type Value struct {
	Node expr.Node
	Kind Kind
}

var errLogical = errors.New("a logical value and a number are mixed")

// Convert returns v as Fortran assigns it to a variable of the given kind.
func Convert(g *expr.Graph, v Value, kind Kind) (Value, error) {
	if (v.Kind == Logical) != (kind == Logical) {
		return Value{}, errLogical
	}
	if v.Kind == kind {
		return v, nil
	}
	return rounded(g, v.Node, kind), nil
}

// rounded returns the result of an operation done in the given kind.
func rounded(g *expr.Graph, a expr.Node, kind Kind) Value {
	switch kind {
	case Integer:
		a = g.Apply(expr.OpTruncate, a)
	case Single:
		a = g.Apply(expr.OpSingle, a)
	}
	return Value{a, kind}
}

// commonKind returns the kind in which arithmetic on the values is done.
func commonKind(values ...Value) (Kind, error) {
	kind := Integer
	for _, v := range values {
		if v.Kind == Logical {
			return kind, errLogical
		}
		kind = max(kind, v.Kind)
	}
	return kind, nil
}

// binary applies a Fortran operator.
func binary(g *expr.Graph, operator string, left, right Value) (Value, error) {
	a, b := left.Node, right.Node
	if precedence[operator] < comparisonLevel {
		if left.Kind != Logical || right.Kind != Logical {
			return Value{}, fmt.Errorf("%s needs logical operands", operator)
		}
		return Value{predicate(g, operator, a, b), Logical}, nil
	}
	kind, err := commonKind(left, right)
	switch operator {
	case "+":
		return rounded(g, g.Add(a, b), kind), err
	case "-":
		return rounded(g, g.Sub(a, b), kind), err
	case "*":
		return rounded(g, g.Mul(a, b), kind), err
	case "/":
		return rounded(g, g.Div(a, b), kind), err
	case "**":
		return rounded(g, g.Pow(a, b), kind), err
	}
	return Value{predicate(g, operator, a, b), Logical}, err
}

func predicate(g *expr.Graph, operator string, a, b expr.Node) expr.Node {
	switch operator {
	case ".AND.":
		return g.Mul(a, b)
	case ".OR.":
		return g.Apply(expr.OpMax, a, b)
	case ".LT.", "<":
		return g.Apply(expr.OpLess, a, b)
	case ".LE.", "<=":
		return g.Apply(expr.OpLessOrEqual, a, b)
	case ".GT.", ">":
		return g.Apply(expr.OpLess, b, a)
	case ".GE.", ">=":
		return g.Apply(expr.OpLessOrEqual, b, a)
	case ".EQ.", "==", ".EQV.":
		return g.Apply(expr.OpEqual, a, b)
	}
	return g.Sub(expr.One, g.Apply(expr.OpEqual, a, b))
}

// intrinsic describes one of Fortran 77's numerical functions.
type intrinsic struct {
	arguments int  // or twoOrMore
	result    Kind // or generic
	build     func(g *expr.Graph, a, b expr.Node) expr.Node
}

const (
	twoOrMore = -1
	generic   = Logical // the result has the kind of the arguments
)

var intrinsics = listIntrinsics()

func listIntrinsics() map[string]intrinsic {
	all := map[string]intrinsic{}
	add := func(arguments int, result Kind, build func(*expr.Graph, expr.Node, expr.Node) expr.Node, names ...string) {
		for _, name := range names {
			all[name] = intrinsic{arguments, result, build}
		}
	}
	does := func(op expr.Operation) func(*expr.Graph, expr.Node, expr.Node) expr.Node {
		return func(g *expr.Graph, a, b expr.Node) expr.Node { return g.Apply(op, a, b) }
	}
	for name, op := range map[string]expr.Operation{
		"ABS": expr.OpAbs, "SQRT": expr.OpSqrt, "EXP": expr.OpExp, "LOG": expr.OpLog, "SIN": expr.OpSin, "COS": expr.OpCos, "TAN": expr.OpTan,
		"ASIN": expr.OpAsin, "ACOS": expr.OpAcos, "ATAN": expr.OpAtan, "SINH": expr.OpSinh, "COSH": expr.OpCosh, "TANH": expr.OpTanh,
	} {
		add(1, generic, does(op), name, "D"+name)
	}
	same := func(_ *expr.Graph, a, _ expr.Node) expr.Node { return a }
	log10 := func(g *expr.Graph, a, _ expr.Node) expr.Node {
		return g.Div(g.Apply(expr.OpLog, a), g.Constant(math.Ln10))
	}
	excess := func(g *expr.Graph, a, b expr.Node) expr.Node { return g.Apply(expr.OpMax, g.Sub(a, b), expr.Zero) }
	add(1, generic, does(expr.OpLog), "ALOG")
	add(1, generic, log10, "LOG10", "ALOG10", "DLOG10")
	add(1, generic, does(expr.OpTruncate), "AINT", "DINT")
	add(1, generic, does(expr.OpRound), "ANINT", "DNINT")
	add(1, Integer, does(expr.OpAbs), "IABS")
	add(1, Integer, does(expr.OpRound), "NINT", "IDNINT")
	add(1, Integer, same, "INT", "IFIX", "IDINT")
	add(1, Single, same, "REAL", "FLOAT", "SNGL")
	add(1, Double, same, "DBLE", "DFLOAT")
	add(2, generic, does(expr.OpAtan2), "ATAN2", "DATAN2")
	add(2, generic, does(expr.OpSign), "SIGN", "ISIGN", "DSIGN")
	add(2, generic, does(expr.OpMod), "MOD", "AMOD", "DMOD")
	add(2, generic, excess, "DIM", "IDIM", "DDIM")
	add(2, Double, (*expr.Graph).Mul, "DPROD")
	for name, op := range map[string]expr.Operation{"MAX": expr.OpMax, "MIN": expr.OpMin} {
		add(twoOrMore, generic, does(op), name, name+"0", "A"+name+"1", "D"+name+"1")
		add(twoOrMore, Single, does(op), "A"+name+"0")
		add(twoOrMore, Integer, does(op), name+"1")
	}
	return all
}

// IsIntrinsic reports whether an upper-case name is a function that expressions can call.
func IsIntrinsic(name string) bool {
	_, ok := intrinsics[name]
	return ok
}

func call(g *expr.Graph, name string, arguments []Value) (Value, error) {
	f, ok := intrinsics[name]
	switch {
	case !ok:
		return Value{}, fmt.Errorf("%s is not an intrinsic function of Fortran 77", name)
	case f.arguments == twoOrMore && len(arguments) < 2:
		return Value{}, fmt.Errorf("%s takes two or more arguments", name)
	case f.arguments != twoOrMore && len(arguments) != f.arguments:
		return Value{}, fmt.Errorf("%s takes %d argument(s), not %d", name, f.arguments, len(arguments))
	}
	kind, err := commonKind(arguments...)
	if f.result != generic {
		kind = f.result
	}
	result := arguments[0].Node
	if len(arguments) == 1 {
		result = f.build(g, result, expr.Zero)
	}
	for _, next := range arguments[1:] {
		result = f.build(g, result, next.Node)
	}
	return rounded(g, result, kind), err
}
