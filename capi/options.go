package main

// #include "host.h"
import "C"

import (
	"sync"

	"gawain/core"
)

//export goSetOption
func goSetOption(token uintptr, name, value *C.const_char) C.int {
	return onProblem(token, func(p *problem) error {
		if value == nil {
			return errNull("value")
		}
		return p.setOption(name, goString(value))
	})
}

//export goSetOptionNumber
func goSetOptionNumber(token uintptr, name *C.const_char, value C.double) C.int {
	return onProblem(token, func(p *problem) error { return p.setOption(name, float64(value)) })
}

func (p *problem) setOption(name *C.const_char, value any) error {
	if name == nil {
		return errNull("name")
	}
	return p.options.Set(goString(name), value)
}

var optionTable = sync.OnceValue(core.OptionTable)

//export goOptionInfo
func goOptionInfo(index, field C.int) *C.char {
	if index < 0 || int(index) >= len(optionTable()) {
		return nil
	}
	o := optionTable()[index]
	fields := [...]string{C.GAWAIN_OPTION_NAME: o.Name, C.GAWAIN_OPTION_TYPE: o.Type,
		C.GAWAIN_OPTION_DEFAULT: o.Default, C.GAWAIN_OPTION_RANGE: o.Range, C.GAWAIN_OPTION_HELP: o.Help}
	if field < 0 || int(field) >= len(fields) {
		return nil
	}
	return constantText(fields[field])
}
