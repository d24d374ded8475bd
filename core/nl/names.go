package nl

import (
	"fmt"
	"strings"
	"unicode"

	"gawain/core/internal/modelfile"
)

// readNames takes the names from the .col and .row files. The latter goes on with the objectives.
func (r *reader) readNames(columns, rows []byte) {
	r.problem.VariableNames = r.names(columns, ".col", r.n, 0)
	r.problem.RowNames = r.names(rows, ".row", r.m, r.objectives)
}

// names returns nil for a file of the wrong length: it was left there by another model.
func (r *reader) names(source []byte, file string, count, spare int) []string {
	names := strings.FieldsFunc(string(modelfile.Decode(source)), func(c rune) bool { return c == '\n' || c == '\r' })
	if len(names) == 0 {
		return nil
	}
	if len(names) < count || len(names) > count+spare {
		r.warn("the %s file is ignored: it has %d names, and the model needs %d", file, len(names), count)
		return nil
	}
	for i, name := range names {
		names[i] = printable(strings.TrimSpace(name))
	}
	return names[:count]
}

// printable replaces the control characters of a name, which is bound for a terminal.
func printable(name string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsControl(c) {
			return unicode.ReplacementChar
		}
		return c
	}, name)
}

func (r *reader) rowName(i int) string {
	if r.problem.RowNames == nil {
		return fmt.Sprintf("row %d", i)
	}
	return "row " + r.problem.RowNames[i]
}
