package core

import (
	"gawain/core/internal/barrier"
	"gawain/core/internal/model"
)

// plan returns the strategies for the chosen method, in the order to try them.
func plan(m *model.Model) []strategy {
	return []strategy{{run: adaptiveBarrier}}
}

func adaptiveBarrier(m *model.Model, from model.Start) error {
	return barrier.Solve(m, from, barrier.Settings{})
}

func monotoneBarrier(m *model.Model, from model.Start) error {
	return barrier.Solve(m, from, barrier.Settings{Monotone: true})
}
