package findiff

import (
	"math"
	"slices"

	"gawain/core/internal/colouring"
	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// batchEntries bounds the residuals in one batch.
const batchEntries = 1e7

// residualDifferences estimates the Jacobian of a fit's residuals. Each column shows, by its own
// change, whether its step suited it, so the steps rest on no unit. residualsteps.go chooses them.
type residualDifferences struct {
	model   *eval.Model
	owner   *Estimator
	pattern *colouring.Columns // nil if the Jacobian is dense
	groups  [][]int32
	columns []column

	noise    float64   // the error in a residual, as a share of its terms
	first    float64   // the root mean square of the first residuals
	terms    []float64 // of each residual: |rᵢ| + Σ|Rᵢⱼxⱼ|
	x        []float64
	change   [2][]float64
	gathered [2][]float64
}

func newResidualDifferences(d *Estimator) *residualDifferences {
	m := d.model
	r := &residualDifferences{model: m, owner: d, columns: make([]column, m.N), noise: linalg.Epsilon, first: math.NaN(), x: make([]float64, m.N)}
	linalg.Carve(m.Problem.Residuals.Count, &r.terms, &r.change[0], &r.change[1])
	if pattern := m.ResidualPattern(); pattern != nil {
		r.pattern = colouring.OfRows(pattern, 0, pattern.Rows)
		r.groups = r.pattern.Groups()
	} else {
		r.groups = singletons(m.N)
	}
	for j := range r.columns {
		r.columns[j].length = math.Inf(1)
	}
	return r
}

// estimate fills in p's Jacobian, and its gradient.
func (r *residualDifferences) estimate(p *eval.Point) bool {
	l, m := p.Linear, r.model
	if math.IsNaN(r.first) {
		r.first = linalg.Norm2(l.R) / math.Sqrt(float64(len(l.R)))
	}
	for j, x := range p.X {
		r.plan(j, x)
	}
	pending := slices.Clone(r.groups)
	for revision := 0; revision <= mostRevisions && len(pending) > 0; revision++ {
		if !r.sample(l, pending) {
			return false
		}
		r.measureTerms(l)
		pending = slices.DeleteFunc(pending, func(group []int32) (done bool) {
			done = true
			for _, j := range group {
				done = !r.revise(int(j), p.X[j]) && done
			}
			return done
		})
	}
	if !m.CompleteLinearisation(p) {
		return false
	}
	l.Noise = max(l.Noise, r.noise*linalg.Norm2(r.terms))
	typical := linalg.Norm2(l.R) / math.Sqrt(float64(len(l.R)))
	for j, x := range p.X {
		l.Errors[j] = max(l.Errors[j], r.columnError(j, x))
		p.Noise[j] = r.roundOff(j) * typical // errors that follow no pattern add up as squares
	}
	return true
}

// sample fills the groups' columns, from batches where the user takes those.
func (r *residualDifferences) sample(l *eval.Linearisation, groups [][]int32) bool {
	m, count := r.model, len(l.R)
	for chunk := range slices.Chunk(groups, max(1, min(spec.BatchColumns(m.N), batchEntries/2/count))) {
		var points [][]float64
		for k := 0; k < len(chunk) && m.Problem.ObjectiveBatch != nil && len(m.Kept) == 0; k++ {
			for side := range r.place(l.X, chunk[k], 0) {
				points = append(points, slices.Clone(r.move(l.X, chunk[k], side)))
			}
		}
		var fetched []float64
		if len(points) > 0 {
			fetched = m.SampleResidualsAtEach(points)
		}
		for _, group := range chunk {
			ok := false
			for attempt := 0; attempt < Attempts && !ok && m.Err() == nil; attempt++ {
				ok = true
				for side := range r.place(l.X, group, attempt) {
					var values []float64
					if attempt == 0 && fetched != nil {
						values, fetched = fetched[:count], fetched[count:]
					} else if ok {
						values = m.SampleResiduals(r.move(l.X, group, side))
					}
					if ok = ok && values != nil && linalg.Finite(values); ok {
						linalg.Sum(r.change[side], values, -1, l.R)
					}
				}
			}
			if !ok {
				return false
			}
			for _, j := range group {
				r.store(l, j)
			}
		}
	}
	return true
}

// place sets the group's stencils, and returns how many points they take.
func (r *residualDifferences) place(x []float64, group []int32, attempt int) (points int) {
	for _, j := range group {
		c := &r.columns[j]
		c.stencil = PlaceStencil(x[j], r.model.Lower[j], r.model.Upper[j], c.step, c.bothSides, attempt)
		if points = max(points, 1); c.stencil[1] != 0 {
			points = 2
		}
	}
	return points
}

func (r *residualDifferences) move(x []float64, group []int32, side int) []float64 {
	copy(r.x, x)
	for _, j := range group {
		r.x[j] = r.model.Clip(int(j), x[j]+r.columns[j].stencil[side])
	}
	return r.x
}

// within returns the entries of v in the rows that variable j enters.
func (r *residualDifferences) within(j int32, v []float64, space int) []float64 {
	if r.pattern == nil {
		return v
	}
	rows, _ := r.pattern.Column(j)
	r.gathered[space] = r.gathered[space][:0]
	for _, i := range rows {
		r.gathered[space] = append(r.gathered[space], v[i])
	}
	return r.gathered[space]
}

// store turns the changes into column j, and notes their sizes.
func (r *residualDifferences) store(l *eval.Linearisation, j int32) {
	c := &r.columns[j]
	s, entries := c.stencil, r.within(j, r.change[0], 0)
	c.rows, c.slope, c.bend = len(entries), linalg.Norm2(entries)/math.Abs(s[0]), 0
	if s[1] == 0 {
		linalg.Scale(1/s[0], entries)
	} else {
		other := r.within(j, r.change[1], 1)
		c.slope = max(c.slope, linalg.Norm2(other)/math.Abs(s[1]))
		for i, change := range entries {
			bend := s.curvature(change, other[i])
			entries[i], c.bend = s.Derivative(change, other[i]), c.bend+bend*bend
		}
		c.bend = math.Sqrt(c.bend)
	}
	if r.pattern == nil {
		copy(l.Column(int(j)), entries)
		return
	}
	_, places := r.pattern.Column(j)
	for k, place := range places {
		l.Sparse.Value[place] = entries[k]
	}
}

// measureTerms finds the size of what each residual is summed from, to first order, and each column's share of those.
func (r *residualDifferences) measureTerms(l *eval.Linearisation) {
	terms := r.terms
	for j, x := range l.X {
		r.x[j] = min(math.Abs(x), r.columns[j].length)
	}
	for i, v := range l.R {
		terms[i] = math.Abs(v)
	}
	if l.Sparse != nil {
		squares := make([]float64, len(r.x))
		for i := range terms {
			index, entries := l.Sparse.Row(i)
			for k, j := range index {
				terms[i] += math.Abs(entries[k]) * r.x[j]
			}
			for _, j := range index {
				squares[j] += terms[i] * terms[i]
			}
		}
		for j, sum := range squares {
			r.columns[j].terms = math.Sqrt(sum)
		}
		return
	}
	for j, size := range r.x {
		for i, entry := range l.Column(j)[:len(terms)] {
			terms[i] += math.Abs(entry) * size
		}
	}
	for j, norm := 0, linalg.Norm2(terms); j < len(r.columns); j++ {
		r.columns[j].terms = norm
	}
}
