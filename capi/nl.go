package main

// #include <string.h>
// #include "host.h"
import "C"

import (
	"context"
	"slices"
	"strings"
	"unsafe"

	"gawain/core"
	"gawain/core/nl"
	"gawain/internal/machine"
)

func nlContents(p *nl.Problem, err error) (contents, error) {
	if err != nil {
		return contents{}, err
	}
	c := contents{
		functions: p, X0: p.X0, Lower: p.Lower, Upper: p.Upper, ConstraintLower: p.ConstraintLower,
		ConstraintUpper: p.ConstraintUpper, name: p.Name, newProblem: func() core.Problem { return p.Clone().Core() },
	}
	size := 0
	for _, names := range [...][]string{p.VariableNames, p.RowNames} {
		for _, name := range names {
			size += len(name) + 1
		}
	}
	machine.Must(2*size, "the names") // here and in C
	c.texts[C.GAWAIN_NL_SENSE] = "minimize"
	if p.Maximize {
		c.texts[C.GAWAIN_NL_SENSE] = "maximize"
	}
	c.texts[C.GAWAIN_NL_WARNINGS] = strings.Join(p.Warnings, "\n")
	c.texts[C.GAWAIN_NL_VARIABLE_NAMES] = strings.Join(p.VariableNames, "\n")
	c.texts[C.GAWAIN_NL_ROW_NAMES] = strings.Join(p.RowNames, "\n")
	return c, nil
}

//export goNLLoad
func goNLLoad(caller C.uintptr_t, interrupt C.callback, path *C.const_char, token *uintptr) C.int {
	return waiter{caller, interrupt}.openFile(token, func() (reading, error) {
		if path == nil {
			return nil, errNull("path")
		}
		file := goString(path)
		return func(ctx context.Context) (contents, error) { return nlContents(nl.LoadContext(ctx, file)) }, nil
	})
}

// names copies the contents of a .col or .row file.
func names(text *C.const_char) []byte {
	if text == nil {
		return nil
	}
	size := int(C.strlen(text))
	machine.Must(size, "the names")
	return slices.Clone(unsafe.Slice((*byte)(unsafe.Pointer(text)), size))
}

//export goNLParse
func goNLParse(caller C.uintptr_t, interrupt C.callback, source *C.const_char, size C.int64_t, columns, rows *C.const_char, token *uintptr) C.int {
	w := waiter{caller, interrupt}
	return w.openFile(token, func() (reading, error) {
		text, err := w.fileBytes(source, size)
		columnNames, rowNames := names(columns), names(rows)
		return func(ctx context.Context) (contents, error) {
			return nlContents(nl.ParseContext(ctx, text, columnNames, rowNames))
		}, err
	})
}

//export goNLText
func goNLText(token uintptr, which C.int) *C.char {
	s := find[sifFile](token)
	switch {
	case s == nil || s.functions == nil:
		return badHandleText()
	case which < 0 || int(which) >= len(s.cTexts):
		return constantText("")
	}
	return s.cTexts[which]
}
