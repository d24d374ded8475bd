package eval

import (
	"math"
	"slices"

	"gawain/core/internal/linalg"
)

// fetched holds what the last batch gave, until the next. It answers calls for values at those points.
type fetched struct {
	place  map[Fingerprint]int
	points [][]float64
	f      []float64   // nil unless the objective was in the batch
	c      [][]float64 // the same for each block, with the rows of one point after another
}

func fingerprintOf(x []float64) (f Fingerprint) {
	for _, v := range x {
		f.add(math.Float64bits(v))
	}
	return f
}

// find returns the place of x in the batch, or −1.
func (b *fetched) find(x []float64) int {
	if k, ok := b.place[fingerprintOf(x)]; ok && linalg.Identical(b.points[k], x) {
		return k
	}
	return -1
}

// Batches reports whether Prefetch can serve the objective, if that is wanted, and the blocks. In a model
// with state, a block that runs alone would run the objective again, so all must take batches.
func (m *Model) Batches(objective bool, blocks ...*Block) bool {
	objective = objective || !m.stateless
	some, all := objective && m.Problem.ObjectiveBatch != nil, m.Problem.ObjectiveBatch != nil
	for _, b := range blocks {
		some, all = some || b.Batch != nil, all && b.Batch != nil
	}
	return len(m.Kept) == 0 && (all || m.stateless) && some
}

// Prefetch evaluates those functions at all the points at once, in their usual order, if Batches allows it and
// maxfev and the memory have room. The points must lie within the bounds, and are kept.
func (m *Model) Prefetch(points [][]float64, objective bool, blocks ...*Block) {
	if m.fetched = nil; len(points) == 0 || !m.Batches(objective, blocks...) || m.Poll() != nil {
		return
	}
	rows := 0
	for _, b := range blocks {
		rows += b.To - b.From
	}
	if !m.Memory.Fits(3 * 8 * float64(rows) * float64(len(points))) { // a binding copies them twice
		return
	}
	got := &fetched{place: make(map[Fingerprint]int, len(points)), points: points, c: make([][]float64, len(m.Blocks))}
	if (objective || !m.stateless) && m.Problem.ObjectiveBatch != nil {
		if got.f = make([]float64, len(points)); !m.callObjectiveAtEach(points, got.f) {
			return
		}
	}
	for _, b := range blocks {
		if c := make([]float64, len(points)*(b.To-b.From)); b.Batch != nil && m.err == nil {
			if b.calls += len(points); m.Accept("the constraint function", b.Batch(m.usersOf(points), c), true) {
				got.c[b.Number] = c
			}
		}
	}
	for k, x := range points {
		got.place[fingerprintOf(x)] = k
	}
	m.fetched = got
}

// PrefetchSteps is Prefetch of every function, at x + step(k) for k < count. A fit's batches serve only its Jacobian.
func (m *Memo) PrefetchSteps(x []float64, count int, step func(k int) []float64) {
	var blocks []*Block
	for k := range m.model.Blocks {
		if b := &m.model.Blocks[k]; !b.Linear() && b.From < b.To {
			blocks = append(blocks, b)
		}
	}
	if m.model.fit != nil || !m.model.Batches(true, blocks...) {
		return
	}
	var points [][]float64
	for k := range count {
		to := linalg.Plus(x, 1, step(k))
		if m.model.project(to) && !slices.Equal(to, x) && m.find(to) == nil {
			points = append(points, to)
		}
	}
	m.model.Prefetch(points, true, blocks...)
}

// recallObjective answers CallObjective from the last batch, if that had x.
func (m *Model) recallObjective(x []float64) (f float64, defined, known bool) {
	k := m.fetched.find(x)
	if k < 0 || m.fetched.f == nil {
		return 0, false, false
	}
	f = m.fetched.f[k]
	return f, m.Accept(m.objectiveName(), nil, f-f == 0), true
}

// recallConstraints does the same for CallConstraints.
func (m *Model) recallConstraints(b *Block, x, c []float64) (defined, known bool) {
	k := m.fetched.find(x)
	if k < 0 || m.fetched.c[b.Number] == nil {
		return false, false
	} else if _, defined, ran := m.recallObjective(x); ran && !defined && !m.stateless {
		return false, true
	}
	copy(c, m.fetched.c[b.Number][k*len(c):])
	return m.acceptRows(b, nil, c), true
}

// callObjectiveAtEach sets values to the unscaled objective at the points, in one batch. It reports false if it could not.
func (m *Model) callObjectiveAtEach(points [][]float64, values []float64) bool {
	if m.fit == nil {
		return m.callBatch(points, values)
	}
	residuals, count := m.SampleResidualsAtEach(points), len(m.fit.r)
	m.fit.defined = false // the loss's work space is overwritten
	for k := 0; k < len(points) && residuals != nil; k++ {
		var err error
		if values[k], err = m.cost(residuals[k*count:][:count]); !m.Accept("the loss", err, true) {
			return false
		}
	}
	return residuals != nil
}

func (m *Model) callBatch(points [][]float64, values []float64) bool {
	if m.Poll() != nil || !m.affords(len(points)) {
		return false
	}
	m.count(len(points))
	return m.Accept(m.objectiveName(), m.Problem.ObjectiveBatch(m.usersOf(points), values), true)
}

// usersOf returns copies of the points in the user's layout, for a batch, which may run the model.
func (m *Model) usersOf(points [][]float64) [][]float64 {
	full := make([][]float64, len(points))
	for k, x := range points {
		full[k] = slices.Clone(m.User(x))
	}
	m.visit.x = m.visit.x[:0]
	return full
}
