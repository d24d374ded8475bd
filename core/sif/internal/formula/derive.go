package formula

// Derive returns the derivatives of the expressions with respect to an input.
func (g *Graph) Derive(expressions []Node, input int) []Node {
	d := deriver{g, map[Node]Node{g.Input(input): One}}
	derivatives := make([]Node, len(expressions))
	for i, e := range expressions {
		derivatives[i] = d.of(e)
	}
	return derivatives
}

type deriver struct {
	*Graph
	known map[Node]Node
}

func (d deriver) of(e Node) Node {
	result, known := d.known[e]
	n := d.nodes[e]
	if known || n.op <= opParameter {
		return result
	}
	if n.op == opSelect {
		result = d.Select(n.operands[0], d.of(n.operands[1]), d.of(n.operands[2]))
	} else if da, db := d.of(n.operands[0]), d.of(n.operands[1]); da != Zero || db != Zero {
		byA, byB := d.partials(e)
		result = d.Add(d.Mul(byA, da), d.Mul(byB, db))
	}
	d.known[e] = result
	return result
}

// partials returns the derivatives of e with respect to its two operands.
func (g *Graph) partials(e Node) (byA, byB Node) {
	n := g.nodes[e]
	a, b := n.operands[0], n.operands[1]
	switch n.op {
	case opAdd:
		return One, One
	case opSub:
		return One, g.neg(One)
	case opMul:
		return b, a
	case opDiv:
		return g.div(One, b), g.neg(g.div(e, b))
	case opPow:
		return g.Mul(b, g.pow(a, g.sub(b, One))), g.Mul(e, g.apply(opLog, a))
	case opMin, opMax:
		first := g.apply(opEqual, e, a)
		return first, g.sub(One, first)
	case opSign:
		return g.Mul(g.apply(opSign, One, a), g.apply(opSign, One, b)), Zero
	case opMod:
		return One, g.neg(g.apply(opTruncate, g.div(a, b)))
	case opAtan2:
		radius2 := g.Add(g.Mul(a, a), g.Mul(b, b))
		return g.div(b, radius2), g.neg(g.div(a, radius2))
	}
	return g.slope(n.op, e, a), Zero
}

// slope returns the derivative of e = op(a).
func (g *Graph) slope(op operation, e, a Node) Node {
	switch op {
	case opNeg:
		return g.neg(One)
	case opSingle:
		return One
	case opAbs:
		return g.apply(opSign, One, a)
	case opSqrt:
		return g.div(g.Constant(0.5), e)
	case opExp:
		return e
	case opLog:
		return g.div(One, a)
	case opSin:
		return g.apply(opCos, a)
	case opCos:
		return g.neg(g.apply(opSin, a))
	case opTan:
		return g.Add(One, g.Mul(e, e))
	case opAsin:
		return g.div(One, g.apply(opSqrt, g.sub(One, g.Mul(a, a))))
	case opAcos:
		return g.neg(g.slope(opAsin, e, a))
	case opAtan:
		return g.div(One, g.Add(One, g.Mul(a, a)))
	case opSinh:
		return g.apply(opCosh, a)
	case opCosh:
		return g.apply(opSinh, a)
	case opTanh:
		return g.sub(One, g.Mul(e, e))
	}
	return Zero // comparisons and roundings are piecewise constant
}
