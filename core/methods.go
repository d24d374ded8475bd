package core

import (
	"gawain/core/internal/auglag"
	"gawain/core/internal/barrier"
	"gawain/core/internal/bundle"
	"gawain/core/internal/eval"
	"gawain/core/internal/lbfgs"
	"gawain/core/internal/run"
	"gawain/core/internal/sqp"
)

// solver is a solution method, bound to the parts of a session that it needs.
type solver struct {
	name  string
	solve func(s *run.Session, from eval.Start) error
}

var (
	augmentedLagrangian = solver{"auglag", func(s *run.Session, from eval.Start) error {
		return auglag.Solve(&auglag.Env{Shape: &s.Model.Shape, Options: s.Model.Options,
			Functions: s.Model, Products: s.Model, Scaler: s.Model, Precision: s.Differences, Hessians: s.Hessians, Systems: s.Workspace, Monitor: s.Monitor}, from)
	}}
	limitedMemory = solver{"lbfgs", func(s *run.Session, from eval.Start) error {
		return lbfgs.Solve(&lbfgs.Env{Shape: &s.Model.Shape, Options: s.Model.Options,
			Functions: s.Model, Scaler: s.Model, Precision: s.Differences, Monitor: s.Monitor, Memory: s.Model.Memory}, from)
	}}
	denseSQP = solver{"sqp", func(s *run.Session, from eval.Start) error {
		return sqp.Solve(&sqp.Env{Shape: &s.Model.Shape, Options: s.Model.Options,
			Functions: s.Model, Scaler: s.Model, Precision: s.Differences, Monitor: s.Monitor,
			Memory: s.Model.Memory, Structure: s.Model.Structure()}, from)
	}}
	cuttingPlanes = solver{"bundle", func(s *run.Session, from eval.Start) error {
		s.Differences.StayForward(true)
		defer s.Differences.StayForward(false)
		return bundle.Solve(&bundle.Env{Shape: &s.Model.Shape, Functions: s.Model, Scaler: s.Model,
			Monitor:   run.KinkMonitor{Monitor: s.Monitor},
			Clearance: s.Differences.Clearance}, from)
	}}
	adaptiveBarrier = barrierWith(barrier.Settings{})
	monotoneBarrier = barrierWith(barrier.Settings{Monotone: true})
	cautiousBarrier = barrierWith(barrier.Settings{PenaltyFirst: true})
)

func barrierWith(settings barrier.Settings) solver {
	return solver{"barrier", func(s *run.Session, from eval.Start) error {
		s.Model.DropHessianProducts()
		return barrier.Solve(&barrier.Env{Shape: &s.Model.Shape, Options: s.Model.Options,
			Functions: s.Model, Scaler: s.Model, Precision: s.Differences, Hessians: s.Hessians, Systems: s.Workspace, Monitor: s.Monitor}, from, settings)
	}}
}
