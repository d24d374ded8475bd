package sif

import (
	"strconv"
	"strings"
)

// name is an expanded name, padded with zeros. It has more room than the
// format's ten characters, so that overridden sizes can go further.
type name [16]byte

func (n name) String() string { return strings.TrimRight(string(n[:]), "\x00") }

// pattern is a name that may have indices: X(I,J) expands to X3,4.
type pattern struct {
	stem    name
	length  int
	indices []*int
	line    int

	found, step int32 // the number that it last had in a table, and how far that was from the one before
}

// pattern compiles a field. Only the cards for arrays give brackets a meaning.
func (r *reader) pattern(c *card, field string, array bool) *pattern {
	stem, list, indexed := field, "", false
	if array {
		stem, list, indexed = strings.Cut(field, "(")
	}
	p := &pattern{length: len(stem), line: c.line}
	if field == "" {
		failAt(c.line, "a name is missing")
	}
	if copy(p.stem[:], stem) < len(stem) {
		failAt(c.line, "the name %q passes the limit of %d characters", field, len(p.stem))
	}
	if !indexed {
		return p
	}
	// Like SIFDecode, drop what follows the bracket: U(I)SQ is U(I).
	list, _, closed := strings.Cut(list, ")")
	if !closed {
		failAt(c.line, "the name %q has no closing bracket", field)
	}
	for index := range strings.SplitSeq(list, ",") {
		index = strings.TrimRight(index, " ")
		if index != "" {
			p.indices = append(p.indices, r.integer(c, index))
		}
	}
	return p
}

func (p *pattern) expand() name {
	if len(p.indices) == 0 {
		return p.stem
	}
	text := append(make([]byte, 0, 64), p.stem[:p.length]...)
	for i, index := range p.indices {
		if i > 0 {
			text = append(text, ',')
		}
		text = strconv.AppendInt(text, int64(*index), 10)
	}
	var expanded name
	if copy(expanded[:], text) < len(text) {
		failAt(p.line, "the name %q passes the limit of %d characters", string(text), len(expanded))
	}
	return expanded
}

// table numbers the names of one kind in the order of their first appearance.
type table struct {
	kind    string
	names   []name
	numbers map[name]int32
}

func newTable(kind string) table { return table{kind: kind, numbers: map[name]int32{}} }

// lookup expands a pattern and finds its number. A loop mostly walks
// through a table in equal steps, so a guess saves most of the hashing.
func (t *table) lookup(p *pattern) (n name, number int32, known bool) {
	n, number = p.expand(), p.found+p.step
	known = uint(number) < uint(len(t.names)) && t.names[number] == n
	if !known {
		number, known = t.numbers[n]
	}
	if known {
		p.found, p.step = number, number-p.found
	}
	return n, number, known
}

// find returns the number of a name that must exist.
func (t *table) find(p *pattern) int32 {
	n, number, known := t.lookup(p)
	if !known {
		failAt(p.line, "unknown %s %q", t.kind, n.String())
	}
	return number
}

// declare returns the number of a name, and whether the name is new.
func (t *table) declare(p *pattern) (number int32, fresh bool) {
	n, number, known := t.lookup(p)
	if known {
		return number, false
	}
	if len(t.names) == maxNames {
		failAt(p.line, "the problem passes the limit of %d %ss", maxNames, t.kind)
	}
	number = int32(len(t.names))
	t.numbers[n], t.names = number, append(t.names, n)
	return number, true
}
