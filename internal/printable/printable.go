// Package printable makes text from a file safe for a terminal and for a C string.
package printable

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Line writes control characters and invalid bytes as Go's escapes, such as \x1b.
func Line(text string) string {
	if utf8.ValidString(text) && !strings.ContainsFunc(text, isControl) {
		return text
	}
	var escaped strings.Builder
	for text != "" {
		c, size := utf8.DecodeRuneInString(text)
		piece := text[:size]
		if isControl(c) || c == utf8.RuneError && size == 1 {
			piece = strings.Trim(strconv.QuoteToASCII(piece), `"`)
		}
		escaped.WriteString(piece)
		text = text[size:]
	}
	return escaped.String()
}

// Lines is Line for a text whose line feeds stay.
func Lines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = Line(line)
	}
	return strings.Join(lines, "\n")
}

// isControl includes the marks that reverse or break a line.
func isControl(c rune) bool {
	return unicode.IsControl(c) || c > unicode.MaxLatin1 && unicode.In(c, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Shorten drops the middle of a text that has more than so many bytes: a cause often stands last.
func Shorten(text string, most int) string {
	const gap = " ... "
	if len(text) <= most {
		return text
	}
	half := (most - len(gap)) / 2
	return strings.ToValidUTF8(text[:half]+gap+text[len(text)-half:], "")
}
