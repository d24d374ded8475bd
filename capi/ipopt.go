package main

// #include "host.h"
import "C"

import (
	"errors"
	"fmt"
	"strings"
	"unsafe"

	"gawain/internal/ipopt"
)

//export goTranslateIpoptOptions
func goTranslateIpoptOptions(count C.int, names, values *C.const_text, out *C.char, capacity C.int64_t) C.int64_t {
	if checkRoom("text", out == nil, capacity) != nil {
		return C.GAWAIN_ERROR_ARGUMENT
	}
	var text string
	err := recovering(func() (err error) {
		text, err = translate(int(count), names, values)
		return err
	})
	if err != nil {
		text = err.Error()
	}
	if capacity > 0 {
		room := unsafe.Slice((*byte)(unsafe.Pointer(out)), min(int(capacity), len(text)+1))
		room[copy(room[:len(room)-1], text)] = 0
	}
	return lengthOrCode(C.int64_t(len(text)+1), err)
}

func translate(count int, names, values *C.const_text) (string, error) {
	if count < 0 || count > 0 && (names == nil || values == nil) {
		return "", errors.New("count is negative, or names or values is null")
	}
	settings := ipopt.NewSettings()
	for k, name := range unsafe.Slice(names, count) {
		value := unsafe.Slice(values, count)[k]
		if name == nil || value == nil {
			return "", errNull("an option's name or value")
		}
		if strings.Contains(C.GoString(value), "\n") {
			return "", fmt.Errorf("option %s: its value has a line break", C.GoString(name))
		}
		if err := settings.Set(C.GoString(name), C.GoString(value)); err != nil {
			return "", err
		}
	}
	if _, err := settings.ReadFile(); err != nil {
		return "", err
	}
	return settings.Translate()
}
