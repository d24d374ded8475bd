package core

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"gawain/core/internal/driver"
	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/memory"
	"gawain/core/internal/sensitivity"
	"gawain/core/internal/spec"
	"gawain/internal/machine"
)

type (
	// Perturbation is a change of a problem's data, for Solver.Sensitivity.
	Perturbation = sensitivity.Perturbation
	// Sensitivity is the first-order change of a solution.
	Sensitivity = sensitivity.Sensitivity
)

var (
	// ErrBusy is the error of a Solver that another call is using.
	ErrBusy = errors.New("the solver is in use by another call")
	// ErrDegenerate is wrapped by Sensitivity's error where the solution has no derivative.
	ErrDegenerate = sensitivity.ErrDegenerate
)

// Solver solves one problem after another, and keeps the layout, the ordering, the symbolic
// factor and the work space between them. They are made afresh only after a change of the
// sizes, the patterns, the set of fixed variables, Threads or MemoryLimit.
//
// The zero value is ready for use. A Solver serves one call at a time, and stays usable after
// any error, status or panic. It holds nothing but memory, so it needs no closing.
type Solver struct {
	busy        atomic.Bool
	problem     Problem
	fingerprint eval.Fingerprint
	driver      *driver.Driver
	running     *driver.Driver
	solved      bool
	system      *sensitivity.System // at the last solution, once asked for
}

// Solve is the function Solve, with the outcome in result. It writes over the arrays that
// result has, which may also serve as the problem's X0 and Warm.Y.
func (s *Solver) Solve(problem Problem, options Options, result *Result) (err error) {
	if result == nil {
		return errors.New("result is nil")
	}
	if !s.busy.CompareAndSwap(false, true) {
		return ErrBusy
	}
	defer s.busy.Store(false)
	defer machine.Recover(&err)
	s.solved, s.system = false, nil
	grant, err := memory.ReserveVectors(&problem, &options)
	if err != nil {
		return err
	}
	defer grant.Release()
	d, err := s.takeDriver(&problem, &options)
	if err != nil {
		return err
	}
	spec.LendThreads(&problem, d.Model.Threads)
	defer spec.LendThreads(&problem, 0)
	s.running = d
	defer func() { s.running = nil }()
	err = d.Solve(driver.Table, result)
	if err == nil {
		s.driver, s.solved = d, result.Status == Success
	}
	return err
}

// takeDriver leaves the solver with none, so that a solve which breaks off keeps nothing half made.
func (s *Solver) takeDriver(problem *Problem, options *Options) (d *driver.Driver, err error) {
	d, s.driver, s.problem = s.driver, nil, *problem
	if d != nil {
		if err := spec.Validate(problem, options); err != nil {
			s.driver = d
			return nil, err
		}
		if eval.FingerprintOf(problem, options) == s.fingerprint {
			d.Model.Restart(&s.problem, options)
			d.Workspace.Restart()
			return d, nil
		}
	}
	d = spareDrivers.Get().(*driver.Driver)
	if err = d.Build(&s.problem, options); err == nil {
		s.fingerprint = eval.FingerprintOf(problem, options)
	}
	return d, err
}

var spareDrivers = sync.Pool{New: func() any { return new(driver.Driver) }}

// Release forgets the last solve, and hands its memory to whichever solver next needs some. That speeds up a run
// of small problems, each with a Solver of its own. It does nothing during a call.
func (s *Solver) Release() {
	if !s.busy.CompareAndSwap(false, true) {
		return
	}
	defer s.busy.Store(false)
	if d := s.driver; d != nil {
		d.Model.Release()
		*d = driver.Driver{}
		spareDrivers.Put(d)
	}
	s.driver, s.problem, s.solved, s.system = nil, Problem{}, false, nil
}

// Learnt returns the quasi-Newton matrix and the steps of differences, for WarmStart.Learnt. Call it after a
// solve, or from its Progress callback. It is nil if neither is used, and above 2000 variables.
func (s *Solver) Learnt() []float64 {
	d := cmp.Or(s.running, s.driver)
	if d == nil || d.Differences == nil {
		return nil
	}
	return d.Model.Learnt(d.Differences.Typical())
}

// Sensitivity returns the first-order change of the last solution under a perturbation. It needs
// a successful solve with exact derivatives and the Hessian as a matrix. The first call after a
// solve evaluates the Hessian and factorises, so the callbacks' data must be as they were in the
// solve. Later calls only solve with that factor.
func (s *Solver) Sensitivity(change Perturbation) (_ *Sensitivity, err error) {
	if !s.busy.CompareAndSwap(false, true) {
		return nil, ErrBusy
	}
	defer s.busy.Store(false)
	defer machine.Recover(&err)
	if !s.solved {
		return nil, errors.New("sensitivities need a solution, and the last solve, if any, did not succeed")
	}
	d := s.driver
	d.Model.Resume()
	if s.system == nil {
		s.system, err = sensitivity.New(hessian.Source{Model: d.Model, Differences: d.Differences, Kind: hessian.Given}, d.Workspace, d.Best.Point, d.Best.Y)
	}
	var halt *spec.Verdict
	if errors.As(err, &halt) && halt.Cause != nil {
		return nil, fmt.Errorf("a callback ended the work on sensitivities: %w", halt.Cause)
	}
	if err != nil {
		return nil, err
	}
	return s.system.Solve(change)
}
