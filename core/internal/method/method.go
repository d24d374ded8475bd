// Package method is what a solution method may ask of the rest of the solver.
// Each method's Env lists the interfaces that it needs.
package method

import (
	"errors"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/kkt"
	"gawain/core/internal/linalg"
)

// The reasons for which a method gives up. None is a verdict: the driver looks for the evidence.
var (
	ErrStalled    = errors.New("no step makes progress")
	ErrInfeasible = errors.New("no step lowers the violation")
	ErrRanAway    = errors.New("the objective falls without limit")
	ErrKink       = errors.New("a kink holds the steps back")
	ErrCostly     = errors.New("the method needs too much work")
)

// Costly says that a method has given way before its first step. It is the work that one factorisation would take.
type Costly float64

func (Costly) Error() string { return ErrCostly.Error() }

// Mixture describes a convex combination of the derivatives at points around a kink, in the model's scaling.
type Mixture struct {
	Miss      float64   // the same combination of how far their linearisations miss the point
	Steepness float64   // and of the most that each changes over a variable's size
	Terms     float64   // and of Σ|gⱼxⱼ|, which sets the round-off in f
	Room      []float64 // the sizes, or next to nothing where a bound is held
}

// Quality is a cheap view of an iterate, in the user's units. It says when to stop and
// propose a point, and never that the point is a minimum.
type Quality struct {
	Violation, Worth float64 // the largest, and what all are worth by their multipliers
	Optimality       float64 // the projected gradient's largest entry, relative to its terms if they exceed 1
	Worst            int     // the variable of that entry
	Slope            float64 // the most that one entry could gain over its variable's size
	Gain             float64 // a guess at what is left to gain

	Feasible bool
	Passed   bool // it is feasible, and Gain is within the tolerance
	Solved   bool // it is also as accurate as was asked, or as can be had, so the method may stop
}

// Functions evaluates the problem. A false return means that the point is
// rejected or the solve has halted.
type Functions interface {
	NewPoint() *eval.Point
	NewVector(n int) []float64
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
	ForgetPath()
	Unresolved(p *eval.Point, x []float64) bool
	IsShort(p *eval.Point, x []float64) bool
	ValueNoise(p *eval.Point) float64
	Allowance(p *eval.Point, noise, decrease float64) float64
}

// Heritage hands a quasi-Newton matrix on from one method, or solve, to the next.
type Heritage interface {
	InheritPairs(heir eval.PairSource) []eval.Pair
}

// Hessians makes B.
type Hessians interface {
	NewCurvature() (*hessian.Curvature, error)
}

// Systems makes matrix (4.9), and knows what work with it costs.
type Systems interface {
	NewSystem(b *hessian.Curvature) (*kkt.System, error)
	NewRows() (*linalg.KKT, error)
	CheapRows(s *kkt.System, b *hessian.Curvature, p *eval.Point) *linalg.KKT
}

// Monitor follows the points that a method shows it, and says when one is worth proposing. A method cannot claim success.
type Monitor interface {
	Assess(p *eval.Point, y []float64) Quality
	Step(p *eval.Point, y []float64) (Quality, error)
	Diagnose(p *eval.Point, y, trial []float64, q Quality) (retry bool, err error)
	RanAway(p *eval.Point) bool
	SetPenalty(mu float64)
	RowTolerance(p *eval.Point, i int, ctol, share float64) float64
	EndOuter()
	FinishOuter()
	Poll() error
	Err() error
}
