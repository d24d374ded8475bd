package run

import (
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/spec"
)

// Session owns the parts of a solve that outlive one attempt.
type Session struct {
	Model       *eval.Model
	Differences *findiff.Estimator
	Hessians    *hessian.Source
	Workspace   *kkt.Workspace
	Monitor     *Monitor
}

// NewSession checks the problem and the options, and builds the parts.
func NewSession(problem *spec.Problem, options *spec.Options) (*Session, error) {
	m, err := eval.New(problem, options)
	if err != nil {
		return nil, err
	}
	differences := findiff.New(m)
	return &Session{Model: m, Differences: differences, Hessians: hessian.NewSource(m, differences),
		Workspace: kkt.NewWorkspace(m), Monitor: NewMonitor(m, differences, options)}, nil
}
