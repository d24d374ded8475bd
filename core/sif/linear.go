package sif

import (
	"math"
	"strings"
)

// Reserved names.
const (
	defaultName = "'DEFAULT'"
	scaleName   = "'SCALE'"
	markerName  = "'MARKER'"
)

func (r *reader) groupCard(c *card) action {
	if c.pairs[0].name == markerName {
		return nil
	}
	kind, derived := strings.CutPrefix(c.verb(), "D")
	if len(kind) != 1 || !strings.Contains("NELG", kind) {
		c.refuseCode("GROUPS")
	}
	subject := r.pattern(c, c.subject, c.array())
	var i int32
	declare := func() {
		var fresh bool
		i, fresh = r.groupNames.declare(subject)
		if fresh {
			r.groups = append(r.groups, group{kind: kind[0], line: int32(c.line), constant: unset, span: unset, scale: 1})
		}
	}
	return eachPair(c, declare, func(p pair) action {
		switch {
		case strings.TrimSpace(p.name) == scaleName:
			return r.groupScale(c, p, &i)
		case derived:
			return r.groupCombination(c, p, &i)
		}
		return r.coefficient(c, p, &r.variableNames, func(j int32, v float64) entry { return entry{i, j, v} })
	})
}

func (r *reader) groupScale(c *card, p pair, i *int32) action {
	value := r.value(c, p)
	return func() {
		r.groups[*i].scale = value()
		if r.groups[*i].scale == 0 {
			failAt(c.line, "a group's scale must not be zero")
		}
	}
}

func (r *reader) groupCombination(c *card, p pair, i *int32) action {
	source, factor := r.pattern(c, p.name, c.array()), r.value(c, p)
	return func() {
		earlier := r.groupNames.find(source)
		if earlier >= *i {
			failAt(c.line, "a group can only combine earlier groups")
		}
		r.combinations = appendEntry(r.combinations, c, entry{*i, earlier, factor()})
	}
}

// coefficient compiles a linear coefficient, which stands in the later of GROUPS and VARIABLES.
// As in SIFDecode, the earlier section may have any text there, and so may a coefficient of zero.
func (r *reader) coefficient(c *card, p pair, others *table, place func(other int32, v float64) entry) action {
	if len(others.names) == 0 || !c.array() && c.number(p.number) == 0 {
		return nil
	}
	other, value := r.pattern(c, p.name, c.array()), r.value(c, p)
	return func() { r.linear = appendEntry(r.linear, c, place(others.find(other), value())) }
}

func (r *reader) declareVariable(p *pattern, start float64) int32 {
	j, fresh := r.variableNames.declare(p)
	if fresh {
		r.variables = append(r.variables, variable{unset, unset, start})
	}
	return j
}

func (r *reader) variableCard(c *card) action {
	if c.pairs[0].name == markerName {
		return nil
	}
	subject := r.pattern(c, c.subject, c.array())
	var j int32
	return eachPair(c, func() { j = r.declareVariable(subject, unset) }, func(p pair) action {
		switch strings.TrimSpace(p.name) {
		case scaleName, "'INTEGER'", "'ZERO-ONE'": // hints to a solver: they change no function
			return nil
		}
		return r.coefficient(c, p, &r.groupNames, func(i int32, v float64) entry { return entry{i, j, v} })
	})
}

// vectorChoice picks the first of the vectors that a section names.
type vectorChoice struct {
	name          string
	named, passed bool // passed: another vector has begun
}

func (v *vectorChoice) includes(c *card) bool {
	if !v.named {
		v.name, v.named = c.subject, true
	}
	v.passed = v.passed || c.subject != v.name
	return c.subject == v.name
}

// continues is includes for bounds and start points, which SIFDecode ends at the first other name.
func (v *vectorChoice) continues(c *card) bool { return v.includes(c) && !v.passed }

func (r *reader) constantCard(c *card) action {
	return r.groupVector(c, &r.constants, &r.defaultConstant, func(g *group) *float64 { return &g.constant })
}

func (r *reader) rangeCard(c *card) action {
	return r.groupVector(c, &r.ranges, &r.defaultRange, func(g *group) *float64 { return &g.span })
}

func (r *reader) groupVector(c *card, choice *vectorChoice, fallback *float64, field func(*group) *float64) action {
	if !choice.includes(c) {
		return nil
	}
	return eachPair(c, nil, func(p pair) action {
		value := r.value(c, p)
		if p.name == defaultName {
			return func() { *fallback = value() }
		}
		target := r.pattern(c, p.name, c.array())
		return func() { *field(&r.groups[r.groupNames.find(target)]) = value() }
	})
}

var boundCodes = map[string]string{
	"LO": "LO", "XL": "LO", "ZL": "LO", "UP": "UP", "XU": "UP", "ZU": "UP", "FX": "FX", "XX": "FX", "ZX": "FX",
	"FR": "FR", "XR": "FR", "MI": "MI", "XM": "MI", "PL": "PL", "XP": "PL",
}

func (r *reader) boundCard(c *card) action {
	kind := boundCodes[c.code]
	if kind == "" {
		c.refuseCode("BOUNDS")
	}
	if !r.bounds.continues(c) {
		return nil
	}
	value := fixed(0)
	if kind == "LO" || kind == "UP" || kind == "FX" {
		value = r.value(c, c.pairs[0])
	}
	if c.pairs[0].name == defaultName {
		return func() {
			if r.boundsGiven {
				failAt(c.line, "default bounds must come before those of single variables")
			}
			r.defaultVariable.bound(kind, value())
		}
	}
	target := r.pattern(c, c.pairs[0].name, c.array())
	return func() {
		v := &r.variables[r.variableNames.find(target)]
		v.lower, v.upper = orDefault(v.lower, r.defaultVariable.lower), orDefault(v.upper, r.defaultVariable.upper)
		v.bound(kind, value())
		r.boundsGiven = true
	}
}

func (v *variable) bound(kind string, value float64) {
	infinity := math.Inf(1)
	// The rule inherited from MPS: either card turns [0, ∞) into (-∞, 0].
	if v.lower == 0 && v.upper >= infiniteLimit && (kind == "MI" || kind == "UP" && value == 0) {
		v.lower, v.upper = -infinity, 0
	}
	switch kind {
	case "LO":
		v.lower = value
	case "UP":
		v.upper = value
	case "FX":
		v.lower, v.upper = value, value
	case "FR":
		v.lower, v.upper = -infinity, infinity
	case "MI":
		v.lower = -infinity
	case "PL":
		v.upper = infinity
	}
}

// startCard reads the start of the variables. Estimates of multipliers are checked and dropped.
func (r *reader) startCard(c *card) action {
	verb := c.verb()
	if verb != "" && verb != "V" && verb != "M" {
		c.refuseCode("START POINT")
	}
	if !r.start.continues(c) {
		return nil
	}
	return eachPair(c, nil, func(p pair) action {
		value, target := r.value(c, p), r.pattern(c, p.name, c.array())
		switch {
		case p.name == defaultName && verb == "M":
			return nil
		case p.name == defaultName:
			return func() { r.defaultVariable.start = value() }
		case verb == "M":
			return func() { r.groupNames.find(target) }
		}
		return func() {
			if n, j, known := r.variableNames.lookup(target); known {
				r.variables[j].start = value()
			} else if _, known := r.groupNames.numbers[n]; !known {
				failAt(c.line, "unknown variable %q", n.String())
			}
		}
	})
}

func (r *reader) quadraticCard(c *card) action {
	subject := r.pattern(c, c.subject, c.array())
	return eachPair(c, nil, func(p pair) action {
		other, value := r.pattern(c, p.name, c.array()), r.value(c, p)
		return func() {
			r.quadratic = appendEntry(r.quadratic, c, entry{r.variableNames.find(subject), r.variableNames.find(other), value()})
		}
	})
}

// objectiveBoundCard skips a known bound on the objective, which is no part of the problem.
func (r *reader) objectiveBoundCard(*card) action { return nil }
