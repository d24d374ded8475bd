package run

import (
	"slices"

	"gawain/core/internal/verify"
)

// mostRims is how often a solve starts again from the rim of a plateau.
const mostRims = 2

// escapes is what the checks have sent the method on from.
type escapes struct {
	rims     int
	probed   []int // the flat variables of the last escape
	stepwise []int // variables in which f changes only in steps
}

// Verify looks around a best point that has passed the test. It returns a point
// to go on from, or nil.
func (m *Monitor) Verify() []float64 {
	best, e := &m.best, &m.escapes
	// Variables that change f, and have no gradient wherever they are, move it in steps.
	if len(e.probed) > 0 && m.Err() == nil && !slices.ContainsFunc(e.probed, m.test.HadGradient) {
		best.Passed, e.stepwise = false, e.probed
	}
	e.probed = nil
	if !best.isFinal() && !best.checked && m.attempt.polish.falling() {
		best.Passed = false // real steps refute the test
	}
	if !best.Passed || best.checked {
		return nil
	}
	found := m.checker.Check(best.point, m.remeasureBest(), best.convex)
	if found.Kind == verify.Unfinished {
		return nil
	}
	best.checked, best.finding = true, found
	best.Passed = found.Kind == verify.Minimum || found.Kind == verify.Rim
	switch {
	case found.X == nil || found.Kind == verify.Rim && e.rims == mostRims:
		return nil
	case found.Kind == verify.Rim:
		e.rims++
		m.test.Restart()
	case found.Kind == verify.Plateau:
		m.test.Forget(found.Flat)
	}
	e.probed = found.Flat
	return found.X
}
