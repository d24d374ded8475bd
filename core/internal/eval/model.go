// Package eval calls the user's functions. It removes fixed variables, keeps
// points within the bounds, scales, lays out the derivatives and counts calls.
package eval

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/memory"
	"gawain/core/internal/spec"
)

// Model is the problem as the methods see it: without fixed variables, and with
// the objective and each row scaled by a power of two.
type Model struct {
	Shape
	Layout
	Halt
	Scaling

	Problem         *spec.Problem
	Options         *spec.Options // with GTol and CTol lowered to Aim
	Memory          memory.Limit
	Blocks          []Block
	JacobianPattern *linalg.Matrix // the pattern of Point.J
	Calls           spec.Counts

	// Estimator fills in the first derivatives that the user did not give.
	Estimator interface{ Estimate(p *Point) bool }

	// Length bounds each variable's unit, where its range or a function's curvature shows
	// that it varies on a smaller scale than its size.
	Length []float64

	First            *Point    // the first point, which a second method need not evaluate again
	FirstX           []float64 // with FirstF, the first value, for a run that ends before it has a gradient
	FirstF           float64
	SawMinusInfinity bool

	fixedJacobian   *linalg.Matrix // the columns of fixed variables, by the user's index
	visit           visit
	hessian         *Hessian
	userOut, userY  []float64
	HessianFailures int // in a row
}

// New checks the problem and the options, and builds the model. Call memory.ReserveVectors first.
func New(p *spec.Problem, options *spec.Options) (*Model, error) {
	if err := spec.Validate(p, options); err != nil {
		return nil, err
	}
	m := &Model{Problem: p, Options: spec.Aimed(*options), Memory: memory.NewLimit(options.MemoryLimit),
		Halt: newHalt(options.TimeLimit, p.Interrupt), userOut: make([]float64, len(p.X0))}
	m.removeFixedVariables(p, &m.Shape)
	m.stackRows()
	m.Length = make([]float64, m.N)
	for j := range m.Length {
		m.Length[j] = unitMargin * (m.Upper[j] - m.Lower[j])
	}
	m.Scaling = Scaling{ObjectiveScale: 1, RowScale: linalg.Filled(m.M, 1), shape: &m.Shape}
	return m, m.layOutJacobian()
}

func (m *Model) stackRows() {
	for k := range m.Problem.Constraints {
		c := &m.Problem.Constraints[k]
		m.Blocks = append(m.Blocks, Block{Constraint: c, Number: k, From: m.M, To: m.M + len(c.Lower)})
		m.M += len(c.Lower)
	}
	m.RowLower, m.RowUpper, m.userY = make([]float64, m.M), make([]float64, m.M), make([]float64, m.M)
	m.Linear = make([]bool, m.M)
	for k := range m.Blocks {
		b := &m.Blocks[k]
		for i := b.From; i < b.To; i++ {
			m.RowLower[i], m.RowUpper[i] = spec.LimitsAt(b.Lower, b.Upper, i-b.From)
			m.Linear[i] = b.Linear()
			if b.KeepFeasible != nil && b.KeepFeasible[i-b.From] && m.RowLower[i] < m.RowUpper[i] {
				m.Kept, b.guards = append(m.Kept, i), true
			}
		}
	}
}

// Start returns the user's start.
func (m *Model) Start() Start {
	start := Start{X: make([]float64, m.N)}
	m.gather(m.Template, 1, start.X)
	if w := m.Problem.Warm; w != nil {
		start.Y, start.Mu = make([]float64, m.M), w.Mu
		copy(start.Y, w.Y)
	}
	return start
}

// DropHessianProducts makes later methods estimate a Hessian that was given only
// as products, so that it can be factorised.
func (m *Model) DropHessianProducts() {
	if m.Problem.Hessian == nil {
		m.Problem.HessianProduct = nil
	}
}

// IsWarm reports whether the user gave a warm start.
func (m *Model) IsWarm() bool { return m.Problem.Warm != nil }

// MoveStart replaces the start by x, in the user's layout and within the bounds.
func (m *Model) MoveStart(x []float64) { copy(m.Template, x) }

// NewPoint allocates a point.
func (m *Model) NewPoint() *Point {
	values := make([]float64, 2*m.N+m.M)
	p := &Point{X: values[:m.N:m.N], G: values[m.N : 2*m.N : 2*m.N], C: values[2*m.N:], J: m.JacobianPattern.Like()}
	if fixed := len(m.Column) - m.N; fixed > 0 {
		p.fixedG, p.fixedJ = linalg.Filled(fixed, math.NaN()), make([]float64, len(m.fixedJacobian.Index))
	}
	return p
}

// HasJacobian reports whether Point.J holds every row. If not, use MulJacobian
// and AddMulJacobianTrans.
func (m *Model) HasJacobian() bool {
	for k := range m.Blocks {
		if m.Blocks[k].ProductsOnly() {
			return false
		}
	}
	return true
}
