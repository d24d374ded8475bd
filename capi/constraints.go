package main

// #include "host.h"
import "C"

import (
	"errors"
	"fmt"
	"math"
	"unsafe"

	"gawain/core"
	"gawain/internal/machine"
)

func (p *problem) rows() (m int) {
	for k := range p.Constraints {
		m += len(p.Constraints[k].Lower)
	}
	return m
}

// onBlock runs call on the block with that number.
func (p *problem) onBlock(number C.int, call func(block *core.Constraint) error) error {
	if number < 0 || int(number) >= len(p.Constraints) {
		return fmt.Errorf("block is %d, but the problem has %d blocks of constraints", number, len(p.Constraints))
	}
	return call(&p.Constraints[number])
}

func (p *problem) onNonlinearBlock(number C.int, call func(block *core.Constraint) error) error {
	return p.onBlock(number, func(block *core.Constraint) error {
		if block.Function == nil {
			return fmt.Errorf("block %d is linear: its matrix is already given", number)
		}
		return call(block)
	})
}

func setLimits(block *core.Constraint, m int, lower, upper *C.const_double) {
	if lower != nil && upper != nil {
		block.Lower, block.Upper = copyOver(block.Lower, lower, m), copyOver(block.Upper, upper, m)
		return
	}
	block.Lower, block.Upper = copyOr(lower, m, math.Inf(-1)), copyOr(upper, m, math.Inf(1))
}

// addBlock adds the m rows that describe fills in, and returns their block's number or an error code.
func addBlock(token uintptr, m C.int, lower, upper *C.const_double, describe func(*problem, *core.Constraint) error) C.int {
	var number C.int
	code := onFunctions(token, func(p *problem) error {
		if m < 0 {
			return fmt.Errorf("m is %d: it must not be negative", m)
		}
		var block core.Constraint
		if err := describe(p, &block); err != nil {
			return err
		}
		setLimits(&block, int(m), lower, upper)
		number, p.Constraints = C.int(len(p.Constraints)), append(p.Constraints, block)
		return nil
	})
	return valueOr(code, number)
}

//export goAddConstraints
func goAddConstraints(token uintptr, m C.int, lower, upper *C.const_double, constraints, jacobian C.callback) C.int {
	return addBlock(token, m, lower, upper, func(p *problem, block *core.Constraint) error {
		if constraints.function == 0 {
			return errNull("constraints")
		}
		block.Function, block.Jacobian = p.blockFunc(constraints), p.blockFunc(jacobian)
		return nil
	})
}

//export goAddLinearConstraints
func goAddLinearConstraints(token uintptr, m C.int, lower, upper *C.const_double,
	entries C.int, rows, cols *C.const_int, base C.int, values *C.const_double) C.int {
	return addBlock(token, m, lower, upper, func(p *problem, block *core.Constraint) (err error) {
		n := len(p.X0)
		if rows != nil || cols != nil || entries == 0 {
			if block.Pattern, err = (coordinates{entries, rows, cols, base}).pattern(int(m), n); err != nil {
				return fmt.Errorf("the linear constraints' pattern: %w", err)
			}
		} else if int(entries) != int(m)*n {
			return fmt.Errorf("entries is %d, but a dense %d×%d matrix has %d", entries, m, n, int(m)*n)
		}
		if entries > 0 && values == nil {
			return errNull("values")
		}
		block.Coefficients = copyOf(values, int(entries))
		return nil
	})
}

//export goSetConstraintLimits
func goSetConstraintLimits(token uintptr, number C.int, lower, upper *C.const_double) C.int {
	return onProblem(token, func(p *problem) error {
		return p.onBlock(number, func(block *core.Constraint) error {
			setLimits(block, len(block.Lower), lower, upper)
			return nil
		})
	})
}

//export goSetConstraintBatch
func goSetConstraintBatch(token uintptr, number C.int, batch C.callback) C.int {
	return onFunctions(token, func(p *problem) error {
		return p.onNonlinearBlock(number, func(block *core.Constraint) error {
			block.Batch = p.batchFunc(batch)
			return nil
		})
	})
}

//export goSetJacobianPattern
func goSetJacobianPattern(token uintptr, number, entries C.int, rows, cols *C.const_int, base C.int) C.int {
	return onFunctions(token, func(p *problem) error {
		set := func(to **core.Pattern, m int) error {
			pattern, err := coordinates{entries, rows, cols, base}.pattern(m, len(p.X0))
			if err != nil {
				return fmt.Errorf("the Jacobian's pattern: %w", err)
			}
			*to = pattern
			return nil
		}
		if number == C.GAWAIN_OBJECTIVE {
			return p.onResiduals(func(r *core.Residuals) error { return set(&r.Pattern, r.Count) })
		}
		return p.onNonlinearBlock(number, func(block *core.Constraint) error { return set(&block.Pattern, len(block.Lower)) })
	})
}

//export goSetJacobianProducts
func goSetJacobianProducts(token uintptr, number C.int, product, transpose C.callback) C.int {
	return onFunctions(token, func(p *problem) error {
		set := func(toProduct, toTranspose *func(x, v, out []float64) error, m int) error {
			if (product.function == 0) != (transpose.function == 0) {
				return errors.New("product and transpose_product must be given together")
			}
			*toProduct, *toTranspose = p.productFunc(product, m), p.productFunc(transpose, m)
			return nil
		}
		if number == C.GAWAIN_OBJECTIVE {
			return p.onResiduals(func(r *core.Residuals) error { return set(&r.JacobianProduct, &r.JacobianTransposeProduct, r.Count) })
		}
		return p.onNonlinearBlock(number, func(block *core.Constraint) error {
			return set(&block.JacobianProduct, &block.JacobianTransposeProduct, len(block.Lower))
		})
	})
}

//export goSetKeepFeasible
func goSetKeepFeasible(token uintptr, number C.int, flags *C.const_int) C.int {
	return onProblem(token, func(p *problem) error {
		return p.onBlock(number, func(block *core.Constraint) error {
			machine.Must(4*len(block.Lower), anArray)
			block.KeepFeasible = nil
			if flags != nil {
				for _, flag := range unsafe.Slice(flags, len(block.Lower)) {
					block.KeepFeasible = append(block.KeepFeasible, flag != 0)
				}
			}
			return nil
		})
	})
}

//export goSetOmittedFromHessian
func goSetOmittedFromHessian(token uintptr, number, omitted C.int) C.int {
	return onFunctions(token, func(p *problem) error {
		if number == C.GAWAIN_OBJECTIVE {
			p.OmittedFromHessian = omitted != 0
			return nil
		}
		return p.onBlock(number, func(block *core.Constraint) error {
			block.OmittedFromHessian = omitted != 0
			return nil
		})
	})
}

//export goSetDifferences
func goSetDifferences(token uintptr, number, central, count C.int, relative, absolute *C.const_double) C.int {
	return onProblem(token, func(p *problem) error {
		if (relative != nil || absolute != nil) && count != 1 && int(count) != len(p.X0) {
			return fmt.Errorf("count is %d: it must be 1 or %d", count, len(p.X0))
		}
		differences := core.Differences{Central: central != 0,
			RelativeStep: copyOf(relative, int(count)), AbsoluteStep: copyOf(absolute, int(count))}
		if number == C.GAWAIN_OBJECTIVE {
			p.Differences = differences
			return nil
		}
		return p.onBlock(number, func(block *core.Constraint) error {
			block.Differences = differences
			return nil
		})
	})
}
