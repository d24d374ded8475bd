package ipopt

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
)

const (
	defaultFile  = "ipopt.opt"
	maxFileBytes = 1 << 20
	blanks       = " \t\r\n"
)

// Read sets the options in some texts, such as a command's arguments. Each has any number of
// "name=value" or "name value", and a value may be quoted, or stand in the next text.
func (s *Settings) Read(texts ...string) error {
	var words []string
	for _, text := range texts {
		more, err := split(text)
		if err != nil {
			return err
		}
		words = append(words, more...)
	}
	for ; len(words) > 1; words = words[2:] {
		if err := s.Set(words[0], words[1]); err != nil {
			return err
		}
	}
	switch {
	case len(words) == 0:
		return nil
	case isKnown(words[0]):
		return fmt.Errorf("option %s has no value", words[0])
	}
	return unknown(words[0])
}

// split cuts a text into names and values, up to a comment.
func split(text string) (words []string, err error) {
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
	o := find(strings.ToLower(name))
	return o != nil && o.values.isPath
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

// ReadFile sets the options of the file that option_file_name names, or else of ipopt.opt if there
// is one. It returns the name of the file that it read.
func (s *Settings) ReadFile() (string, error) {
	name := defaultFile
	if s.optionFile != nil {
		name = *s.optionFile
	}
	text, err := readSmallFile(name)
	if name == "" || s.optionFile == nil && errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	if err != nil {
		return "", fmt.Errorf("the options file: %w", err)
	}
	for k, line := range strings.Split(strings.TrimPrefix(text, "\uFEFF"), "\n") {
		if err := s.Read(line); err != nil {
			return "", fmt.Errorf("%s: line %d: %w", name, k+1, err)
		}
	}
	return name, nil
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
	return string(text), err
}
