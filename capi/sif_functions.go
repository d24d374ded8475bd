package main

// #include "host.h"
import "C"

import "cmp"

// argument returns the n numbers of an array, which may be null only if n is 0.
func argument(name string, array *C.double, n int) ([]float64, error) {
	if array == nil && n > 0 {
		return nil, errNull(name)
	}
	return view(array, n), nil
}

// evaluate checks x and an output of so many entries, and passes them to function.
func (s *sifFile) evaluate(x *C.const_double, name string, out *C.double, entries int, function func(x, out []float64)) error {
	point, pointErr := argument("x", x, len(s.X0))
	values, valuesErr := argument(name, out, entries)
	if err := cmp.Or(pointErr, valuesErr); err != nil {
		return err
	}
	function(point, values)
	return nil
}

//export goSIFObjective
func goSIFObjective(token uintptr, x *C.const_double, f *C.double) C.int {
	return onSIF(token, func(s *sifFile) error {
		return s.evaluate(x, "f", f, 1, func(x, f []float64) { f[0] = s.Objective(x) })
	})
}

//export goSIFGradient
func goSIFGradient(token uintptr, x *C.const_double, gradient *C.double) C.int {
	return onSIF(token, func(s *sifFile) error { return s.evaluate(x, "gradient", gradient, len(s.X0), s.Gradient) })
}

//export goSIFConstraints
func goSIFConstraints(token uintptr, x *C.const_double, c *C.double) C.int {
	return onSIF(token, func(s *sifFile) error { return s.evaluate(x, "c", c, len(s.ConstraintLower), s.Constraints) })
}

//export goSIFJacobian
func goSIFJacobian(token uintptr, x *C.const_double, values *C.double) C.int {
	return onSIF(token, func(s *sifFile) error { return s.evaluate(x, "values", values, s.jacobianEntries(), s.Jacobian) })
}

//export goSIFHessian
func goSIFHessian(token uintptr, x *C.const_double, sigma C.double, y *C.const_double, values *C.double) C.int {
	return onSIF(token, func(s *sifFile) error {
		multipliers, multipliersErr := argument("y", y, len(s.ConstraintLower))
		entries, entriesErr := s.hessianEntries()
		if err := cmp.Or(multipliersErr, entriesErr); err != nil {
			return err
		}
		return s.evaluate(x, "values", values, entries, func(x, values []float64) {
			s.Hessian(x, float64(sigma), multipliers, values)
		})
	})
}

//export goSIFHessianProduct
func goSIFHessianProduct(token uintptr, x *C.const_double, sigma C.double, y, v *C.const_double, out *C.double) C.int {
	return onSIF(token, func(s *sifFile) error {
		multipliers, multipliersErr := argument("y", y, len(s.ConstraintLower))
		vector, vectorErr := argument("v", v, len(s.X0))
		if err := cmp.Or(multipliersErr, vectorErr); err != nil {
			return err
		}
		return s.evaluate(x, "out", out, len(s.X0), func(x, out []float64) {
			s.HessianProduct(x, float64(sigma), multipliers, vector, out)
		})
	})
}
