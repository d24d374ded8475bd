package expr

// Derive returns the derivatives of the expressions with respect to an input.
func (g *Graph) Derive(expressions []Node, input int) []Node {
	variable := g.Input(input)
	g.derivatives.begin(g)
	g.derivatives.set(variable, One)
	derivatives := make([]Node, len(expressions))
	for i, e := range expressions {
		derivatives[i] = g.derivative(e)
	}
	return derivatives
}

func (g *Graph) derivative(e Node) Node {
	result, known := g.derivatives.get(e)
	n := g.nodes[e]
	if known || n.op <= opParameter {
		return result
	}
	if n.op == OpSelect {
		result = g.Select(n.operands[0], g.derivative(n.operands[1]), g.derivative(n.operands[2]))
	} else if da, db := g.derivative(n.operands[0]), g.derivative(n.operands[1]); da != Zero || db != Zero {
		byA, byB := g.partials(e)
		result = g.Add(g.Mul(byA, da), g.Mul(byB, db))
	}
	g.derivatives.set(e, result)
	return result
}

// partials returns the derivatives of e with respect to its two operands.
func (g *Graph) partials(e Node) (byA, byB Node) {
	n := g.nodes[e]
	a, b := n.operands[0], n.operands[1]
	switch n.op {
	case OpAdd:
		return One, One
	case OpSub:
		return One, g.Neg(One)
	case OpMul:
		return b, a
	case OpDiv:
		return g.Div(One, b), g.Neg(g.Div(e, b))
	case OpPow:
		// Where aᵇ is 0 so is its slope in b, although log a is infinite.
		return g.Mul(b, g.Pow(a, g.Sub(b, One))), g.Mul(e, g.Select(e, g.Apply(OpLog, a), Zero))
	case OpMin, OpMax:
		first := g.Apply(OpEqual, e, a)
		return first, g.Sub(One, first)
	case OpSign:
		return g.Mul(g.Apply(OpSign, One, a), g.Apply(OpSign, One, b)), Zero
	case OpMod:
		return One, g.Neg(g.Apply(OpTruncate, g.Div(a, b)))
	case OpAtan2:
		radius2 := g.Add(g.Mul(a, a), g.Mul(b, b))
		return g.Div(b, radius2), g.Neg(g.Div(a, radius2))
	}
	return g.slope(n.op, e, a), Zero
}

// slope returns the derivative of e = op(a).
func (g *Graph) slope(op Operation, e, a Node) Node {
	switch op {
	case OpNeg:
		return g.Neg(One)
	case OpSingle:
		return One
	case OpAbs:
		return g.Apply(OpSign, One, a)
	case OpSqrt:
		return g.Div(g.Constant(0.5), e)
	case OpExp:
		return e
	case OpLog:
		return g.Div(One, a)
	case OpSin:
		return g.Apply(OpCos, a)
	case OpCos:
		return g.Neg(g.Apply(OpSin, a))
	case OpTan:
		return g.Add(One, g.Mul(e, e))
	case OpAsin:
		return g.Div(One, g.Apply(OpSqrt, g.Sub(One, g.Mul(a, a))))
	case OpAcos:
		return g.Neg(g.slope(OpAsin, e, a))
	case OpAtan:
		return g.Div(One, g.Add(One, g.Mul(a, a)))
	case OpSinh:
		return g.Apply(OpCosh, a)
	case OpCosh:
		return g.Apply(OpSinh, a)
	case OpTanh:
		return g.Sub(One, g.Mul(e, e))
	case OpAsinh:
		return g.Div(One, g.Apply(OpCosh, e))
	case OpAcosh:
		return g.Div(One, g.Apply(OpSinh, e))
	case OpAtanh:
		return g.Div(One, g.Sub(One, g.Mul(a, a)))
	}
	return Zero // comparisons and roundings are piecewise constant
}
