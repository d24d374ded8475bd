package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"gawain/core"
)

func (c command) listOptions(arguments []string) error {
	var asJSON bool
	others, err := parseFlags(arguments, switchFlag("--json", &asJSON))
	switch {
	case err != nil:
		return err
	case len(others) > 0:
		return misuse("options takes no arguments, and got %q", others)
	case asJSON:
		return writeOptionsAsJSON(c.out)
	}
	var text strings.Builder
	for _, o := range core.OptionTable() {
		values := strings.TrimSuffix(o.Type+": "+o.Range, ": ")
		fmt.Fprintf(&text, "%s = %s  (%s)\n%s\n", o.Name, o.Default, values, indented(o.Help))
	}
	_, err = io.WriteString(c.out, text.String())
	return err
}

func writeOptionsAsJSON(w io.Writer) error {
	type row struct {
		Name    string `json:"name"`
		Type    string `json:"type"`
		Default string `json:"default"`
		Range   string `json:"range"`
		Help    string `json:"help"`
	}
	var rows []row
	for _, o := range core.OptionTable() {
		rows = append(rows, row{o.Name, o.Type, o.Default, o.Range, o.Help})
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(rows)
}

// indented wraps a paragraph for a terminal.
func indented(paragraph string) string {
	const width, margin = 80, "   "
	text, line := "", margin
	for word := range strings.FieldsSeq(paragraph) {
		if utf8.RuneCountInString(line+word) >= width {
			text, line = text+line+"\n", margin
		}
		line += " " + word
	}
	return text + line
}
