package formula

import (
	"errors"
	"fmt"
	"math"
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
	Node Node
	Kind Kind
}

var errLogical = errors.New("a logical value and a number are mixed")

// Convert returns v as Fortran assigns it to a variable of the given kind.
func (g *Graph) Convert(v Value, kind Kind) (Value, error) {
	if (v.Kind == Logical) != (kind == Logical) {
		return Value{}, errLogical
	}
	if v.Kind == kind {
		return v, nil
	}
	return g.rounded(v.Node, kind), nil
}

// rounded returns the result of an operation done in the given kind.
func (g *Graph) rounded(a Node, kind Kind) Value {
	switch kind {
	case Integer:
		a = g.apply(opTruncate, a)
	case Single:
		a = g.apply(opSingle, a)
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
func (g *Graph) binary(operator string, left, right Value) (Value, error) {
	a, b := left.Node, right.Node
	if precedence[operator] < comparisonLevel {
		if left.Kind != Logical || right.Kind != Logical {
			return Value{}, fmt.Errorf("%s needs logical operands", operator)
		}
		return Value{g.predicate(operator, a, b), Logical}, nil
	}
	kind, err := commonKind(left, right)
	switch operator {
	case "+":
		return g.rounded(g.Add(a, b), kind), err
	case "-":
		return g.rounded(g.sub(a, b), kind), err
	case "*":
		return g.rounded(g.Mul(a, b), kind), err
	case "/":
		return g.rounded(g.div(a, b), kind), err
	case "**":
		return g.rounded(g.pow(a, b), kind), err
	}
	return Value{g.predicate(operator, a, b), Logical}, err
}

func (g *Graph) predicate(operator string, a, b Node) Node {
	switch operator {
	case ".AND.":
		return g.Mul(a, b)
	case ".OR.":
		return g.apply(opMax, a, b)
	case ".LT.", "<":
		return g.apply(opLess, a, b)
	case ".LE.", "<=":
		return g.apply(opLessOrEqual, a, b)
	case ".GT.", ">":
		return g.apply(opLess, b, a)
	case ".GE.", ">=":
		return g.apply(opLessOrEqual, b, a)
	case ".EQ.", "==", ".EQV.":
		return g.apply(opEqual, a, b)
	}
	return g.sub(One, g.apply(opEqual, a, b))
}

// intrinsic describes one of Fortran 77's numerical functions.
type intrinsic struct {
	arguments int  // or twoOrMore
	result    Kind // or generic
	build     func(g *Graph, a, b Node) Node
}

const (
	twoOrMore = -1
	generic   = Logical // the result has the kind of the arguments
)

var intrinsics = listIntrinsics()

func listIntrinsics() map[string]intrinsic {
	all := map[string]intrinsic{}
	add := func(arguments int, result Kind, build func(*Graph, Node, Node) Node, names ...string) {
		for _, name := range names {
			all[name] = intrinsic{arguments, result, build}
		}
	}
	does := func(op operation) func(*Graph, Node, Node) Node {
		return func(g *Graph, a, b Node) Node { return g.apply(op, a, b) }
	}
	for name, op := range map[string]operation{
		"ABS": opAbs, "SQRT": opSqrt, "EXP": opExp, "LOG": opLog, "SIN": opSin, "COS": opCos, "TAN": opTan,
		"ASIN": opAsin, "ACOS": opAcos, "ATAN": opAtan, "SINH": opSinh, "COSH": opCosh, "TANH": opTanh,
	} {
		add(1, generic, does(op), name, "D"+name)
	}
	same := func(_ *Graph, a, _ Node) Node { return a }
	log10 := func(g *Graph, a, _ Node) Node { return g.div(g.apply(opLog, a), g.Constant(math.Ln10)) }
	excess := func(g *Graph, a, b Node) Node { return g.apply(opMax, g.sub(a, b), Zero) }
	add(1, generic, does(opLog), "ALOG")
	add(1, generic, log10, "LOG10", "ALOG10", "DLOG10")
	add(1, generic, does(opTruncate), "AINT", "DINT")
	add(1, generic, does(opRound), "ANINT", "DNINT")
	add(1, Integer, does(opAbs), "IABS")
	add(1, Integer, does(opRound), "NINT", "IDNINT")
	add(1, Integer, same, "INT", "IFIX", "IDINT")
	add(1, Single, same, "REAL", "FLOAT", "SNGL")
	add(1, Double, same, "DBLE", "DFLOAT")
	add(2, generic, does(opAtan2), "ATAN2", "DATAN2")
	add(2, generic, does(opSign), "SIGN", "ISIGN", "DSIGN")
	add(2, generic, does(opMod), "MOD", "AMOD", "DMOD")
	add(2, generic, excess, "DIM", "IDIM", "DDIM")
	add(2, Double, (*Graph).Mul, "DPROD")
	for name, op := range map[string]operation{"MAX": opMax, "MIN": opMin} {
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

func (g *Graph) call(name string, arguments []Value) (Value, error) {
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
		result = f.build(g, result, Zero)
	}
	for _, next := range arguments[1:] {
		result = f.build(g, result, next.Node)
	}
	return g.rounded(result, kind), err
}
