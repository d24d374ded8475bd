package eval

import (
	"fmt"
	"math"
	"slices"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
	"gawain/internal/machine"
)

const (
	// A solve holds about so many Jacobians of the residuals: the first, the best, the latest, a probe's, the callback's and the result's.
	jacobianCopies = 6
	// A sparse Jacobian is compressed to a triangle if that takes under leastWork, or under denseWorkShare times the work of RᵀR.
	leastWork, denseWorkShare = 2e6, 20
)

// fit is the model's state for a problem with residuals.
type fit struct {
	x, r    []float64 // the last call's
	defined bool      // there
	z, rho  []float64
	// The calls for differences that the option count_differences leaves out, and whether one is under way.
	uncounted    int
	differencing bool

	pattern *linalg.Matrix // in the free variables; nil unless the Jacobian is sparse
	slot    []int32        // of each value that the callback gives; nil if those are in the pattern's order
	values  []float64      // as the callback gives them
	compact bool
	normal  *linalg.Normal
	arrow   *linalg.Arrow    // nil unless the fit has that form, and no rows
	spare   []*Linearisation // that no point holds

	weighted, product, block []float64 // work space
}

func (m *Model) layOutFit() error {
	given := m.Problem.Residuals
	if given == nil {
		return nil
	}
	entries := float64(given.Count) * float64(len(m.Column))
	if spec.ProductsOnly(given) {
		entries = 0
	} else if given.Pattern != nil {
		entries = float64(len(given.Pattern.Rows))
	}
	if entries > math.MaxInt32 || !m.Memory.Fits(8*jacobianCopies*entries) {
		return fmt.Errorf("%w: the residuals' Jacobian has %.0f entries; give its sparsity pattern or its products, or raise memory_limit",
			linalg.ErrTooLarge, entries)
	}
	f, n := &fit{r: make([]float64, given.Count)}, float64(m.N)
	m.fit, f.compact = f, !spec.ProductsOnly(given) && m.Memory.Fits(8*jacobianCopies*n*n)
	if given.Pattern != nil && !spec.ProductsOnly(given) {
		m.layOutResidualPattern(given.Pattern)
		f.compact = f.compact && (float64(given.Count)+n)*n*n <= max(leastWork, denseWorkShare*linalg.NormalWork(f.pattern))
		if !f.compact && m.M == 0 && m.N > 0 {
			f.arrow = linalg.NewArrow(f.pattern, m.Memory.Fits)
		}
	} else if n*n > max(leastWork, denseWorkShare*entries) { // far fewer residuals than variables
		f.compact = false
	}
	return nil
}

func (m *Model) layOutResidualPattern(given *spec.Pattern) {
	f := m.fit
	if m.N == len(m.Column) {
		if f.pattern = linalg.AsCompressed(len(f.r), m.N, given.Rows, given.Cols); f.pattern != nil {
			return
		}
	}
	cols := make([]int32, len(given.Cols))
	for e, j := range given.Cols {
		cols[e] = m.Column[j]
	}
	f.pattern, f.slot = linalg.Compress(len(f.r), m.N, given.Rows, cols)
	f.pattern.Value = nil
}

// IsFit reports whether the problem has residuals.
func (m *Model) IsFit() bool { return m.fit != nil }

// ResidualPattern returns that of their Jacobian, in the free variables, or nil unless it is sparse.
func (m *Model) ResidualPattern() *linalg.Matrix { return m.fit.pattern }

// Arrow returns the storage for factors of a sparse RᵀR that has that form, which all callers share, or else nil.
func (m *Model) Arrow() *linalg.Arrow { return m.fit.arrow }

// Normal returns the storage for a sparse RᵀR, which all callers share, or nil if there is none or it is too large.
func (m *Model) Normal() *linalg.Normal {
	if f := m.fit; f.normal == nil && f.pattern != nil {
		n := float64(m.N)
		if entries := min(linalg.NormalWork(f.pattern), n*n/2) + n; entries < math.MaxInt32/3 && m.Memory.Fits(BytesPerHessianEntry*entries) {
			f.normal = linalg.NewNormal(f.pattern)
		}
	}
	return m.fit.normal
}

// callUser runs the objective, or the residuals.
func (m *Model) callUser(x []float64) (float64, error) {
	f := m.fit
	if f == nil {
		return m.Problem.Objective(m.User(x))
	}
	f.x, f.defined = append(f.x[:0], x...), false
	if err := m.Problem.Residuals.Function(m.User(x), f.r); err != nil {
		return math.NaN(), err
	}
	cost, err := m.cost(f.r)
	f.defined = err == nil && cost-cost == 0
	return cost, err
}

// ResidualsAt returns the residuals, or nil if x is rejected. They last until the next call of any function.
func (m *Model) ResidualsAt(x []float64) []float64 {
	if f := m.fit; m.stateless && f.defined && slices.Equal(f.x, x) {
		return f.r
	} else if !m.WithinKept(x) {
		return nil
	} else if _, ok := m.CallObjective(x); !ok {
		return nil
	}
	return m.fit.r
}

// SampleResiduals is ResidualsAt for a finite difference.
func (m *Model) SampleResiduals(x []float64) []float64 {
	defer m.beginDifferences()()
	return m.ResidualsAt(x)
}

// SampleResidualsAtEach is SampleResiduals for a batch. It returns those of one point after another, or nil.
func (m *Model) SampleResidualsAtEach(points [][]float64) []float64 {
	defer m.beginDifferences()()
	values := make([]float64, len(points)*len(m.fit.r))
	if !m.callBatch(points, values) {
		return nil
	}
	return values
}

// beginDifferences marks the calls from now on as differences, until the function that it returns is called.
func (m *Model) beginDifferences() (end func()) {
	m.fit.differencing = !m.Options.CountDifferences
	return func() { m.fit.differencing = false }
}

// Evaluations returns the calls of the objective that count.
func (m *Model) Evaluations() int {
	if m.fit != nil {
		return m.Calls.Objective - m.fit.uncounted
	}
	return m.Calls.Objective
}

// linearise gives p a Linearisation of its own, with the residuals and any Jacobian that is given.
func (m *Model) linearise(p *Point) bool {
	if m.ResidualsAt(p.X) == nil {
		return false
	}
	if m.First != nil && 8*m.givenEntries() > machine.Small { // a second start from there is too rare to keep so much for
		m.First.share(nil)
	}
	p.share(nil)
	p.share(m.spareLinearisation())
	f, l, given := m.fit, p.Linear, m.Problem.Residuals
	l.X, l.R, l.factored, l.complete = append(l.X[:0], p.X...), append(l.R[:0], f.r...), false, false
	if m.weigh(l); !m.Accept("the loss", nil, linalg.Finite(l.Bends)) {
		return false
	} else if given.Jacobian == nil { // differences complete it themselves
		return !spec.ProductsOnly(given) || m.CompleteLinearisation(p)
	}
	values := f.values
	if l.Sparse != nil && f.slot == nil {
		values = l.Sparse.Value
	} else if values == nil {
		f.values = machine.Large[float64](m.givenEntries())
		values = f.values
	}
	if !m.Accept("the residuals' Jacobian", given.Jacobian(m.User(p.X), values), true) {
		return false
	}
	if f.slot != nil {
		clear(l.Sparse.Value)
		linalg.Scatter(f.values, f.slot, l.Sparse.Value)
	} else if l.Sparse == nil {
		m.eachStrip(l, func(given, column []float64, stride int) {
			for i := range column {
				column[i] = given[i*stride]
			}
		}, f.values)
	}
	return m.CompleteLinearisation(p)
}

func (m *Model) givenEntries() int {
	if m.fit.pattern != nil {
		return len(m.Problem.Residuals.Pattern.Rows)
	}
	return len(m.fit.r) * len(m.Column)
}

// eachStrip pairs the columns of a dense Jacobian with those of values, which is by rows, a few rows at a time for the cache.
func (m *Model) eachStrip(l *Linearisation, visit func(given, column []float64, stride int), values []float64) {
	n, count := len(m.Column), len(l.R)
	for from := 0; from < count; from += BlockRows {
		for j, at := range m.Free {
			visit(values[from*n+int(at):], l.Column(j)[from:min(from+BlockRows, count)], n)
		}
	}
}

// Linearise makes sure that p has the Linearisation at its own X, which a point with mixed derivatives lacks.
func (m *Model) Linearise(p *Point) *Linearisation {
	if l := p.Linear; l != nil && l.complete && slices.Equal(l.X, p.X) {
		return l
	}
	q := m.allocatePoint()
	q.CopyFrom(p)
	if !m.Differentiate(q) {
		return nil
	}
	p.share(q.Linear)
	return p.Linear
}

// reportFit returns the residuals and their Jacobian at p, in the user's layout.
func (m *Model) reportFit(p *Point) *spec.Fit {
	f, report := m.fit, &spec.Fit{Variance: math.NaN()}
	if p == nil || p.Linear == nil || !p.Linear.complete || !slices.Equal(p.Linear.X, p.X) {
		report.Residuals = linalg.Filled(len(f.r), math.NaN())
		if x := m.FirstX; p == nil && x != nil && slices.Equal(f.x, x) || p != nil && slices.Equal(f.x, p.X) {
			copy(report.Residuals, f.r)
		}
		return report
	}
	l := p.Linear
	report.Residuals, report.Weights = slices.Clone(l.R), slices.Clone(l.Bends)
	if spec.ProductsOnly(m.Problem.Residuals) {
		return report
	}
	report.Jacobian = m.takeStorage()
	if l.Sparse == nil {
		m.eachStrip(l, func(given, column []float64, stride int) {
			for i, v := range column {
				given[i*stride] = v
			}
		}, report.Jacobian)
		return report
	}
	if f.slot == nil {
		copy(report.Jacobian, l.Sparse.Value)
		return report
	}
	taken := make([]bool, len(l.Sparse.Value)) // by an earlier entry at the same coordinates
	for e, at := range f.slot {
		if at >= 0 && !taken[at] {
			report.Jacobian[e], taken[at] = l.Sparse.Value[at], true
		}
	}
	return report
}

// takeStorage returns zeros for a Jacobian in the user's layout. Fresh pages are slow, so it gives up an array that is idle.
func (m *Model) takeStorage() (array []float64) {
	f := m.fit
	if array, f.values = f.values, nil; array == nil && len(f.spare) > 0 {
		l := m.spareLinearisation()
		if array = l.dense; l.Sparse != nil {
			array = l.Sparse.Value
		}
	}
	if len(array) != m.givenEntries() {
		return machine.Large[float64](m.givenEntries())
	}
	clear(array)
	return array
}
