package main

// #include "host.h"
import "C"

import (
	"errors"
	"fmt"
	"slices"
	"unsafe"

	"gawain/core"
	"gawain/internal/machine"
)

// view returns n of the caller's numbers in place, or nil for a null pointer.
func view(array *C.double, n int) []float64 {
	if array == nil {
		return nil
	}
	return unsafe.Slice((*float64)(unsafe.Pointer(array)), n)
}

// anArray names a copy of the caller's array in a refusal, with which the copying functions panic.
const anArray = "a copy of an array"

func copyOf(array *C.const_double, n int) []float64 {
	given := view(array, n)
	machine.Must(8*len(given), anArray)
	return slices.Clone(given)
}

// copyOver is copyOf, in the storage of old if that has the size.
func copyOver(old []float64, array *C.const_double, n int) []float64 {
	if array == nil || old == nil || len(old) != n {
		return copyOf(array, n)
	}
	copy(old, view(array, n))
	return old
}

// copyOr is copyOf, with a null array standing for n times fill.
func copyOr(array *C.const_double, n int, fill float64) []float64 {
	if array != nil {
		return copyOf(array, n)
	}
	machine.Must(8*n, anArray)
	return slices.Repeat([]float64{fill}, n)
}

func address(array []float64) *C.double { return (*C.double)(unsafe.SliceData(array)) }

func goString(text *C.const_char) string { return C.GoString((*C.char)(text)) }

func checkBase(base C.int) error {
	if base != 0 && base != 1 {
		return fmt.Errorf("base is %d: it must be 0 or 1", base)
	}
	return nil
}

// coordinates is a pattern as the caller gives it.
type coordinates struct {
	entries    C.int
	rows, cols *C.const_int
	base       C.int
}

// pattern copies the coordinates of a height×width matrix. Its errors count as the caller does.
func (c coordinates) pattern(height, width int) (*core.Pattern, error) {
	switch {
	case c.entries < 0:
		return nil, fmt.Errorf("entries is %d: it must not be negative", c.entries)
	case c.entries > 0 && c.rows == nil:
		return nil, errNull("rows")
	case c.entries > 0 && c.cols == nil:
		return nil, errNull("cols")
	}
	if err := checkBase(c.base); err != nil {
		return nil, err
	}
	rows, rowErr := c.indices("rows", c.rows, height)
	cols, colErr := c.indices("cols", c.cols, width)
	return &core.Pattern{Rows: rows, Cols: cols}, errors.Join(rowErr, colErr)
}

func (c coordinates) indices(name string, given *C.const_int, size int) ([]int32, error) {
	machine.Must(4*int(c.entries), anArray)
	base, indices := int(c.base), machine.Large[int32](int(c.entries))
	for k, index := range unsafe.Slice(given, c.entries) {
		if int(index) < base || int(index) >= size+base {
			return nil, fmt.Errorf("entry %d of %s is %d: it must lie between %d and %d", k+base, name, index, base, size-1+base)
		}
		indices[k] = int32(int(index) - base)
	}
	return indices, nil
}

func checkRoom(name string, null bool, capacity C.int64_t) error {
	switch {
	case capacity < 0:
		return fmt.Errorf("capacity is %d: it must not be negative", capacity)
	case capacity > 0 && null:
		return errNull(name)
	}
	return nil
}

// copyOut writes as much of the rows, one after another, as out can take, and returns their whole length.
func copyOut(out *C.double, capacity C.int64_t, rows ...[]float64) (length C.int64_t, err error) {
	if err := checkRoom("out", out == nil, capacity); err != nil {
		return 0, err
	}
	for _, row := range rows {
		length += C.int64_t(len(row))
	}
	room := view(out, int(min(length, capacity)))
	for _, row := range rows {
		room = room[copy(room, row):]
	}
	return length, nil
}

// patternOut is copyOut for coordinates.
func patternOut(pattern core.Pattern, base C.int, rows, cols *C.int, capacity C.int64_t) (C.int64_t, error) {
	if err := errors.Join(checkBase(base), checkRoom("rows or cols", rows == nil || cols == nil, capacity)); err != nil {
		return 0, err
	}
	count := min(len(pattern.Rows), int(capacity))
	outRows, outCols := unsafe.Slice(rows, count), unsafe.Slice(cols, count)
	for k := range count {
		outRows[k], outCols[k] = C.int(pattern.Rows[k])+base, C.int(pattern.Cols[k])+base
	}
	return C.int64_t(len(pattern.Rows)), nil
}
