package eval

import (
	"errors"
	"math"
	"time"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// Halt is the reason for which a solve must end. It is sticky: once a callback
// has stopped the solve or a budget is spent, no callback runs again,
// evaluations fail, and products are zero.
type Halt struct {
	RejectedBy string // the function that last rejected a point

	err       error
	deadline  time.Time
	interrupt func() error
}

func newHalt(seconds float64, interrupt func() error) Halt {
	h := Halt{interrupt: interrupt}
	if limit := seconds * float64(time.Second); limit < math.MaxInt64/2 {
		h.deadline = time.Now().Add(time.Duration(limit))
	}
	return h
}

// End halts the solve, unless it has halted already.
func (h *Halt) End(verdict *spec.Verdict) {
	if h.err == nil {
		h.err = verdict
	}
}

// Stop halts the solve at a callback's request.
func (h *Halt) Stop(cause error) { h.End(&spec.Verdict{Status: spec.Stopped, Cause: cause}) }

// Err returns the reason for which the solve has halted, or nil.
func (h *Halt) Err() error { return h.err }

// Poll checks the clock and the user's interrupt, and returns Err. Call it in
// any long loop that does not evaluate the objective.
func (h *Halt) Poll() error {
	if h.err == nil && !h.deadline.IsZero() && time.Until(h.deadline) <= 0 {
		h.err = &spec.Verdict{Status: spec.TimeLimit}
	}
	if h.err == nil && h.interrupt != nil {
		if err := h.interrupt(); err != nil {
			h.Stop(err)
		}
	}
	return h.err
}

// Accept judges what a callback returned, and records who rejected the point.
func (h *Halt) Accept(function string, err error, finite bool) bool {
	if err != nil && !errors.Is(err, spec.ErrReject) {
		h.Stop(err)
		return false
	}
	if err != nil || !finite {
		h.RejectedBy = function
		return false
	}
	return true
}

// require is Accept for a product at an accepted point, where no shorter step
// can help: a failure halts the solve.
func (h *Halt) require(function string, err error, values []float64) {
	if h.Accept(function, err, linalg.Finite(values)) {
		return
	}
	clear(values)
	if h.err == nil {
		h.err = &spec.Verdict{Status: spec.EvaluationFailed, Detail: function}
	}
}
