package sif

import (
	"fmt"
	"slices"
	"strings"

	"gawain/core/internal/expr"
	"gawain/core/internal/modelfile"
	"gawain/core/sif/internal/fortran"
	"gawain/internal/machine"
)

// functionPart reads the ELEMENTS or the GROUPS part of a file.
type functionPart struct {
	types       *typeSet
	graph       *expr.Graph
	temporaries map[string]fortran.Kind
	globals     map[string]fortran.Value
	locals      map[string]fortran.Value // of the current type
	current     *draft
}

func (r *reader) readFunctions(types *typeSet) {
	p := functionPart{
		types: types, graph: expr.NewGraph(),
		temporaries: map[string]fortran.Kind{}, globals: map[string]fortran.Value{},
	}
	// SIFDecode lets any type assign to the names of the other types.
	for _, t := range types.ordered {
		for _, name := range slices.Concat(t.variables, t.internals, t.parameters) {
			p.temporaries[name] = fortran.Double
		}
	}
	var read func(*card) // nil before the first section, where CUTEst's files repeat their type cards
	for c := r.nextInPart(); c.indicator != "ENDATA"; {
		next := r.joinContinuations(c)
		switch c.indicator {
		case "TEMPORARIES":
			read = p.temporaryCard
		case "GLOBALS":
			read = func(c *card) { p.assign(c, p.globals, "GLOBALS") }
		case "INDIVIDUALS":
			read = p.individualCard
		case "":
			if read != nil {
				read(c)
			}
		default:
			failAt(c.line, "unknown section %q among the %s functions (is ENDATA missing?)", c.indicator, types.kind)
		}
		c = next
	}
	p.finishType()
}

// joinContinuations appends the continuations of c to its formula, and returns the card after them.
func (r *reader) joinContinuations(c *card) *card {
	pieces := []string{c.formula}
	for {
		next := r.nextInPart()
		if c.code == "R" || next.code != c.code+"+" {
			c.formula = strings.Join(pieces, "")
			machine.Must(bytesPerCharacter*len(c.formula), modelfile.Loading)
			return next
		}
		pieces = append(pieces, next.formula)
	}
}

var temporaryKinds = map[string]fortran.Kind{"R": fortran.Double, "I": fortran.Integer, "L": fortran.Logical}

func (p *functionPart) temporaryCard(c *card) {
	name := fortranName(c.subject)
	kind, isVariable := temporaryKinds[c.code]
	switch {
	case isVariable:
		p.temporaries[name] = kind
	case c.code == "F" && !fortran.IsIntrinsic(name):
		failAt(c.line, "%s is an external Fortran function, which cannot run without a Fortran compiler", name)
	case c.code != "F" && c.code != "M":
		c.refuseCode("TEMPORARIES")
	}
}

func (p *functionPart) lookup(name string) (fortran.Value, error) {
	if v, ok := p.locals[name]; ok {
		return v, nil
	}
	if v, ok := p.globals[name]; ok {
		return v, nil
	}
	if _, declared := p.temporaries[name]; declared {
		return fortran.Value{}, fmt.Errorf("%s is used before it has a value", name)
	}
	return fortran.Value{}, fmt.Errorf("unknown name %q", name)
}

// expression returns the formula of a card, converted to the given kind.
func (p *functionPart) expression(c *card, kind fortran.Kind) expr.Node {
	v, err := fortran.Parse(p.graph, c.formula, p.lookup)
	if err == nil {
		v, err = fortran.Convert(p.graph, v, kind)
	}
	if err != nil {
		failAt(c.line, "%v", err)
	}
	checkGraph(p.graph, c.line)
	return v.Node
}

func checkGraph(g *expr.Graph, line int) {
	if g.Full() {
		failAt(line, "the problem passes the limit of %d operations in its formulas", expr.MaxNodes)
	}
}

// assign reads an assignment: always (A), if a condition holds (I), or if it does not (E).
func (p *functionPart) assign(c *card, scope map[string]fortran.Value, section string) {
	target, condition := fortranName(c.subject), expr.One
	switch c.code {
	case "A":
	case "I", "E":
		v, err := p.lookup(target)
		if err != nil {
			failAt(c.line, "%v", err)
		} else if v.Kind != fortran.Logical {
			failAt(c.line, "the condition %s is not logical", target)
		}
		target, condition = fortranName(c.pairs[0].name), v.Node
	default:
		c.refuseCode(section)
	}
	old, err := p.lookup(target)
	if err != nil {
		kind, declared := p.temporaries[target]
		if !declared {
			failAt(c.line, "%q is not declared in TEMPORARIES", target)
		}
		old = fortran.Value{Node: expr.Zero, Kind: kind}
	}
	ifTrue, ifFalse := p.expression(c, old.Kind), old.Node
	if c.code == "E" {
		ifTrue, ifFalse = ifFalse, ifTrue
	}
	scope[target] = fortran.Value{Node: p.graph.Select(condition, ifTrue, ifFalse), Kind: old.Kind}
}

func (p *functionPart) individualCard(c *card) {
	if c.code == "T" {
		p.finishType()
		p.startType(c)
		return
	}
	d := p.current
	if d == nil {
		failAt(c.line, "INDIVIDUALS must start with a T card")
	}
	switch c.code {
	case "R", "R+":
		p.transformationCard(c)
	case "F":
		d.value, d.hasValue = p.expression(c, fortran.Double), true
	case "G":
		d.gradient[p.argument(c, c.subject)] = p.expression(c, fortran.Double)
	case "H":
		i, j := p.argument(c, c.subject), p.argument(c, c.pairs[0].name)
		d.hessian[[2]int{max(i, j), min(i, j)}] = p.expression(c, fortran.Double)
	default:
		p.assign(c, p.locals, "INDIVIDUALS")
	}
}

// argument finds the variable by which a G or H card differentiates.
func (p *functionPart) argument(c *card, field string) int {
	t := p.current.functionType
	switch {
	case p.types.kind == "group":
		return 0
	case len(t.internals) > 0:
		return t.position(c.line, t.internals, "internal variable", fortranName(field))
	}
	return t.position(c.line, t.variables, "variable", fortranName(field))
}

func (p *functionPart) startType(c *card) {
	t := p.types.find(c, c.subject)
	if t.definition != nil {
		failAt(c.line, "the %s type %q is defined twice", p.types.kind, t.name)
	}
	if len(t.variables) == 0 {
		failAt(t.line, "the %s type %q has no variable", p.types.kind, t.name)
	}
	p.current, p.locals = newDraft(t, p.graph, c.line), map[string]fortran.Value{}
	for i, name := range t.variables {
		p.locals[name] = fortran.Value{Node: p.graph.Input(i), Kind: fortran.Double}
	}
	for i, name := range t.parameters {
		p.locals[name] = fortran.Value{Node: p.graph.Parameter(i), Kind: fortran.Double}
	}
	for _, name := range t.internals {
		p.locals[name] = fortran.Value{Node: expr.Zero, Kind: fortran.Double}
	}
}

// transformationCard adds terms to an internal variable.
func (p *functionPart) transformationCard(c *card) {
	d, g := p.current, p.graph
	name := fortranName(c.subject)
	i := d.position(c.line, d.internals, "internal variable", name)
	sum := p.locals[name]
	for _, term := range c.filled() {
		j := d.position(c.line, d.variables, "variable", fortranName(term.name))
		factor := c.number(term.number)
		d.transformation[i] = append(d.transformation[i], share{j, factor})
		sum.Node = g.Add(sum.Node, g.Mul(g.Constant(factor), g.Input(j)))
	}
	p.locals[name] = sum
}

func (p *functionPart) finishType() {
	if d := p.current; d != nil {
		d.definition = d.finish()
	}
	p.current, p.locals = nil, nil
}
