package eval

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// visit follows the points at which the user's functions run. Many models run
// once, in the objective, and the other functions read that run. So at each point
// the objective is called first, then the constraints, then the derivatives.
type visit struct {
	run
	before         run // restored if a budget refuses the first call at the new point
	visits         int
	allowed        int    // the last visit at which the keep-feasible rows held
	differentiated *Point // the last point that was
	leaving        bool   // this is the last call, for which a budget has left room
	rows           []float64
}

// run is the state of the model at one point.
type run struct {
	x                 []float64
	number            int // a Block records the last at which it ran
	hasValue, defined bool
	f                 float64
}

// arrive makes x the current point of a model that may have state.
func (m *Model) arrive(x []float64) {
	v := &m.visit
	if v.number == 0 || len(v.x) != len(x) || !linalg.Identical(v.x, x) {
		v.before, v.run = v.run, run{x: append(v.before.x[:0], x...), number: v.visits + 1}
		v.visits++
	}
}

// CallObjective returns the unscaled objective, where the keep-feasible rows are known to hold.
func (m *Model) CallObjective(x []float64) (float64, bool) {
	if m.fetched != nil && m.err == nil {
		if f, defined, known := m.recallObjective(x); known {
			return f, defined
		}
	}
	return m.visitObjective(x)
}

func (m *Model) visitObjective(x []float64) (float64, bool) {
	if m.stateless || m.err != nil {
		return m.callObjective(x)
	}
	m.arrive(x)
	v := &m.visit
	if !v.hasValue {
		calls := m.Calls.Objective
		v.f, v.defined = m.callObjective(x)
		v.hasValue = m.Calls.Objective > calls
		if !v.hasValue {
			v.run, v.before = v.before, v.run
			return math.NaN(), false
		}
	}
	return v.f, v.defined && m.err == nil
}

// CallConstraints fills c with the block's unscaled values.
func (m *Model) CallConstraints(b *Block, x, c []float64) bool {
	if m.fetched != nil && m.err == nil {
		if defined, known := m.recallConstraints(b, x, c); known {
			return defined
		}
	}
	return m.visitConstraints(b, x, c)
}

func (m *Model) visitConstraints(b *Block, x, c []float64) bool {
	if m.stateless || m.err != nil || b.Linear() || len(c) == 0 {
		return m.callConstraints(b, x, c)
	}
	m.arrive(x)
	if !b.guards && !m.runObjective(x) {
		return false
	}
	b.visit = m.visit.number
	return m.callConstraints(b, x, c)
}

func (m *Model) runObjective(x []float64) bool {
	if !m.visit.hasValue && m.visit.allowed != m.visit.number && !m.WithinKept(x) {
		return false
	}
	_, defined := m.visitObjective(x)
	return defined
}

// runModel calls whichever of the objective and the constraints last ran elsewhere.
func (m *Model) runModel(x []float64) bool {
	if m.stateless || m.err != nil {
		return m.err == nil
	}
	m.arrive(x)
	defined := m.runObjective(x)
	for k := 0; k < len(m.Blocks) && defined; k++ {
		if b := &m.Blocks[k]; !b.Linear() && b.visit != m.visit.number {
			defined = m.visitConstraints(b, x, m.spareRows()[b.From:b.To])
		}
	}
	return defined
}

func (m *Model) spareRows() []float64 {
	if m.visit.rows == nil {
		m.visit.rows = make([]float64, m.M)
	}
	return m.visit.rows
}

const keptRejects = "a constraint with keep_feasible"

// WithinKept reports whether the objective may be called at x.
func (m *Model) WithinKept(x []float64) bool {
	if len(m.Kept) == 0 {
		return true
	}
	margin := m.KeptMargin(x)
	if margin < 0 {
		m.RejectedBy = keptRejects
	}
	return margin >= 0
}

// KeptMargin returns the least distance of a keep-feasible row inside its limits
// at x, or NaN if one is not defined there.
func (m *Model) KeptMargin(x []float64) float64 { return m.keptMargin(x, m.spareRows()) }

// keptMargin fills the blocks of c that have keep-feasible rows.
func (m *Model) keptMargin(x, c []float64) float64 {
	for k := range m.Blocks {
		if b := &m.Blocks[k]; b.guards && !m.CallConstraints(b, x, c[b.From:b.To]) {
			return math.NaN()
		}
	}
	margin := math.Inf(1)
	for _, i := range m.Kept {
		value := c[i] * m.RowScale[i]
		margin = min(margin, value-m.RowLower[i], m.RowUpper[i]-value)
	}
	if margin >= 0 && !m.stateless {
		m.arrive(x)
		m.visit.allowed = m.visit.number
	}
	return margin
}

// LeaveAt makes p, or else the first point, that of the last calls, so that a model with state
// is left at the answer. A spent budget allows that; a callback's stop does not.
func (m *Model) LeaveAt(p *Point) {
	x := m.FirstX
	if p != nil {
		x = p.X
	}
	if p != nil && m.fit != nil {
		m.Linearise(p)
	}
	halt, _ := m.err.(*spec.Verdict)
	if x == nil || halt != nil && halt.Status == spec.Stopped {
		return
	}
	if halt != nil && halt.Status == spec.EvaluationLimit && m.Evaluations() == m.Options.MaxFev-1 {
		m.visit.number = 0 // callers tell this limit by nfev = maxfev, so the reserved call is always made
	}
	m.err, m.visit.leaving = nil, true
	m.runModel(x)
	if stop, _ := m.err.(*spec.Verdict); halt != nil && (stop == nil || stop.Status != spec.Stopped) {
		m.err = halt
	}
}

// affords reports whether maxfev has room for so many more calls of the objective.
// Once there is a point to return to, one call is kept for LeaveAt.
func (m *Model) affords(calls int) bool {
	if !m.stateless && !m.visit.leaving && m.FirstX != nil {
		calls++
	}
	return m.Options.MaxFev == 0 || m.fit != nil && m.fit.differencing || m.Evaluations()+calls <= m.Options.MaxFev
}

// countCall counts a call of the objective that is about to be made, or halts the solve.
func (m *Model) countCall() bool {
	if !m.affords(1) {
		m.End(&spec.Verdict{Status: spec.EvaluationLimit})
	}
	if m.err != nil {
		return false
	}
	m.count(1)
	return true
}

func (m *Model) count(calls int) {
	if m.Calls.Objective += calls; m.fit != nil && m.fit.differencing {
		m.fit.uncounted += calls
	}
}

// countExtraCall is countCall for a callback that runs the objective itself.
func (m *Model) countExtraCall() bool {
	if m.fit != nil { // a Jacobian's own runs are differences of a kind
		defer m.beginDifferences()()
	}
	if m.countCall() {
		return true
	}
	m.visit.number = 0 // the callback breaks off, and may leave the model anywhere
	return false
}

// predict fills a block's unscaled values from their last linearisation, at a
// point where the objective may not run before them. Such a point is never
// accepted, but its values steer a correction back within the keep-feasible rows.
func (m *Model) predict(b *Block, p *Point) bool {
	from := m.visit.differentiated
	if from == nil || from == p {
		m.RejectedBy = keptRejects
		return false
	}
	for i := b.From; i < b.To; i++ {
		value := from.C[i]
		index, entries := from.J.Row(i)
		for k, j := range index {
			value += entries[k] * (p.X[j] - from.X[j])
		}
		p.C[i] = value / m.RowScale[i]
	}
	return true
}
