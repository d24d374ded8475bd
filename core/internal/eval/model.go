// Package eval calls the user's functions. It removes fixed variables, keeps
// points within the bounds, scales, lays out the derivatives and counts calls.
package eval

import (
	"cmp"
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/memory"
	"gawain/core/internal/spec"
	"gawain/internal/machine"
)

// Model is the problem as the methods see it: without fixed variables, and with
// the objective and each row scaled by a power of two.
type Model struct {
	Shape
	Layout
	Halt
	Scaling
	store

	Problem         *spec.Problem
	Options         *spec.Options // with GTol and CTol lowered to Aim
	Memory          memory.Limit
	Threads         int
	Blocks          []Block
	JacobianPattern *linalg.Matrix // the pattern of Point.J
	Calls           spec.Counts

	// Estimator fills in the first derivatives that the user did not give.
	Estimator interface{ Estimate(p *Point) bool }

	// Length bounds each variable's unit, where its range or a function's curvature shows
	// that it varies on a smaller scale than its size.
	Length []float64
	// Typical is nil, or has a warm start's scale for each variable near zero, or 0.
	Typical []float64

	First      *Point    // the first point, which a second method need not evaluate again
	FirstX     []float64 // with FirstF, the first value, for a run that ends before it has a gradient
	FirstF     float64
	StartMoved bool // because a function was not defined there
	Seen       Seen
	Path       Path
	Asked      spec.Options // as the user gave them, before aim tightened any

	fixedJacobian    *linalg.Matrix // the columns of fixed variables, by the user's index
	fit              *fit           // nil unless the problem has residuals
	visit            visit
	fetched          *fetched
	pairs            PairSource
	stateless, begun bool
	points           pointPool
	structure        Structure
	hessian          *Hessian
	userOut, userY   []float64
	HessianFailures  int // in a row
}

// New checks the problem and the options, and builds the model. Call memory.ReserveVectors first.
func New(p *spec.Problem, options *spec.Options) (*Model, error) {
	if err := spec.Validate(p, options); err != nil {
		return nil, err
	}
	m := released.Get().(*Model)
	m.Problem, m.Threads, m.userOut = p, cmp.Or(options.Threads, machine.CPUs()), m.NewVector(len(p.X0))
	m.removeFixedVariables(p, options)
	m.stackRows()
	m.load(options)
	if err := m.layOutFit(); err != nil {
		return nil, err
	}
	err := m.layOutJacobian()
	if err == nil {
		m.describe()
	}
	return m, err
}

func (m *Model) stackRows() {
	for k := range m.Problem.Constraints {
		rows := len(m.Problem.Constraints[k].Lower)
		m.Blocks = append(m.Blocks, Block{Number: k, From: m.M, To: m.M + rows})
		m.M += rows
	}
	m.Carve(m.M, &m.RowLower, &m.RowUpper, &m.RowScale, &m.userY)
	m.Linear, m.Length = make([]bool, m.M), m.NewVector(m.N)
}

// load reads what may change from one solve to the next.
func (m *Model) load(options *spec.Options) {
	p := m.Problem
	m.Asked, m.Halt = *options, newHalt(options.TimeLimit, p.Interrupt)
	m.Options, m.Memory = spec.Aimed(&m.Asked), memory.NewLimit(options.MemoryLimit)
	m.stateless, m.begun, m.StartMoved = p.Stateless || options.Stateless, false, false
	m.Scaling = Scaling{ObjectiveScale: 1, RowScale: m.RowScale, shape: &m.Shape, tracked: m.tracked[:0], factors: m.factors, nearby: nearby{values: m.nearby.values}}
	for j, x := range p.X0 {
		low, high := options.LimitsAt(p.Lower, p.Upper, j)
		m.Template[j] = min(max(x, low), high)
		if at := m.Column[j]; at >= 0 {
			m.Lower[at], m.Upper[at], m.Length[at] = low, high, unitMargin*(high-low)
		}
	}
	m.takeOver(p.Warm)
	m.Kept, m.fetched = m.Kept[:0], nil
	for k := range m.Blocks {
		b := &m.Blocks[k]
		b.Constraint, b.guards, b.visit, b.calls = &p.Constraints[k], false, 0, 0
		if b.Linear() {
			b.values = b.Coefficients
		}
		for i := b.From; i < b.To; i++ {
			m.RowLower[i], m.RowUpper[i] = options.LimitsAt(b.Lower, b.Upper, i-b.From)
			m.RowScale[i], m.Linear[i] = 1, b.Linear()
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

// IsWarm reports whether the user gave a warm start.
func (m *Model) IsWarm() bool { return m.Problem.Warm != nil }

// MoveStart replaces the start by x, in the user's layout and within the bounds.
func (m *Model) MoveStart(x []float64) { copy(m.Template, x) }

func (m *Model) allocatePoint() *Point {
	entries := len(m.JacobianPattern.Index)
	b, shell := linalg.Block(m.NewVector(2*m.N+m.M+entries)), m.newShell()
	p := &shell.Point
	p.X, p.G, p.C, p.J, shell.jacobian = b.Cut(m.N), b.Cut(m.N), b.Cut(m.M), &shell.jacobian, *m.JacobianPattern
	p.J.Value = b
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
