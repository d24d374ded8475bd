package sif

import (
	"math"
	"strings"

	"gawain/internal/printable"
)

// reader collects what a file says.
type reader struct {
	scanner
	overrides map[string]string
	name      string

	integers  map[string]*int
	realNames table
	reals     []float64
	loops     []*loop // those still open, outermost first
	cardsRun  int

	variableNames, groupNames, elementNames table
	variables                               []variable
	groups                                  []group
	elements                                []instance
	linear                                  []entry // group, variable, coefficient
	uses                                    []entry // group, element, weight
	combinations                            []entry // group, earlier group, factor
	quadratic                               []entry // variable, variable, coefficient

	constants, ranges, bounds, start vectorChoice
	defaultConstant, defaultRange    float64
	defaultVariable                  variable
	boundsGiven                      bool // for some single variable

	elementTypes, groupTypes typeSet
}

// unset marks a number that no card has given.
var unset = math.NaN()

func orDefault(v, fallback float64) float64 {
	if math.IsNaN(v) {
		return fallback
	}
	return v
}

type variable struct{ lower, upper, start float64 }

type group struct {
	kind                  byte // N, E, L or G
	line                  int32
	constant, span, scale float64
	function              instance // of no type for a trivial group
}

// entry is one entry of a sparse matrix.
type entry struct {
	row, column int32
	value       float64
}

func appendEntry(list []entry, c *card, e entry) []entry {
	checkLimit(c.line, len(list)+1, maxEntries, "coefficients of one kind")
	return append(list, e)
}

func newReader(cards scanner, overrides map[string]string) *reader {
	return &reader{
		scanner:         cards,
		overrides:       overrides,
		integers:        map[string]*int{},
		realNames:       newTable("real parameter"),
		variableNames:   newTable("variable"),
		groupNames:      newTable("group"),
		elementNames:    newTable("element"),
		defaultRange:    math.Inf(1),
		defaultVariable: variable{upper: math.Inf(1)},
		elementTypes:    typeSet{kind: "element", byName: map[string]*functionType{}},
		groupTypes:      typeSet{kind: "group", byName: map[string]*functionType{}},
	}
}

// section compiles the data cards that follow one indicator.
type section func(*reader, *card) action

var sections = map[string]section{
	"GROUPS": (*reader).groupCard, "ROWS": (*reader).groupCard, "CONSTRAINTS": (*reader).groupCard,
	"VARIABLES": (*reader).variableCard, "COLUMNS": (*reader).variableCard,
	"CONSTANTS": (*reader).constantCard, "RHS": (*reader).constantCard, "RHS'": (*reader).constantCard,
	"RANGES": (*reader).rangeCard, "BOUNDS": (*reader).boundCard, "START POINT": (*reader).startCard,
	"QUADRATIC": (*reader).quadraticCard, "HESSIAN": (*reader).quadraticCard, "QUADS": (*reader).quadraticCard,
	"QUADOBJ": (*reader).quadraticCard, "QSECTION": (*reader).quadraticCard, "QMATRIX": (*reader).quadraticCard,
	"ELEMENT TYPE": (*reader).elementTypeCard, "ELEMENT USES": (*reader).elementUseCard,
	"GROUP TYPE": (*reader).groupTypeCard, "GROUP USES": (*reader).groupUseCard,
	"OBJECT BOUND": (*reader).objectiveBoundCard,
}

// read reads the whole file: the data part, then the parts that define functions.
func (r *reader) read() {
	r.readData()
	for part := r.nextPart(); part != ""; part = r.nextPart() {
		if part == "ELEMENTS" {
			r.readFunctions(&r.elementTypes)
		} else {
			r.readFunctions(&r.groupTypes)
		}
	}
}

func (r *reader) readData() {
	first := r.next()
	if first == nil {
		failAt(0, "the file holds no problem: it has no NAME card")
	}
	if first.indicator != "NAME" {
		failAt(first.line, "a SIF file starts with a NAME card")
	}
	r.name = printable.Line(strings.Clone(first.subject))
	var current section // nil before the first section, where CUTEst's files have stray text
	for {
		switch c := r.nextInPart(); {
		case c.indicator != "" && len(r.loops) > 0:
			failAt(r.loops[0].line, "the loop has no OD or ND before %s on line %d", c.indicator, c.line)
		case c.indicator == "ENDATA":
			return
		case c.indicator != "":
			current = sections[c.indicator]
			if current == nil {
				failAt(c.line, "unknown section %q (data cards start with a blank)", c.indicator)
			}
		case r.loopCard(c):
		case isAssignment(c.code):
			r.perform(r.assignment(c))
		case current != nil:
			r.perform(current(r, c))
		}
	}
}

func (r *reader) nextInPart() *card {
	c := r.next()
	if c == nil {
		failAt(r.line, "the file ends before ENDATA")
	}
	return c
}

// array reports whether the names on a card may have indices.
func (c *card) array() bool { return c.code != "" && (c.code[0] == 'X' || c.code[0] == 'Z') }

// verb returns the code without the X or Z of an array card.
func (c *card) verb() string {
	if c.array() {
		return c.code[1:]
	}
	return c.code
}

func (c *card) refuseCode(section string) {
	failAt(c.line, "the code %q has no meaning in %s", c.code, section)
}

// value compiles the number of a pair. A Z card takes it from the parameter in field 5.
func (r *reader) value(c *card, p pair) func() float64 {
	if !strings.HasPrefix(c.code, "Z") {
		return fixed(c.number(p.number))
	}
	parameter := r.real(c, c.pairs[1].name, true)
	return func() float64 {
		v := parameter()
		if math.IsNaN(v) {
			failAt(c.line, "the parameter %s is not a number", c.pairs[1].name)
		}
		return v
	}
}

// eachPair compiles the one or two pairs of a card, after an optional first action.
func eachPair(c *card, first action, compile func(pair) action) action {
	pairs := c.filled()
	if strings.HasPrefix(c.code, "Z") {
		pairs = pairs[:min(1, len(pairs))]
	}
	all := first
	for _, p := range pairs {
		before, next := all, compile(p)
		if before == nil {
			all = next
		} else if next != nil {
			all = func() { before(); next() }
		}
	}
	return all
}
