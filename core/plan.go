package core

import (
	"gawain/core/internal/auglag"
	"gawain/core/internal/barrier"
	"gawain/core/internal/model"
)

// plan returns the strategies for the chosen method, in the order to try them.
func plan(m *model.Model) []strategy {
	if m.Options.Method == "auglag" {
		return []strategy{{run: auglag.Solve}}
	}
	if s := m.Structure(); m.Options.Method == "auto" && !s.Hessian && !s.HessianProducts {
		return planEstimated(m)
	}
	return []strategy{{run: adaptiveBarrier}}
}

func adaptiveBarrier(m *model.Model, from model.Start) error {
	return barrier.Solve(m, from, barrier.Settings{})
}

func monotoneBarrier(m *model.Model, from model.Start) error {
	return barrier.Solve(m, from, barrier.Settings{Monotone: true})
}
