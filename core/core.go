// Package core is Gawain's Go interface. It solves
//
//	minimise f(x)  subject to  cl ≤ c(x) ≤ cu  and  l ≤ x ≤ u
//
// for smooth f and c. Describe the problem in a Problem, take DefaultOptions,
// and call Solve. Build structs with field names: later releases add fields.
package core

import (
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// Version is the release of the library and of its bindings.
const Version = "0.2.0"

type (
	// Problem holds the functions, the bounds and the start.
	Problem = spec.Problem
	// Constraint is a block of linear or nonlinear rows.
	Constraint = spec.Constraint
	// Residuals is the vector function of a fit.
	Residuals = spec.Residuals
	// Pattern lists the coordinates of a sparse matrix.
	Pattern = spec.Pattern
	// Differences controls the finite differences of one function.
	Differences = spec.Differences
	// WarmStart carries multipliers, μ and curvature from an earlier solve.
	WarmStart = spec.WarmStart

	// Options holds every setting. Start from DefaultOptions.
	Options = spec.Options
	// OptionInfo describes one option.
	OptionInfo = spec.OptionInfo

	// Result is the best point found, with its status.
	Result = spec.Result
	// Fit is what the Result of a fit adds.
	Fit = spec.Fit
	// Status says why a solve ended.
	Status = spec.Status
	// Certificate says what was proved of a Result's point.
	Certificate = spec.Certificate
	// Iteration is the state of a solve.
	Iteration = spec.Iteration
	// Counts are the numbers of calls of the user's functions.
	Counts = spec.Counts
)

// The statuses. Only Success means that the point has a certificate.
const (
	Success          = spec.Success
	IterationLimit   = spec.IterationLimit
	EvaluationLimit  = spec.EvaluationLimit
	TimeLimit        = spec.TimeLimit
	Infeasible       = spec.Infeasible
	Unbounded        = spec.Unbounded
	Stalled          = spec.Stalled
	Stopped          = spec.Stopped
	EvaluationFailed = spec.EvaluationFailed
)

// The kinds of certificate. A Result has one if, and only if, its status is Success.
const (
	NoCertificate = spec.NoCertificate
	FirstOrder    = spec.FirstOrder
	SecondOrder   = spec.SecondOrder
	Kink          = spec.Kink
)

var (
	// ErrReject is what a callback returns at a point where it is not defined.
	ErrReject = spec.ErrReject
	// ErrTooLarge is wrapped by Solve's error when a problem exceeds memory_limit.
	ErrTooLarge = linalg.ErrTooLarge
)

// DefaultOptions returns the default settings.
func DefaultOptions() Options { return spec.DefaultOptions() }

// OptionTable describes every option.
func OptionTable() []OptionInfo { return spec.OptionTable() }
