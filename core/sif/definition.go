package sif

import (
	"maps"
	"slices"

	"gawain/core/internal/expr"
)

// definition is a function with its derivatives in the elemental variables.
type definition struct {
	graph       *expr.Graph
	expressions [expr.Orders][]expr.Node // the value, the gradient, and the Hessian's entries
	positions   [][2]int                 // of those entries: the nonzeros of the lower triangle
}

// share is a term of an internal variable: a row of the specification's matrix W is a list of them.
type share struct {
	variable int
	factor   float64
}

// draft is a definition as its cards give it, with derivatives in the internal variables.
type draft struct {
	*functionType
	graph          *expr.Graph
	start          int // the line of its T card
	transformation [][]share
	hasValue       bool
	value          expr.Node
	gradient       map[int]expr.Node
	hessian        map[[2]int]expr.Node
}

func newDraft(t *functionType, g *expr.Graph, line int) *draft {
	d := &draft{
		functionType: t, graph: g, start: line, transformation: make([][]share, len(t.internals)),
		gradient: map[int]expr.Node{}, hessian: map[[2]int]expr.Node{},
	}
	if len(t.internals) == 0 {
		for j := range t.variables {
			d.transformation = append(d.transformation, []share{{j, 1}})
		}
	}
	return d
}

// finish uses the file's derivatives where it gives any, and differentiates where it gives none.
func (d *draft) finish() *definition {
	if !d.hasValue {
		failAt(d.start, "the type %q has no F card", d.name)
	}
	if !slices.ContainsFunc(d.transformation, func(row []share) bool { return len(row) > 0 }) {
		failAt(d.start, "the type %q has internal variables but no R card", d.name)
	}
	gradient := d.elementalGradient()
	hessian := d.elementalHessian(gradient)
	checkGraph(d.graph, d.start)
	result := &definition{graph: d.graph, expressions: [expr.Orders][]expr.Node{{d.value}, gradient}}
	for _, at := range sortedPositions(hessian) {
		if hessian[at] != expr.Zero {
			result.positions = append(result.positions, at)
			result.expressions[2] = append(result.expressions[2], hessian[at])
		}
	}
	return result
}

func sortedPositions(matrix map[[2]int]expr.Node) [][2]int {
	return slices.SortedFunc(maps.Keys(matrix), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
}

// elementalGradient returns Wᵀ∇f.
func (d *draft) elementalGradient() []expr.Node {
	g := d.graph
	gradient := make([]expr.Node, len(d.variables))
	if len(d.gradient) == 0 {
		for j := range gradient {
			gradient[j] = g.Derive([]expr.Node{d.value}, j)[0]
			checkGraph(g, d.start)
		}
		return gradient
	}
	for i, row := range d.transformation {
		for _, s := range row {
			gradient[s.variable] = g.Add(gradient[s.variable], g.Mul(g.Constant(s.factor), d.gradient[i]))
		}
	}
	return gradient
}

// elementalHessian returns the lower triangle of Wᵀ∇²f W.
func (d *draft) elementalHessian(gradient []expr.Node) map[[2]int]expr.Node {
	g := d.graph
	hessian := map[[2]int]expr.Node{}
	if len(d.hessian) == 0 {
		for j := range gradient {
			for k, e := range g.Derive(gradient[j:], j) {
				hessian[[2]int{j + k, j}] = e
			}
			checkGraph(g, d.start)
		}
		return hessian
	}
	spread := func(p, q int, e expr.Node) {
		for _, a := range d.transformation[p] {
			for _, b := range d.transformation[q] {
				if at := [2]int{a.variable, b.variable}; at[0] >= at[1] {
					hessian[at] = g.Add(hessian[at], g.Mul(g.Constant(a.factor*b.factor), e))
				}
			}
			checkGraph(g, d.start)
		}
	}
	for _, at := range sortedPositions(d.hessian) {
		spread(at[0], at[1], d.hessian[at])
		if at[0] != at[1] {
			spread(at[1], at[0], d.hessian[at])
		}
	}
	return hessian
}

// productType returns the type of the elements x·y, which carry the QUADRATIC section.
func productType() *functionType {
	t := &functionType{variables: []string{"X", "Y"}}
	g := expr.NewGraph()
	d := newDraft(t, g, 0)
	d.value, d.hasValue = g.Mul(g.Input(0), g.Input(1)), true
	t.definition = d.finish()
	return t
}
