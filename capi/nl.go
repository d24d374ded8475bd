package main

// #include "host.h"
import "C"

import (
	"strings"

	"gawain/core"
	"gawain/core/nl"
)

func nlContents(p *nl.Problem, err error) (contents, error) {
	if err != nil {
		return contents{}, err
	}
	c := contents{
		functions: p, X0: p.X0, Lower: p.Lower, Upper: p.Upper, ConstraintLower: p.ConstraintLower,
		ConstraintUpper: p.ConstraintUpper, name: p.Name, newProblem: func() core.Problem { return p.Clone().Core() },
	}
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
func goNLLoad(path *C.const_char, token *uintptr) C.int {
	return openFile(token, func() (contents, error) {
		if path == nil {
			return contents{}, errNull("path")
		}
		return nlContents(nl.Load(goString(path)))
	})
}

//export goNLParse
func goNLParse(source *C.const_char, size C.int64_t, columns, rows *C.const_char, token *uintptr) C.int {
	return openFile(token, func() (contents, error) {
		text, err := fileBytes(source, size)
		if err != nil {
			return contents{}, err
		}
		return nlContents(nl.Parse(text, []byte(goString(columns)), []byte(goString(rows))))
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
