package nl

import (
	"bytes"
	"fmt"
	"strings"

	"gawain/core/internal/modelfile"
	"gawain/internal/machine"
	"gawain/internal/printable"
)

// readNames takes the names from the .col and .row files. The latter goes on with the objectives.
func (r *reader) readNames(columns, rows []byte) {
	r.problem.VariableNames = r.names(columns, ".col", r.n, 0)
	r.problem.RowNames = r.names(rows, ".row", r.m, r.objectives)
}

// names returns nil for a file of the wrong length: it was left there by another model.
func (r *reader) names(source []byte, file string, count, spare int) []string {
	const bytesPerName = 64 // while the list grows
	machine.Must(len(source)+bytesPerName*max(bytes.Count(source, []byte{'\n'}), bytes.Count(source, []byte{'\r'})), "the names")
	names := strings.FieldsFunc(string(modelfile.Decode(source)), func(c rune) bool { return c == '\n' || c == '\r' })
	if len(names) == 0 {
		return nil
	}
	if len(names) < count || len(names) > count+spare {
		r.warn("the %s file is ignored: it has %d names, and the model needs %d", file, len(names), count)
		return nil
	}
	for i, name := range names {
		r.watch.Step()
		names[i] = printable.Line(strings.TrimSpace(name))
	}
	return names[:count]
}

func (r *reader) rowName(i int) string {
	if r.problem.RowNames == nil {
		return fmt.Sprintf("row %d", i)
	}
	return "row " + r.problem.RowNames[i]
}
