package run

import (
	"gawain/core/internal/converge"
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/spec"
	"gawain/core/internal/verify"
)

// Session owns the parts of a solve that outlive one attempt.
type Session struct {
	Model       *eval.Model
	Differences *findiff.Estimator
	Hessians    *hessian.Source
	Workspace   *kkt.Workspace
	Monitor     *Monitor
	BundleRuns  int
}

// NewSession checks the problem and the options, and builds the parts.
func NewSession(problem *spec.Problem, options *spec.Options) (*Session, error) {
	m, err := eval.New(problem, options)
	if err != nil {
		return nil, err
	}
	differences := findiff.New(m)
	s := &Session{Model: m, Differences: differences, Hessians: hessian.NewSource(m, differences), Workspace: kkt.NewWorkspace(m)}
	test := converge.NewTest(&m.Shape, m, options)
	differences.History = test
	s.Monitor = &Monitor{Model: m, differences: differences, test: test, gtol: options.GTol, noY: make([]float64, m.M),
		checker: &verify.Checker{Model: m, Differences: differences, Hessians: s.Hessians, Workspace: s.Workspace,
			Test: test, GTol: options.GTol, CTol: options.CTol}}
	s.Monitor.journal = journal{model: m, running: &s.Monitor.attempt}
	return s, nil
}
