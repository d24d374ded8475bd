package sif

import (
	"gawain/core"
	"gawain/core/internal/modelfile"
)

// Core returns the problem as core.Solve takes it, with exact derivatives and one block of
// constraints, or none. If the Hessian has too many entries, it offers only Hessian products.
// The result evaluates through p and shares its slices. It panics as Clone does.
func (p *Problem) Core() core.Problem {
	start := core.Problem{Stateless: true, X0: p.X0, Lower: p.Lower, Upper: p.Upper}
	return modelfile.Attach(p, &p.work.Sharing, start, core.Constraint{Lower: p.ConstraintLower, Upper: p.ConstraintUpper})
}
