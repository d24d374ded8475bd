package driver

import (
	"gawain/core/internal/activeset"
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/method"
	"gawain/core/internal/sensitivity"
	"gawain/core/internal/spec"
)

// Session owns what serves one solve after another.
type Session struct {
	Model     *eval.Model
	options   spec.Options // as the user gave them
	workspace *kkt.Workspace
	activeSet activeset.Method
	residual  method.Residual
	last      *run
}

// NewSession checks the problem and the options, and builds the parts.
func NewSession(problem *spec.Problem, options *spec.Options) (*Session, error) {
	m, err := eval.New(problem, options)
	if err != nil {
		return nil, err
	}
	return &Session{Model: m, options: *options, workspace: kkt.NewWorkspace(m),
		residual: method.Residual{Shape: &m.Shape, Scaler: m, Products: m}}, nil
}

// Restart prepares for another solve of a valid problem with the same eval.Fingerprint.
// It keeps the layout, the analysis of K and the storage, and forgets all values.
func (s *Session) Restart(problem *spec.Problem, options *spec.Options) {
	s.options, s.last = *options, nil
	s.Model.Restart(problem, options)
	s.workspace.Restart()
}

// Sensitivity factorises at the answer of the last solve.
func (s *Session) Sensitivity() (*sensitivity.System, error) {
	return sensitivity.New(s.hessians(s.last.differences, hessian.Given), s.workspace, s.last.best.point, s.last.best.y)
}

func (s *Session) hessians(differences *findiff.Estimator, kind hessian.Kind) hessian.Source {
	return hessian.Source{Model: s.Model, Differences: differences, Kind: kind}
}
