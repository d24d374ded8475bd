package main

// #include "host.h"
import "C"

import (
	"errors"
	"math"
	"slices"
	"time"
	"unsafe"

	"gawain/core"
)

// The functions here wrap C callbacks for core, and return nil for a null one.
// They lend C the solver's own slices, which cgo allows for the length of a call.

var errStopped = errors.New("stopped by the caller")

func outcome(answer C.int) error {
	switch {
	case answer > 0:
		return core.ErrReject
	case answer < 0:
		return errStopped
	}
	return nil
}

func size(array []float64) C.int { return C.int(len(array)) }

func (p *problem) objectiveFunc(to C.callback) func(x []float64) (float64, error) {
	if to.function == 0 {
		return nil
	}
	return func(x []float64) (float64, error) {
		f := p.scratch[:1]
		f[0] = math.NaN() // a callback that sets nothing fails
		err := outcome(C.call_vector(p.caller, to, size(x), address(x), address(f)))
		return f[0], err
	}
}

func (p *problem) batchFunc(to C.callback) func(points [][]float64, values []float64) error {
	if to.function == 0 {
		return nil
	}
	return func(points [][]float64, values []float64) error {
		for k := range values {
			values[k] = math.NaN()
		}
		return outcome(C.call_batch(p.caller, to, size(p.X0), C.int(len(points)), address(slices.Concat(points...)), address(values)))
	}
}

func (p *problem) gradientFunc(to C.callback) func(x, gradient []float64) error {
	if to.function == 0 {
		return nil
	}
	return func(x, gradient []float64) error {
		return outcome(C.call_vector(p.caller, to, size(x), address(x), address(gradient)))
	}
}

func (p *problem) blockFunc(to C.callback) func(x, out []float64) error {
	if to.function == 0 {
		return nil
	}
	return func(x, out []float64) error {
		return outcome(C.call_block(p.caller, to, size(x), address(x), size(out), address(out)))
	}
}

func (p *problem) productFunc(to C.callback, m int) func(x, v, out []float64) error {
	if to.function == 0 {
		return nil
	}
	return func(x, v, out []float64) error {
		return outcome(C.call_jacobian_product(p.caller, to, size(x), address(x), C.int(m), address(v), address(out)))
	}
}

func (p *problem) hessianFunc(to C.callback) func(x []float64, sigma float64, y, values []float64) error {
	if to.function == 0 {
		return nil
	}
	return func(x []float64, sigma float64, y, values []float64) error {
		return outcome(C.call_hessian(p.caller, to, size(x), address(x), C.double(sigma), size(y), address(y),
			size(values), address(values)))
	}
}

func (p *problem) hessianProductFunc(to C.callback) func(x []float64, sigma float64, y, v, out []float64) error {
	if to.function == 0 {
		return nil
	}
	return func(x []float64, sigma float64, y, v, out []float64) error {
		return outcome(C.call_hessian_product(p.caller, to, size(x), address(x), C.double(sigma), size(y), address(y),
			address(v), address(out)))
	}
}

func (p *problem) progressFunc(to C.callback) func(x, y []float64, iteration core.Iteration) error {
	if to.function == 0 {
		return nil
	}
	return func(x, y []float64, iteration core.Iteration) error {
		*p.scratch = stateOf(iteration)
		p.reporting.Store(true)
		defer p.reporting.Store(false)
		return outcome(min(0, C.call_progress(p.caller, to, size(x), address(x), size(y), address(y), address(p.scratch[:]))))
	}
}

// lentText returns a C string that lasts for one call.
func lentText(text string) *C.char { return (*C.char)(unsafe.Pointer(&append([]byte(text), 0)[0])) }

func (p *problem) printLine(line string) {
	if C.call_log(p.caller, p.log, lentText(line)) < 0 {
		p.cancel()
	}
}

// pollInterval feels immediate, and makes taking Python's lock in the callback cheap.
const pollInterval = 20 * time.Millisecond

func (p *problem) poll() error {
	if p.use.Load() == cancelled {
		return errStopped
	}
	if time.Since(p.polled) < pollInterval {
		return nil
	}
	C.move_handlers_off_stack()
	var answer C.int
	if p.interrupt.function != 0 {
		answer = min(0, C.call_interrupt(p.caller, p.interrupt))
	}
	p.polled = time.Now()
	return outcome(answer)
}
