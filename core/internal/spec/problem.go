// Package spec is what the caller gives and gets: the problem, the options and
// the result, with their validation. It holds no numerics.
package spec

import (
	"errors"
	"sync/atomic"
)

// ErrReject is returned by a callback that cannot be evaluated at x. The solver
// tries a shorter step, as it does after NaN or infinity. Any other error ends
// the solve with the status Stopped.
var ErrReject = errors.New("point rejected")

// Problem is: minimise f(x) subject to bounds on x and limits on c(x).
//
// Callbacks run on the goroutine that called Solve, one at a time, at points
// within the bounds. They may overwrite their input but must not keep a slice.
// Multipliers are signed so that the Lagrangian is f + yᵀc + zᵀx: positive at
// an upper limit and negative at a lower one.
type Problem struct {
	// X0 is the start. It is moved into the bounds.
	X0 []float64
	// Lower and Upper bound x. Nil, or a magnitude of Options.Infinity or more, is no bound.
	Lower, Upper []float64
	// VariableNames is nil, or has the name by which messages call each variable.
	VariableNames []string

	Objective func(x []float64) (float64, error)
	// Gradient may be nil; Differences then says how it is estimated.
	Gradient    func(x, gradient []float64) error
	Differences Differences
	// Residuals takes the place of Objective and Gradient in a fit. Differences,
	// ObjectiveBatch and CountCalls then serve its function.
	Residuals *Residuals
	// ObjectiveBatch may be nil. Otherwise it is given the points of differences, and of the
	// certificate's values, many at a time, and may evaluate them in parallel. NaN rejects one.
	// In a fit, values has all the residuals of one point after another. It is unused with KeepFeasible rows.
	ObjectiveBatch func(points [][]float64, values []float64) error
	// CountCalls may be nil. It is for callbacks that run the objective themselves, as a
	// gradient by complex steps does. Each solve passes it count before the first call of
	// Objective. Call count before each such run, which then counts in Calls and against
	// MaxFev. If it reports false the solve is over, so return ErrReject instead.
	CountCalls func(count func() bool)

	// Constraints are blocks of rows of c, stacked in this order.
	Constraints []Constraint

	// Hessian gives the second derivatives of σf + yᵀc in the order of
	// HessianPattern, which lists each off-diagonal pair once, in either
	// triangle. With no pattern, values is n×n by rows, and its lower triangle
	// is read. A pattern with no Hessian guides differences of gradients.
	Hessian        func(x []float64, sigma float64, y, values []float64) error
	HessianPattern *Pattern
	// HessianProduct sets out to that matrix times v.
	HessianProduct func(x []float64, sigma float64, y, v, out []float64) error
	// OmittedFromHessian says that Hessian and HessianProduct leave f out, so
	// that its curvature is estimated. In a fit they must, and are called with σ = 0.
	OmittedFromHessian bool

	// Stateless says that each callback depends on its arguments alone, so that
	// they may be called in any order. Otherwise the objective is called first at
	// each point, then the constraints, then derivatives, and last of all at the answer.
	Stateless bool

	// Warm carries an earlier result's multipliers; X0 carries its point.
	Warm *WarmStart

	// Progress is called after each iteration, with the point and the constraints' multipliers.
	Progress func(x, y []float64, state Iteration) error
	// Interrupt is polled often, also inside long factorisations.
	Interrupt func() error
	// Log receives each line of output. Nil means standard output.
	Log func(line string)

	threads *atomic.Int32 // read by functions that Gawain has compiled from a file
	explain func() string // why those rejected the last point
}

// BatchColumns is how many of n columns one batch of differences has: all, unless their points would take too much memory.
func BatchColumns(n int) int { return max(256, min(n, 1<<22/max(1, n))) }

// FollowThreads has each solve of p store its number of threads there while it runs.
func FollowThreads(p *Problem, threads *atomic.Int32) { p.threads = threads }

// LendThreads does that. Lend 0 when the solve ends.
func LendThreads(p *Problem, threads int) {
	if p.threads != nil {
		p.threads.Store(int32(threads))
	}
}

// ExplainRejections adds a sentence to the message of a solve of p whose evaluation has failed.
func ExplainRejections(p *Problem, explain func() string) { p.explain = explain }

// Rejection returns that sentence after a blank, or nothing.
func Rejection(p *Problem) string {
	if p.explain == nil || p.explain() == "" {
		return ""
	}
	return " " + p.explain()
}

// Constraint is a block of rows Lower ≤ c(x) ≤ Upper.
type Constraint struct {
	// Lower and Upper have one entry for each row; equal entries make an equality.
	Lower, Upper []float64
	// KeepFeasible marks the inequalities beyond whose limits the objective
	// must not be called. It is nil, or has one entry for each row.
	KeepFeasible []bool
	// RowNames is nil, or has the name by which messages call each row.
	RowNames []string

	// Pattern orders the values of Coefficients or Jacobian, or guides
	// differences. Nil means dense, by rows.
	Pattern *Pattern
	// Coefficients is the matrix of a linear block, which has no callbacks.
	Coefficients []float64

	Function func(x, c []float64) error
	// Batch is to Function what ObjectiveBatch is to Objective, with the rows of one point after another.
	// Unless the problem is Stateless, it follows ObjectiveBatch at the same points, and
	// points that need a block with no Batch are evaluated one by one.
	Batch func(points [][]float64, values []float64) error
	// Jacobian may be nil. Then the two products are used, or else Differences.
	Jacobian                 func(x, values []float64) error
	JacobianProduct          func(x, v, out []float64) error
	JacobianTransposeProduct func(x, y, out []float64) error
	Differences              Differences

	// OmittedFromHessian says that the problem's Hessian leaves this block out.
	OmittedFromHessian bool
}

// Pattern lists the coordinates of a sparse matrix, from 0. Values at repeated
// coordinates are added.
type Pattern struct{ Rows, Cols []int32 }

// Differences controls finite differences. The zero value starts with forward
// differences that follow each variable's scale, and turns central near a solution.
type Differences struct {
	// Central asks for central differences from the start.
	Central bool
	// RelativeStep or AbsoluteStep, with one entry or n, replaces the automatic step.
	RelativeStep, AbsoluteStep []float64
}

// WarmStart is what a solve takes over from an earlier Result.
type WarmStart struct {
	Y  []float64 // multipliers of the constraints
	Mu float64   // penalty parameter; 0 leaves the choice to the method
	// Learnt is nil, or what Solver.Learnt returned: rows of n entries. The first two set the steps of differences,
	// and are 0 where nothing is known. Each further two are a step and the change of the Lagrangian's gradient over it.
	Learnt []float64
}
