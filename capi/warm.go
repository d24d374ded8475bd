package main

// #include "host.h"
import "C"

import (
	"fmt"

	"gawain/core"
)

//export goSetWarmStart
func goSetWarmStart(token uintptr, m C.int, y *C.const_double, mu C.double) C.int {
	return onProblem(token, func(p *problem) error {
		switch {
		case y == nil && mu == 0:
			p.Warm = nil
		case y != nil && int(m) != p.rows():
			return fmt.Errorf("m is %d, but the problem has %d constraints", m, p.rows())
		default:
			p.warm = core.WarmStart{Y: copyOver(p.warm.Y, y, int(m)), Mu: float64(mu)}
			p.Warm = &p.warm
		}
		return nil
	})
}

//export goSetLearnt
func goSetLearnt(token uintptr, count C.int, learnt *C.const_double) C.int {
	return onProblem(token, func(p *problem) error {
		switch {
		case count < 0:
			return fmt.Errorf("count is %d: it must not be negative", count)
		case count > 0 && learnt == nil:
			return errNull("learnt")
		case p.Warm == nil && count > 0:
			p.warm, p.Warm = core.WarmStart{}, &p.warm
		}
		p.warm.Learnt = copyOf(learnt, int(count))
		return nil
	})
}

//export goLearnt
func goLearnt(token uintptr, out *C.double, capacity C.int64_t) (length C.int64_t) {
	read := func(p *problem) (err error) {
		length, err = copyOut(out, capacity, p.last().Learnt())
		return err
	}
	if code := whileReporting(token, read); code < 0 {
		return C.int64_t(code)
	}
	return length
}
