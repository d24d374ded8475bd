package core_test

import (
	"testing"

	"gawain/core"
	pt "gawain/core/internal/polytest"
)

func TestWarmStartWithSomeHessiansKeepsTheActiveSet(t *testing.T) {
	p := pt.HS71(1, 1)
	p.Hessian, p.OmittedFromHessian = pt.HS71(0, 1).Hessian, true
	cold := solveEstimated(t, p)
	p.X0, p.Warm = cold.X, &core.WarmStart{Y: cold.Y, Mu: cold.Mu}
	warm := solveEstimated(t, p)
	wantSolution(t, warm, 1e-5, pt.HS71Solution...)
	if warm.Iterations > 0 || warm.Calls.Objective > 5 { // the first, the last, and three that look for a saddle
		t.Errorf("%d evaluations from the solution itself", warm.Calls.Objective)
	}
}
