// Package method is what a solution method may ask of the rest of the solver.
// Each method's Env lists the interfaces that it needs.
package method

import (
	"errors"

	"gawain/core/internal/converge"
	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
)

// ErrCostly says that a method has given way to one that should need less work.
var ErrCostly = errors.New("the method needs too much work")

// Functions evaluates the problem. A false return means that the point is
// rejected or the solve has halted.
type Functions interface {
	NewPoint() *eval.Point
	Begin(x []float64) (*eval.Point, error)
	Evaluate(p *eval.Point) bool
	EvaluateConstraints(p *eval.Point) bool
	EvaluateObjective(p *eval.Point) bool
	Differentiate(p *eval.Point) bool
}

// Products multiplies by a Jacobian that need not be a matrix.
type Products interface {
	HasJacobian() bool
	MulJacobian(p *eval.Point, v, out []float64)
	AddMulJacobianTrans(p *eval.Point, y, out []float64)
}

// Scaler sets the factors on the objective and the rows.
type Scaler interface {
	Scales() (objective float64, rows []float64)
	SetScales(p *eval.Point, objective float64, rows []float64)
	ScaleByGradients(p *eval.Point, unit []float64, objective, rows eval.Range)
	ScaleMultipliers(user, y []float64)
	VariableUnits(p *eval.Point, unit []float64)
}

// Precision knows how far values and derivatives can be trusted, and improves them.
type Precision interface {
	Refine(p *eval.Point) bool
	MeasureLengths(p *eval.Point)
	Unresolved(p *eval.Point, x []float64) bool
	IsShort(p *eval.Point, x []float64) bool
	ValueNoise(p *eval.Point) float64
	Allowance(p *eval.Point, noise, decrease float64) float64
}

// Hessians makes B.
type Hessians interface {
	NewCurvature() (*hessian.Curvature, error)
}

// Systems makes matrix (4.9), and knows what work with it costs.
type Systems interface {
	NewSystem(b *hessian.Curvature) (*kkt.System, error)
	CheapRows(s *kkt.System, b *hessian.Curvature, p *eval.Point) *linalg.KKT
	WorkAllowance() *kkt.Allowance
}

// Monitor judges the points that a method shows it. A method cannot claim success.
type Monitor interface {
	Assess(p *eval.Point, y []float64) converge.Quality
	Step(p *eval.Point, y []float64) (converge.Quality, error)
	Diagnose(p *eval.Point, y, trial []float64) (retry bool, err error)
	RanAway(p *eval.Point) bool
	SetPenalty(mu float64)
	SetConvex(convex bool)
	RowTolerance(i int) float64
	ForgetPath()
	EndOuter()
	FinishOuter()
	Poll() error
	Err() error
}
