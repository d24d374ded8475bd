// Package core is Gawain's Go interface. It solves
//
//	minimise f(x)  subject to  cl ≤ c(x) ≤ cu  and  l ≤ x ≤ u
//
// for smooth f and c. Describe the problem in a Problem, take DefaultOptions,
// and call Solve. Build structs with field names: later releases add fields.
package core

import (
	"gawain/core/internal/linalg"
	"gawain/core/internal/model"
)

// Version is the release of the library and of its bindings.
const Version = "0.2.0"

type (
	// Problem holds the functions, the bounds and the start.
	Problem = model.Problem
	// Constraint is a block of linear or nonlinear rows.
	Constraint = model.Constraint
	// Pattern lists the coordinates of a sparse matrix.
	Pattern = model.Pattern
	// Differences controls the finite differences of one function.
	Differences = model.Differences
	// WarmStart carries multipliers and μ from an earlier Result.
	WarmStart = model.WarmStart

	// Options holds every setting. Start from DefaultOptions.
	Options = model.Options
	// OptionInfo describes one option.
	OptionInfo = model.OptionInfo

	// Result is the best point found, with its status.
	Result = model.Result
	// Status says why a solve ended.
	Status = model.Status
	// Iteration is the state of a solve.
	Iteration = model.Iteration
	// Counts are the numbers of calls of the user's functions.
	Counts = model.Counts
)

// The statuses. Only Success means that the point passed the stopping test.
const (
	Success          = model.Success
	IterationLimit   = model.IterationLimit
	EvaluationLimit  = model.EvaluationLimit
	TimeLimit        = model.TimeLimit
	Infeasible       = model.Infeasible
	Unbounded        = model.Unbounded
	Stalled          = model.Stalled
	Stopped          = model.Stopped
	EvaluationFailed = model.EvaluationFailed
)

var (
	// ErrReject is what a callback returns at a point where it is not defined.
	ErrReject = model.ErrReject
	// ErrTooLarge is wrapped by Solve's error when a problem exceeds memory_limit.
	ErrTooLarge = linalg.ErrTooLarge
)

// DefaultOptions returns the default settings.
func DefaultOptions() Options { return model.DefaultOptions() }

// OptionTable describes every option.
func OptionTable() []OptionInfo { return model.OptionTable() }
