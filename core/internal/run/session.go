package run

import (
	"gawain/core/internal/activeset"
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
	ActiveSet   *activeset.Method
	Monitor     *Monitor
	BundleRuns  int
}

// NewSession checks the problem and the options, and builds the parts.
func NewSession(problem *spec.Problem, options *spec.Options) (*Session, error) {
	m, err := eval.New(problem, options)
	if err != nil {
		return nil, err
	}
	s := &Session{Model: m, Workspace: kkt.NewWorkspace(m), ActiveSet: new(activeset.Method)}
	s.begin(options)
	return s, nil
}

// Restart prepares for another solve of a valid problem with the same eval.Fingerprint.
// It keeps the layout, the analysis of K and the storage, and forgets all values.
func (s *Session) Restart(problem *spec.Problem, options *spec.Options) {
	s.Model.Restart(problem, options)
	s.Workspace.Restart()
	s.begin(options)
}

func (s *Session) begin(options *spec.Options) {
	m := s.Model
	differences := findiff.New(m)
	s.Differences, s.Hessians, s.BundleRuns = differences, hessian.NewSource(m, differences), 0
	test := converge.NewTest(&m.Shape, m, options)
	differences.History = test
	s.Monitor = &Monitor{Model: m, differences: differences, test: test, gtol: options.GTol, noY: make([]float64, m.M),
		checker: &verify.Checker{Model: m, Differences: differences, Hessians: s.Hessians, Workspace: s.Workspace,
			Test: test, GTol: options.GTol, CTol: options.CTol}}
	s.Monitor.journal = journal{model: m, running: &s.Monitor.attempt}
}
