package sif

import (
	"maps"
	"math"
	"slices"
	"strings"
)

var parameterFunctions = map[string]func(float64) float64{
	"ABS": math.Abs, "SQRT": math.Sqrt, "EXP": math.Exp, "LOG": math.Log, "LOG10": math.Log10,
	"SIN": math.Sin, "COS": math.Cos, "TAN": math.Tan,
	"ARCSIN": math.Asin, "ARCCOS": math.Acos, "ARCTAN": math.Atan,
	"HYPSIN": math.Sinh, "HYPCOS": math.Cosh, "HYPTAN": math.Tanh,
}

// isAssignment reports whether a code gives a value to an integer, real or array parameter.
func isAssignment(code string) bool {
	if len(code) != 2 {
		return false
	}
	operations := ""
	switch code[0] {
	case 'I':
		operations = "ERASMD=+-*/"
	case 'R', 'A':
		operations = "EIASMDF=+-*/("
	}
	return strings.IndexByte(operations, code[1]) >= 0
}

func (c *card) overridable() bool { return c.tunable && isAssignment(c.code) && c.code[1] == 'E' }

// checkOverrides refuses overrides that the file does not offer, before any work is done.
func checkOverrides(s scanner, overrides map[string]string) {
	if len(overrides) == 0 {
		return
	}
	integer := map[string]bool{}
	for c := s.next(); c != nil && c.indicator != "ENDATA"; c = s.next() {
		if c.overridable() {
			integer[c.subject] = integer[c.subject] || c.code == "IE"
		}
	}
	for _, parameter := range slices.Sorted(maps.Keys(overrides)) {
		whole, offered := integer[parameter]
		given := overrides[parameter]
		value, ok := parseNumber(given)
		switch {
		case len(integer) == 0:
			failAt(0, "cannot set %q: the file has no %s", parameter, tunableMark)
		case !offered:
			failAt(0, "cannot set %q: the file's %s names are %s",
				parameter, tunableMark, strings.Join(slices.Sorted(maps.Keys(integer)), ", "))
		case !ok || strings.TrimSpace(given) == "":
			failAt(0, "cannot set %s: %q is not a number", parameter, given)
		case whole && !isInteger(value):
			failAt(0, "cannot set %s: %q is not a 32-bit integer", parameter, given)
		}
	}
}

func isInteger(v float64) bool { return v == math.Trunc(v) && math.Abs(v) <= math.MaxInt32 }

// literal returns field 4 of an assignment, or its override.
func (r *reader) literal(c *card) float64 {
	if given, ok := r.overrides[c.subject]; ok && c.overridable() {
		return c.number(given)
	}
	return c.number(c.pairs[0].number)
}

func (r *reader) integer(c *card, field string) *int {
	value := r.integers[field]
	if value == nil {
		failAt(c.line, "unknown integer parameter %q", field)
	}
	return value
}

func (r *reader) declareInteger(c *card) *int {
	if c.subject == "" {
		failAt(c.line, "a name is missing")
	}
	if r.integers[c.subject] == nil {
		r.integers[c.subject] = new(int)
	}
	return r.integers[c.subject]
}

// real compiles the reading of a real parameter.
func (r *reader) real(c *card, field string, array bool) func() float64 {
	p := r.pattern(c, field, array)
	if number, known := r.realNames.numbers[p.stem]; known && len(p.indices) == 0 {
		return func() float64 { return r.reals[number] }
	}
	return func() float64 { return r.reals[r.realNames.find(p)] }
}

func (r *reader) declareReal(p *pattern) int32 {
	number, fresh := r.realNames.declare(p)
	if fresh {
		r.reals = append(r.reals, 0)
	}
	return number
}

// arithmetic returns the operator of a code: with the codes A, S, M and D, field 4 is its left operand.
func arithmetic(code byte) (operator byte, literal bool) {
	if i := strings.IndexByte("ASMD", code); i >= 0 {
		return "+-*/"[i], true
	}
	return code, false
}

func calculate(operator byte, a, b float64) float64 {
	switch operator {
	case '+':
		return a + b
	case '-':
		return a - b
	case '*':
		return a * b
	}
	return a / b
}

func fixed(v float64) func() float64 { return func() float64 { return v } }

// assignment compiles a parameter card. Integers have 32 bits, so float64 computes them exactly.
func (r *reader) assignment(c *card) action {
	value := r.assignedValue(c)
	if c.code[0] == 'I' {
		target := r.declareInteger(c)
		return func() {
			v := math.Trunc(value())
			if !isInteger(v) {
				failAt(c.line, "%s overflows a 32-bit integer or divides by zero", c.subject)
			}
			*target = int(v)
		}
	}
	target := r.pattern(c, c.subject, c.code[0] == 'A')
	if len(target.indices) == 0 {
		number := r.declareReal(target)
		return func() { r.reals[number] = value() }
	}
	return func() {
		v := value()
		number := r.declareReal(target)
		r.reals[number] = v
	}
}

func (r *reader) assignedValue(c *card) func() float64 {
	first, second := c.pairs[0].name, c.pairs[1].name
	switch c.code[1] {
	case 'E':
		return r.constantOperand(c)
	case 'R':
		return r.real(c, first, false)
	case 'I':
		return r.integerOperand(c, first)
	case '=':
		return r.operand(c, first)
	case 'F':
		return parameterCall(c, r.constantOperand(c))
	case '(':
		return parameterCall(c, r.operand(c, second))
	}
	operator, literal := arithmetic(c.code[1])
	var a, b func() float64
	if literal {
		a, b = r.constantOperand(c), r.operand(c, first)
	} else {
		a, b = r.operand(c, first), r.operand(c, second)
	}
	return func() float64 { return calculate(operator, a(), b()) }
}

func (r *reader) constantOperand(c *card) func() float64 {
	v := r.literal(c)
	if c.code[0] == 'I' && !isInteger(v) {
		failAt(c.line, "%q is not a 32-bit integer", strings.TrimSpace(c.pairs[0].number))
	}
	return fixed(v)
}

func (r *reader) integerOperand(c *card, field string) func() float64 {
	value := r.integer(c, field)
	return func() float64 { return float64(*value) }
}

// operand compiles the reading of a parameter of the card's own type.
func (r *reader) operand(c *card, field string) func() float64 {
	if c.code[0] == 'I' {
		return r.integerOperand(c, field)
	}
	return r.real(c, field, c.code[0] == 'A')
}

func parameterCall(c *card, argument func() float64) func() float64 {
	function := c.pairs[0].name
	f := parameterFunctions[function]
	if f == nil {
		failAt(c.line, "unknown function %q; the functions are %s",
			function, strings.Join(slices.Sorted(maps.Keys(parameterFunctions)), ", "))
	}
	return func() float64 {
		x := argument()
		v := f(x)
		if math.IsNaN(v) || math.IsInf(v, 0) && x == 0 {
			failAt(c.line, "%s is not defined at %g", function, x)
		}
		return v
	}
}
