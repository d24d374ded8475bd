package ipopt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"unicode/utf16"
)

const (
	defaultFile  = "ipopt.opt"
	maxFileBytes = 1 << 20
	// Pasted text brings no-break spaces, and joined files bring byte-order marks.
	blanks = " \t\u00A0\uFEFF"
)

// lines cuts a text at each of Unicode's line endings, so that no comment hides the next line.
func lines(text string) []string { return strings.Split(lineEndings.Replace(text), "\n") }

var lineEndings = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\v", "\n", "\f", "\n",
	"\u0085", "\n", "\u2028", "\n", "\u2029", "\n")

// Read sets the options in some texts, such as a command's arguments. Each has any number of
// "name=value" or "name value", and a value may be quoted, or stand in the next text.
func (s *Settings) Read(texts ...string) error {
	_, err := s.read(strings.Join(texts, "\n"))
	return err
}

// read returns the line of a fault too. A line ending is a blank that also ends a comment.
func (s *Settings) read(text string) (faulty int, err error) {
	var words []string
	for k, line := range lines(text) {
		if len(words) == 0 {
			faulty = k + 1
		}
		if words, err = split(words, line); err != nil {
			return k + 1, err
		}
		for ; len(words) > 1; words, faulty = words[2:], k+1 {
			warning, err := s.Set(words[0], words[1], Untyped)
			if err != nil {
				return faulty, err
			} else if warning != "" {
				s.warnings = append(s.warnings, warning)
			}
		}
	}
	switch {
	case len(words) == 0:
		return 0, nil
	case isKnown(words[0]):
		return faulty, fmt.Errorf("option %s has no value", words[0])
	}
	return faulty, unknown(words[0])
}

// split appends a line's names and values to words, up to a comment.
func split(words []string, text string) ([]string, error) {
	for {
		text = strings.TrimLeft(text, blanks+"=")
		if text == "" || text[0] == '#' {
			return words, nil
		}
		var word string
		switch {
		case text[0] == '"' || text[0] == '\'':
			var closed bool
			word, text, closed = strings.Cut(text[1:], text[:1])
			if !closed {
				return nil, fmt.Errorf("the quote before %.40q is not closed", word)
			}
		case len(words)%2 == 1 && takesPath(words[len(words)-1]):
			word, text = cutPath(text)
		default:
			word, text = cutAny(text, blanks+"=#")
		}
		words = append(words, word)
	}
}

func cutAny(text, separators string) (before, rest string) {
	if at := strings.IndexAny(text, separators); at >= 0 {
		return text[:at], text[at:]
	}
	return text, ""
}

func takesPath(name string) bool {
	e, _ := find(name)
	return e.values.isPath
}

// cutPath takes words up to the next option, since Pyomo does not quote a path that has blanks.
func cutPath(text string) (path, rest string) {
	_, rest = cutAny(text, blanks)
	for {
		next, after := cutAny(strings.TrimLeft(rest, blanks), blanks)
		if next == "" || next[0] == '#' || isKnown(next) || strings.Contains(next, "=") {
			return text[:len(text)-len(rest)], rest
		}
		rest = after
	}
}

// WithFile returns the settings after the file that option_file_name names, or else after ipopt.opt if there
// is one. It leaves s as it is.
func (s *Settings) WithFile() (*Settings, error) {
	name := defaultFile
	if s.optionFile != nil {
		name = *s.optionFile
	}
	if name == "" {
		return s, nil
	}
	text, err := readSmallFile(name)
	if s.optionFile == nil && errors.Is(err, fs.ErrNotExist) {
		return s, nil
	} else if err != nil {
		return nil, fmt.Errorf("the options file: %w", err)
	}
	both := *s
	both.given, both.owned, both.warnings, both.fileRead = slices.Clone(s.given), slices.Clone(s.owned), slices.Clone(s.warnings), name
	if line, err := both.read(text); err != nil {
		return nil, fmt.Errorf("%s: line %d: %w", name, line, err)
	}
	return &both, nil
}

func readSmallFile(name string) (string, error) {
	file, err := os.Open(name)
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if len(text) > maxFileBytes {
		return "", fmt.Errorf("%s passes the limit of %d bytes", name, maxFileBytes)
	}
	return decode(text), err
}

// decode turns the UTF-16 that a byte-order mark announces, as PowerShell writes it, into UTF-8.
func decode(text []byte) string {
	var order binary.ByteOrder
	switch {
	case bytes.HasPrefix(text, []byte{0xFF, 0xFE}):
		order = binary.LittleEndian
	case bytes.HasPrefix(text, []byte{0xFE, 0xFF}):
		order = binary.BigEndian
	default:
		return string(text)
	}
	units := make([]uint16, len(text)/2)
	for i := range units {
		units[i] = order.Uint16(text[2*i:])
	}
	return string(utf16.Decode(units))
}
