package main

// #include "host.h"
import "C"

import (
	"errors"
	"fmt"
	"math"

	"gawain/core"
)

// onResiduals runs call on a copy of the fit's residuals, which replaces them if it succeeds.
func (p *problem) onResiduals(call func(r *core.Residuals) error) error {
	if p.Residuals == nil {
		return errors.New("the problem is no fit: call gawain_set_residuals first")
	}
	changed := *p.Residuals
	err := call(&changed)
	if err == nil {
		p.Residuals = &changed
	}
	return err
}

// dropResiduals removes them with their batch, which would write more values than an objective has.
func (p *problem) dropResiduals() {
	if p.Residuals != nil {
		p.Residuals, p.ObjectiveBatch = nil, nil
	}
}

//export goSetResiduals
func goSetResiduals(token uintptr, m C.int, residuals, jacobian C.callback) C.int {
	return onFunctions(token, func(p *problem) error {
		switch {
		case residuals.function == 0:
			p.dropResiduals()
		case m < 1:
			return fmt.Errorf("m is %d: a fit needs at least one residual", m)
		default:
			p.Objective, p.Gradient, p.ObjectiveBatch = nil, nil, nil
			p.Residuals = &core.Residuals{Count: int(m), Function: p.blockFunc(residuals), Jacobian: p.blockFunc(jacobian)}
		}
		return nil
	})
}

//export goSetLoss
func goSetLoss(token uintptr, loss C.callback) C.int {
	return onFunctions(token, func(p *problem) error {
		return p.onResiduals(func(r *core.Residuals) error {
			r.Loss = p.gradientFunc(loss) // the two callbacks have one type
			return nil
		})
	})
}

//export goSetScale
func goSetScale(token uintptr, scale *C.const_double) C.int {
	return onProblem(token, func(p *problem) error {
		return p.onResiduals(func(r *core.Residuals) error {
			r.Scale = copyOf(scale, len(p.X0))
			return nil
		})
	})
}

// fit returns what a fit adds to the result, which is nothing for another problem.
func (r *result) fit() *core.Fit {
	if r.Fit == nil {
		return &core.Fit{Variance: math.NaN()}
	}
	return r.Fit
}

//export goResultFit
func goResultFit(token uintptr, variance *C.double) C.int {
	r := find[result](token)
	if r == nil {
		return C.GAWAIN_ERROR_HANDLE
	}
	if variance != nil {
		*variance = C.double(r.fit().Variance)
	}
	if r.fit().Vanished {
		return 1
	}
	return 0
}
