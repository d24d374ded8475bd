package sif

import (
	"math"
	"slices"
	"strings"
)

// functionType is an element type or a group type. Its Fortran names are in upper case.
type functionType struct {
	name                             string
	line                             int
	variables, internals, parameters []string
	definition                       *definition

	// The instances, one after another.
	count     int32
	arguments []int32   // problem variables, or -1; elements only
	values    []float64 // of the parameters, or unset
}

// instance is an element, or the function of a group.
type instance struct {
	of           *functionType
	number, line int32
}

func (in instance) arguments() []int32 {
	width := len(in.of.variables)
	return in.of.arguments[int(in.number)*width:][:width]
}

func (in instance) values() []float64 {
	width := len(in.of.parameters)
	return in.of.values[int(in.number)*width:][:width]
}

// typeSet holds the element types or the group types.
type typeSet struct {
	kind     string
	byName   map[string]*functionType
	ordered  []*functionType
	fallback *functionType // for instances with no T card
	fields   int           // arguments and values of all instances
}

func (s *typeSet) find(c *card, field string) *functionType {
	t := s.byName[field]
	if t == nil {
		failAt(c.line, "unknown %s type %q", s.kind, field)
	}
	return t
}

// declare adds the names on a card to one of the lists of its type.
func (s *typeSet) declare(c *card, list func(*functionType) *[]string) {
	t := s.byName[c.subject]
	if t == nil {
		t = &functionType{name: c.subject, line: c.line}
		s.byName[t.name], s.ordered = t, append(s.ordered, t)
	}
	if t.count > 0 {
		failAt(c.line, "the %s type %q is extended after its first use", s.kind, t.name)
	}
	names := list(t)
	for _, p := range c.filled() {
		if slices.Contains(*names, fortranName(p.name)) {
			failAt(c.line, "the %s type %q has the name %s twice", s.kind, t.name, p.name)
		}
		*names = append(*names, fortranName(p.name))
		checkLimit(c.line, len(*names), maxTypeNames, "variables or parameters of one type")
	}
}

func (s *typeSet) instantiate(t *functionType, line int) instance {
	s.fields += len(t.variables) + len(t.parameters)
	checkLimit(line, s.fields, maxEntries, "arguments and parameters of functions")
	for range t.variables {
		t.arguments = append(t.arguments, -1)
	}
	for range t.parameters {
		t.values = append(t.values, unset)
	}
	t.count++
	return instance{t, t.count - 1, int32(line)}
}

// assign gives an instance the type on its T card.
func (s *typeSet) assign(c *card, in *instance, t *functionType) {
	if in.of == nil {
		*in = s.instantiate(t, c.line)
	} else if in.of != t {
		failAt(c.line, "the %s already has the type %q from line %d", s.kind, in.of.name, in.line)
	}
}

// typed returns an instance, which takes the default type if it has none.
func (s *typeSet) typed(c *card, in *instance) instance {
	if in.of == nil {
		if s.fallback == nil {
			failAt(c.line, "the %s has no type: a T card must come first", s.kind)
		}
		*in = s.instantiate(s.fallback, c.line)
	}
	return *in
}

func fortranName(field string) string { return strings.ToUpper(strings.TrimSpace(field)) }

// position finds a variable or parameter in a list of a type.
func (t *functionType) position(line int, list []string, what, name string) int {
	i := slices.Index(list, name)
	if i < 0 {
		failAt(line, "the type %q has no %s %q", t.name, what, name)
	}
	return i
}

func (r *reader) elementTypeCard(c *card) action {
	switch c.code {
	case "EV":
		r.elementTypes.declare(c, func(t *functionType) *[]string { return &t.variables })
	case "IV":
		r.elementTypes.declare(c, func(t *functionType) *[]string { return &t.internals })
	case "EP":
		r.elementTypes.declare(c, func(t *functionType) *[]string { return &t.parameters })
	default:
		c.refuseCode("ELEMENT TYPE")
	}
	return nil
}

func (r *reader) groupTypeCard(c *card) action {
	switch c.code {
	case "GV":
		c.pairs[1].name = ""
		r.groupTypes.declare(c, func(t *functionType) *[]string { return &t.variables })
	case "GP":
		r.groupTypes.declare(c, func(t *functionType) *[]string { return &t.parameters })
	default:
		c.refuseCode("GROUP TYPE")
	}
	return nil
}

// useCard compiles the cards that ELEMENT USES and GROUP USES share. locate finds a card's instance.
func (r *reader) useCard(c *card, types *typeSet, locate func() *instance) action {
	switch {
	case c.subject == defaultName:
		t := types.find(c, c.pairs[0].name)
		return func() { types.fallback = t }
	case c.verb() == "T":
		t := types.find(c, c.pairs[0].name)
		return func() { types.assign(c, locate(), t) }
	case c.verb() != "P":
		c.refuseCode(strings.ToUpper(types.kind) + " USES")
	}
	return eachPair(c, nil, func(p pair) action {
		parameter, value := fortranName(p.name), r.value(c, p)
		return func() {
			in := types.typed(c, locate())
			in.values()[in.of.position(c.line, in.of.parameters, "parameter", parameter)] = value()
		}
	})
}

func (r *reader) elementUseCard(c *card) action {
	subject := r.pattern(c, c.subject, c.array())
	locate := func() *instance {
		e, fresh := r.elementNames.declare(subject)
		if fresh {
			r.elements = append(r.elements, instance{})
		}
		return &r.elements[e]
	}
	if c.verb() != "V" {
		return r.useCard(c, &r.elementTypes, locate)
	}
	argument, target := fortranName(c.pairs[0].name), r.pattern(c, c.pairs[1].name, c.array())
	return func() {
		in := r.elementTypes.typed(c, locate())
		// A variable may first appear here. SIFDecode starts it at zero, whatever the default.
		in.arguments()[in.of.position(c.line, in.of.variables, "variable", argument)] = r.declareVariable(target, 0)
	}
}

func (r *reader) groupUseCard(c *card) action {
	subject := r.pattern(c, c.subject, c.array())
	if c.verb() != "E" {
		return r.useCard(c, &r.groupTypes, func() *instance { return &r.groups[r.groupNames.find(subject)].function })
	}
	return eachPair(c, nil, func(p pair) action {
		if p.number == "" {
			p.number = "1"
		}
		element, weight := r.pattern(c, p.name, c.array()), r.value(c, p)
		return func() {
			r.uses = appendEntry(r.uses, c, entry{r.groupNames.find(subject), r.elementNames.find(element), weight()})
		}
	})
}

// complete applies the default group type, and checks that every function has all that it needs.
func (r *reader) complete() {
	for e, in := range r.elements {
		if k := slices.Index(in.arguments(), -1); k >= 0 {
			failAt(int(in.line), "the element %q has no variable for %s", r.elementNames.names[e], in.of.variables[k])
		}
		in.check(&r.elementNames, e)
	}
	for i := range r.groups {
		g := &r.groups[i]
		if g.function.of == nil && r.groupTypes.fallback != nil {
			g.function = r.groupTypes.instantiate(r.groupTypes.fallback, int(g.line))
		}
		if t := g.function.of; t != nil {
			if len(t.variables) != 1 {
				failAt(t.line, "the group type %q must have one GV card", t.name)
			}
			g.function.check(&r.groupNames, i)
		}
	}
}

func (in instance) check(names *table, number int) {
	if k := slices.IndexFunc(in.values(), math.IsNaN); k >= 0 {
		failAt(int(in.line), "the %s %q has no value for %s", names.kind, names.names[number], in.of.parameters[k])
	}
	if in.of.definition == nil {
		failAt(in.of.line, "the %s type %q has no definition in INDIVIDUALS", names.kind, in.of.name)
	}
}
