package sqp

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/quasinewton"
)

// hessian is what the updates of B need. B itself is in the subproblem's solver.
type hessian struct {
	unit                 []float64 // each variable's scale
	step, change, curved []float64 // s, y and Bs
	updates              int       // since the last reset
}

func newHessian(n int) hessian {
	return hessian{unit: make([]float64, n), step: make([]float64, n), change: make([]float64, n), curved: make([]float64, n)}
}

// resetHessian makes B diagonal, such that the step is about one unit long.
func (s *solver) resetHessian() {
	s.VariableUnits(s.point, s.unit)
	s.qp.Reset(s.unit)
	s.qp.Scale(1)
	s.updates = 0
	s.subproblem.Penalty = 100.0
	clear(s.weights)
	s.recent = s.recent[:0]
}

// updateHessian learns the Lagrangian's curvature between the point and the trial.
func (s *solver) updateHessian() {
	for j, x := range s.point.X {
		s.step[j], s.change[j] = s.trial.X[j]-x, s.point.G[j]-s.trial.G[j]
	}
	s.point.J.AddMulTrans(s.y, s.change)
	linalg.Scale(-1, s.change)
	s.trial.J.AddMulTrans(s.y, s.change)
	sy, sbs := linalg.Dot(s.step, s.change), linalg.Dot(s.step, s.curved)
	if !(sbs > 0) {
		s.qp.Forget()
		return
	}
	ratio := sy / sbs
	by := 1.0
	if s.updates == 0 && ratio > 0 {
		by = min(max(ratio, 1e-3), 1e6)
	} else if ratio > 0 && ratio < 1 {
		by = math.Pow(max(ratio, 0.5), 1)
	}
	if by != 1 {
		s.qp.Scale(by)
		linalg.Scale(by, s.curved)
	}
	s.updates++
	share := 0.2
	if sy > 0 {
		share = 0.02
	}
	quasinewton.Damp(s.step, s.change, s.curved, share)
	s.qp.Update(s.step, s.change, s.curved)
}
