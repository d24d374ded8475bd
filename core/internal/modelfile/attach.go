package modelfile

import (
	"sync/atomic"

	"gawain/core"
	"gawain/core/internal/spec"
)

// Functions are a file's compiled objective and constraints.
type Functions interface {
	Objective(x []float64) float64
	Gradient(x, g []float64)
	Constraints(x, c []float64)
	JacobianPattern() (rows, cols []int32)
	Jacobian(x, values []float64)
	HessianPattern() (rows, cols []int32, err error)
	Hessian(x []float64, sigma float64, y, values []float64)
	HessianProduct(x []float64, sigma float64, y, v, out []float64)
}

// Sharing tells a file's functions how many threads they may use: those of the solve that calls them.
type Sharing struct{ threads atomic.Int32 }

// Threads returns that number, which is 0 outside a solve.
func (s *Sharing) Threads() int { return int(s.threads.Load()) }

// Attach completes a problem and its one block of constraints, which may have no rows, with the
// functions. If the Hessian has too many entries, the problem gets only its products.
func Attach(f Functions, sharing *Sharing, problem core.Problem, block core.Constraint) core.Problem {
	spec.FollowThreads(&problem, &sharing.threads)
	problem.Objective = func(x []float64) (float64, error) { return f.Objective(x), nil }
	problem.Gradient = infallible(f.Gradient)
	problem.HessianProduct = func(x []float64, sigma float64, y, v, out []float64) error {
		f.HessianProduct(x, sigma, y, v, out)
		return nil
	}
	rows, cols, err := f.HessianPattern()
	if err == nil {
		problem.HessianPattern = &core.Pattern{Rows: rows, Cols: cols}
		problem.Hessian = func(x []float64, sigma float64, y, values []float64) error {
			f.Hessian(x, sigma, y, values)
			return nil
		}
	}
	if len(block.Lower) > 0 {
		rows, cols := f.JacobianPattern()
		block.Pattern = &core.Pattern{Rows: rows, Cols: cols}
		block.Function, block.Jacobian = infallible(f.Constraints), infallible(f.Jacobian)
		problem.Constraints = []core.Constraint{block}
	}
	return problem
}

func infallible(evaluate func(x, out []float64)) func(x, out []float64) error {
	return func(x, out []float64) error {
		evaluate(x, out)
		return nil
	}
}
