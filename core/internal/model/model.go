package model

import (
	"math"

	"gawain/core/internal/linalg"
)

// Model is the problem as the methods see it: without fixed variables, and with
// the objective and each row scaled by a power of two.
//
// Halts are sticky. Once a callback has stopped the solve or a budget is spent,
// no callback runs again, evaluations fail, products are zero, and Poll and
// Step return the reason.
type Model struct {
	N, M               int
	Lower, Upper       []float64 // bounds on x, infinite where absent
	RowLower, RowUpper []float64 // scaled limits of c
	Linear             []bool    // the rows that are known to be linear
	Kept               []int     // the rows beyond whose limits the objective is never called
	Options            *Options  // with GTol and CTol lowered to Aim

	problem  *Problem
	blocks   []block
	free     []int32   // the user's index of each variable
	column   []int32   // the inverse of free; -1 for a fixed variable
	template []float64 // the user's x0, moved into the bounds
	userX    []float64 // the argument of callbacks
	userOut  []float64 // n values that a callback returns
	userIn   []float64 // n values that a product callback takes
	userY    []float64

	jacobian      *linalg.Matrix // the pattern of Point.J
	fixedJacobian *linalg.Matrix // the columns of fixed variables, by the user's index

	objectiveScale float64
	rowScale       []float64

	differences differences
	yardstick   yardstick
	monitor
}

// block is one of the user's constraint blocks, placed among the rows.
type block struct {
	*Constraint
	number          int // among the user's blocks
	from, to        int
	values          []float64 // the Jacobian as the callback gives it
	slot, fixedSlot []int32   // where each value goes in Point.J and Point.fixedJ, or -1
	calls           int
}

func (b *block) linear() bool { return b.Function == nil }

func (b *block) productsOnly() bool {
	return !b.linear() && b.Jacobian == nil && b.JacobianProduct != nil
}

func (b *block) differenced() bool { return !b.linear() && b.Jacobian == nil && !b.productsOnly() }

// Point is an x with the scaled values that Evaluate and Differentiate fill in.
type Point struct {
	X []float64
	F float64
	C []float64
	G []float64
	J *linalg.Matrix // without the rows that are given as products

	noise  []float64 // error bounds of an estimated G, unscaled; nil while it has none
	rough  bool      // the derivatives are too rough to certify success
	fixedG []float64 // unscaled derivatives in the fixed variables, for the result
	fixedJ []float64
}

// Start is where a method begins, in the user's units.
type Start struct {
	X  []float64 // the free variables, within their bounds
	Y  []float64 // nil for a cold start
	Mu float64   // 0 leaves the choice to the method
}

// New checks the problem and the options, and builds the model.
func New(p *Problem, options *Options) (*Model, error) {
	if err := options.validate(); err != nil {
		return nil, err
	}
	if err := p.validate(); err != nil {
		return nil, err
	}
	m := &Model{problem: p, Options: options.aimed(), objectiveScale: 1}
	if err := checkVectorsFit(p); err != nil {
		return nil, err
	}
	m.monitor.begin(options)
	m.removeFixedVariables()
	m.stackRows()
	if err := m.layOutJacobian(); err != nil {
		return nil, err
	}
	m.yardstick = newYardstick(m.N, m.M, options)
	return m, nil
}

func (m *Model) removeFixedVariables() {
	n := len(m.problem.X0)
	m.template, m.userX, m.userOut = make([]float64, n), make([]float64, n), make([]float64, n)
	m.column, m.free = make([]int32, n), make([]int32, 0, n)
	m.Lower, m.Upper = make([]float64, 0, n), make([]float64, 0, n)
	for j, x := range m.problem.X0 {
		low, high := limitsAt(m.problem.Lower, m.problem.Upper, j)
		m.template[j], m.column[j] = min(max(x, low), high), -1
		if low < high {
			m.column[j] = int32(len(m.free))
			m.free = append(m.free, int32(j))
			m.Lower, m.Upper = append(m.Lower, low), append(m.Upper, high)
		}
	}
	m.N = len(m.free)
}

func (m *Model) stackRows() {
	for k := range m.problem.Constraints {
		c := &m.problem.Constraints[k]
		m.blocks = append(m.blocks, block{Constraint: c, number: k, from: m.M, to: m.M + len(c.Lower)})
		m.M += len(c.Lower)
	}
	m.RowLower, m.RowUpper, m.userY = make([]float64, m.M), make([]float64, m.M), make([]float64, m.M)
	m.Linear, m.rowScale = make([]bool, m.M), linalg.Filled(m.M, 1)
	for _, b := range m.blocks {
		for i := b.from; i < b.to; i++ {
			m.RowLower[i], m.RowUpper[i] = limitsAt(b.Lower, b.Upper, i-b.from)
			m.Linear[i] = b.linear()
			if b.KeepFeasible != nil && b.KeepFeasible[i-b.from] && m.RowLower[i] < m.RowUpper[i] {
				m.Kept = append(m.Kept, i)
			}
		}
	}
}

// Start returns the user's start.
func (m *Model) Start() Start {
	start := Start{X: make([]float64, m.N)}
	m.gather(m.template, 1, start.X)
	if w := m.problem.Warm; w != nil {
		start.Y, start.Mu = make([]float64, m.M), w.Mu
		copy(start.Y, w.Y)
	}
	return start
}

// DropHessianProducts makes later methods estimate a Hessian that was given only
// as products, so that it can be factorised.
func (m *Model) DropHessianProducts() {
	if m.problem.Hessian == nil {
		m.problem.HessianProduct = nil
	}
}

// IsWarm reports whether the user gave a warm start.
func (m *Model) IsWarm() bool { return m.problem.Warm != nil }

// MoveStart replaces the start by x, in the user's layout and within the bounds.
func (m *Model) MoveStart(x []float64) { copy(m.template, x) }

// NewPoint allocates a point.
func (m *Model) NewPoint() *Point {
	values := make([]float64, 2*m.N+m.M)
	p := &Point{X: values[:m.N:m.N], G: values[m.N : 2*m.N : 2*m.N], C: values[2*m.N:], J: m.jacobian.Like()}
	if fixed := len(m.column) - m.N; fixed > 0 {
		p.fixedG, p.fixedJ = linalg.Filled(fixed, math.NaN()), make([]float64, len(m.fixedJacobian.Index))
	}
	return p
}

// CopyFrom makes p a copy of q.
func (p *Point) CopyFrom(q *Point) {
	p.F, p.rough = q.F, q.rough
	copy(p.X, q.X)
	copy(p.C, q.C)
	copy(p.G, q.G)
	copy(p.J.Value, q.J.Value)
	copy(p.fixedG, q.fixedG)
	copy(p.fixedJ, q.fixedJ)
	p.noise = append(p.noise[:0], q.noise...)
}

// user returns x in the user's layout. It is rewritten for every callback,
// because a callback may overwrite it.
func (m *Model) user(x []float64) []float64 {
	if m.N == len(m.userX) {
		copy(m.userX, x)
		return m.userX
	}
	copy(m.userX, m.template)
	for j, at := range m.free {
		m.userX[at] = x[j]
	}
	return m.userX
}

// userDirection returns v in the user's layout, zero in the fixed variables.
func (m *Model) userDirection(v []float64) []float64 {
	if m.userIn == nil {
		m.userIn = make([]float64, len(m.userX))
	}
	clear(m.userIn)
	for j, at := range m.free {
		m.userIn[at] = v[j]
	}
	return m.userIn
}

// gather sets out to the free entries of full, times scale.
func (m *Model) gather(full []float64, scale float64, out []float64) {
	for j, at := range m.free {
		out[j] = scale * full[at]
	}
}

// HasJacobian reports whether Point.J holds every row. If not, use MulJacobian
// and AddMulJacobianTrans.
func (m *Model) HasJacobian() bool {
	for k := range m.blocks {
		if m.blocks[k].productsOnly() {
			return false
		}
	}
	return true
}

// Structure is what the choice of a method needs to know about the derivatives.
type Structure struct {
	Hessian         bool // the whole Hessian is given as a matrix
	HessianProducts bool // the whole Hessian is given as products
	PartialHessian  bool // second derivatives are given for some functions only
	HessianPattern  bool // the Hessian's sparsity is given
	Differenced     bool // some first derivatives are estimated
	JacobianEntries int
}

// Structure describes the derivatives that the user gave.
func (m *Model) Structure() Structure {
	p := m.problem
	s := Structure{Differenced: p.Gradient == nil, HessianPattern: p.HessianPattern != nil, JacobianEntries: len(m.jacobian.Index)}
	omitted := p.OmittedFromHessian
	for k := range m.blocks {
		b := &m.blocks[k]
		omitted = omitted || b.OmittedFromHessian && !b.linear()
		s.Differenced = s.Differenced || b.differenced()
	}
	if m.Options.Hessian == "auto" {
		s.Hessian = p.Hessian != nil && !omitted
		s.HessianProducts = p.HessianProduct != nil && !omitted
		s.PartialHessian = (p.Hessian != nil || p.HessianProduct != nil) && omitted
	}
	return s
}
