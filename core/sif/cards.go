package sif

import (
	"strconv"
	"strings"

	"gawain/core/internal/modelfile"
	"gawain/internal/machine"
)

// card is one line of the fixed format, split into the specification's fields.
type card struct {
	line      int
	indicator string // the keyword of an indicator card; empty on a data card
	code      string // field 1
	subject   string // field 2
	pairs     [2]pair
	formula   string // field 7, which overlaps fields 4 to 6
	tunable   bool   // marked $-PARAMETER
}

// pair is fields 3 and 4, or 5 and 6.
type pair struct{ name, number string }

// filled returns the pairs that have a name.
func (c *card) filled() []pair {
	switch {
	case c.pairs[0].name == "":
		return nil
	case c.pairs[1].name == "":
		return c.pairs[:1]
	}
	return c.pairs[:]
}

// scanner yields the cards of a file, without comments and blank lines.
type scanner struct {
	watch   *modelfile.Watch
	rest    string
	line    int
	free    bool   // in free format
	pending string // the rest of a free-format line
	marked  bool   // that line is marked $-PARAMETER
}

// bytesPerCharacter covers a line's words, or a formula's tokens.
const bytesPerCharacter = 64

const tunableMark = "$-PARAMETER"

// nextLine returns the next line that is neither blank nor a comment.
func (s *scanner) nextLine() (string, bool) {
	for s.rest != "" {
		s.line++
		s.watch.Step()
		end := 0
		for end < len(s.rest) && s.rest[end] != '\n' && s.rest[end] != '\r' {
			end++
		}
		text := strings.TrimRight(s.rest[:end], " \t\f\x1a")
		s.rest = strings.TrimPrefix(strings.TrimPrefix(s.rest[end:], "\r"), "\n")
		if text != "" && text[0] != '*' {
			machine.Must(bytesPerCharacter*len(text), modelfile.Loading)
			return text, true
		}
	}
	return "", false
}

// next returns the next card, or nil at the end of the file.
func (s *scanner) next() *card {
	for {
		var c *card
		if s.pending != "" {
			s.watch.Step()
			c = s.freeCard()
		} else if text, ok := s.nextLine(); !ok {
			return nil
		} else if s.free {
			s.pending, _, _ = strings.Cut(text, "$")
			s.marked = strings.Contains(text, tunableMark)
		} else {
			c = fixedCard(text, s.line)
		}
		switch {
		case c == nil:
		case c.indicator == "FREE FORMAT" || c.indicator == "FIXED FORMAT":
			s.free = c.indicator == "FREE FORMAT"
		default:
			s.free = s.free && c.indicator != "ENDATA"
			return c
		}
	}
}

// nextPart skips to the ELEMENTS or GROUPS card that opens a part with function definitions.
// It returns "" at the end of the file. Text between the parts is no concern of the format.
func (s *scanner) nextPart() string {
	s.pending = ""
	for text, ok := s.nextLine(); ok; text, ok = s.nextLine() {
		if keyword, _, _ := strings.Cut(text, " "); keyword == "ELEMENTS" || keyword == "GROUPS" {
			return keyword
		}
	}
	return ""
}

// columns returns the columns first to last of a line, counted from 1, without trailing blanks.
func columns(text string, first, last int) string {
	return strings.TrimRight(text[min(first-1, len(text)):min(last, len(text))], " ")
}

// withoutComment ends a line at a dollar sign that starts field 3, field 5 or a word. If the line has
// names, one inside a name starts no comment, even after a blank.
func withoutComment(text string, names bool) string {
	for i := range len(text) {
		if text[i] != '$' || names && insideName(text, i) {
			continue
		}
		if i == 0 || i == 14 || i == 39 || text[i-1] == ' ' || text[i-1] == '\t' {
			return strings.TrimRight(text[:i], " \t")
		}
	}
	return text
}

// insideName reports whether position i of a data card lies in field 2, 3 or 5, after that field's name began.
func insideName(text string, i int) bool {
	const width = 10
	for _, first := range [...]int{4, 14, 39} {
		if text[0] == ' ' && first < i && i < first+width {
			return strings.TrimLeft(text[first:i], " \t") != ""
		}
	}
	return false
}

func fixedCard(text string, line int) *card {
	c := &card{line: line, tunable: strings.Contains(text, tunableMark)}
	text, formula := withoutComment(text, true), withoutComment(text, false)
	if text == "" {
		return nil
	}
	if strings.Contains(columns(text, 1, 24), "\t") {
		failAt(line, "the line holds a tab; fields lie in fixed columns, so use blanks")
	}
	if text[0] != ' ' {
		c.indicator = columns(text, 1, 12)
		if words := strings.Fields(text); len(words) > 1 && words[0] == "NAME" {
			c.indicator, c.subject = words[0], words[1]
		}
		return c
	}
	c.code, c.subject = strings.TrimSpace(columns(text, 2, 3)), columns(text, 5, 14)
	c.pairs[0] = pair{columns(text, 15, 24), columns(text, 25, 36)}
	c.pairs[1] = pair{columns(text, 40, 49), columns(text, 50, 61)}
	c.formula = columns(formula, 25, 65)
	if c.code == "" && c.subject == "" && c.pairs[0].name == "" && c.pairs[1].name == "" {
		return nil
	}
	return c
}

// freeCard takes the next card from a free-format line, or returns nil if that card is empty.
// Blanks separate fields, each _ is an empty field, and ; ends the card.
func (s *scanner) freeCard() *card {
	var text string
	text, s.pending, _ = strings.Cut(s.pending, ";")
	words := strings.Fields(strings.ReplaceAll(text, "_", " _ "))
	if len(words) == 0 {
		return nil
	}
	c := &card{line: s.line, tunable: s.marked && strings.TrimSpace(s.pending) == ""}
	if len(words[0]) > 2 { // longer than any code
		c.indicator = strings.Join(words, " ")
		return c
	}
	var fields [6]string
	if len(words) > len(fields) {
		failAt(s.line, "a free-format card has more than %d fields", len(fields))
	}
	for i, word := range words {
		fields[i] = strings.TrimPrefix(word, "_")
	}
	c.code, c.subject, c.formula = fields[0], fields[1], fields[3]
	c.pairs = [2]pair{{fields[2], fields[3]}, {fields[4], fields[5]}}
	return c
}

// parseNumber reads a number as Fortran's F format does: blanks mean nothing, an empty
// field is zero, and an exponent starts with E, D or just its sign.
func parseNumber(field string) (float64, bool) {
	text := make([]byte, 0, 32)
	for _, c := range []byte(field) {
		switch {
		case c == ' ':
		case c == 'D' || c == 'd' || c == 'E' || c == 'e':
			text = append(text, 'e')
		case (c == '+' || c == '-') && len(text) > 0 && text[len(text)-1] != 'e':
			text = append(text, 'e', c)
		case c == '+' || c == '-' || c == '.' || '0' <= c && c <= '9':
			text = append(text, c)
		default:
			return 0, false
		}
	}
	if len(text) == 0 {
		return 0, true
	}
	v, err := strconv.ParseFloat(string(text), 64)
	return v, err == nil
}

func (c *card) number(field string) float64 {
	v, ok := parseNumber(field)
	if !ok {
		failAt(c.line, "%q is not a number", strings.Trim(field, " "))
	}
	return v
}
