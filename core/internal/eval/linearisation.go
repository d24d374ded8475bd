package eval

import (
	"math"
	"math/rand/v2"
	"slices"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
	"gawain/internal/machine"
)

const (
	// BlockRows of a Jacobian are handled at a time, so that they stay in the cache.
	BlockRows = 256
	// passRows are, where only a few columns must stay there.
	passRows = 4 * BlockRows
	// normProbes products estimate the columns' norms of a Jacobian that is no matrix.
	normProbes = 8
	// RankMargin is the factor by which a column must stand clear of the errors to count as independent.
	RankMargin = 10
	// columnRoundOff is the share of its norm by which a given column is uncertain.
	columnRoundOff = 16 * linalg.Epsilon
)

// Linearisation is a fit's residuals r and their Jacobian R at one point, unscaled and in the free variables.
// With W = diag(Weights), the gradient is RᵀWr, and Gauss-Newton's Hessian is B = RᵀWR. Copies of a point share it.
type Linearisation struct {
	X, R    []float64
	Weights []float64      // ρ′, or nil with no loss
	Bends   []float64      // ρ′ + 2zρ″, which may be negative
	Sparse  *linalg.Matrix // R, if it is sparse

	Norms   []float64 // of the columns of √W·R
	Errors  []float64 // the norms of the errors in R's columns
	Noise   float64   // the norm of the error in r
	Grain   float64   // and of its change when x moves to a neighbouring float
	Typical float64   // the root mean square of Wr

	dense              []float64 // R by columns, if it is dense
	triangle           *linalg.Triangle
	complete, factored bool
	model              *Model
	holders            int
}

func (m *Model) spareLinearisation() (l *Linearisation) {
	f := m.fit
	if last := len(f.spare) - 1; last >= 0 {
		l, f.spare = f.spare[last], f.spare[:last]
		return l
	}
	l = &Linearisation{model: m, Norms: make([]float64, m.N), Errors: make([]float64, m.N)}
	if f.pattern != nil {
		l.Sparse = f.pattern.Like()
	} else if !spec.ProductsOnly(m.Problem.Residuals) {
		l.dense = machine.Large[float64](len(f.r) * m.N)
	}
	return l
}

// share makes l the point's Linearisation, and frees the one before if no other point holds it.
func (p *Point) share(l *Linearisation) {
	old := p.Linear
	if p.Linear = l; l != nil {
		l.holders++
	}
	if old != nil {
		if old.holders--; old.holders == 0 {
			old.model.fit.spare = append(old.model.fit.spare, old)
		}
	}
}

// Column returns column j of a dense R.
func (l *Linearisation) Column(j int) []float64 { return l.dense[j*len(l.R):][:len(l.R)] }

// CompleteLinearisation works out the gradient and the norms once R is filled in, and takes R for exact.
func (m *Model) CompleteLinearisation(p *Point) bool {
	l := p.Linear
	l.measureColumns(p.G)
	largest := 0.0
	for j, norm := range l.Norms {
		l.Errors[j], largest = columnRoundOff*norm, max(largest, norm*min(math.Abs(l.X[j]), m.Length[j]))
	}
	l.Grain = linalg.Epsilon * linalg.Norm2(linalg.Times(l.Norms, l.X))
	l.Noise = linalg.Epsilon * (largest + linalg.Norm2(l.R))
	l.Typical = linalg.Norm2(l.weighted(l.R)) / math.Sqrt(float64(len(l.R)))
	linalg.Scale(m.ObjectiveScale, p.G)
	l.complete = m.err == nil && m.Accept("the residuals' Jacobian", nil, linalg.Finite(l.Norms) && linalg.Finite(p.G))
	return l.complete
}

// RoundOff returns the least change of the unscaled f that floats resolve. It is 0 for the nil of a problem that is no fit.
func (l *Linearisation) RoundOff() float64 {
	if l == nil {
		return 0
	}
	return l.Grain*l.Grain + l.Noise*(l.Noise+l.Typical)
}

// Terms returns the size of the terms that the scaled f gains over a move d from p. In a fit they lie within the residuals, and may cancel in the gradient.
func (m *Model) Terms(p *Point, d []float64) float64 {
	if l := p.Linear; l != nil {
		return linalg.AbsDot(p.G, d) + m.ObjectiveScale*l.Typical*linalg.AbsDot(l.Norms, d)
	}
	return linalg.AbsDot(p.G, d)
}

// measureColumns finds their norms, and the gradient.
func (l *Linearisation) measureColumns(g []float64) {
	onePass := l.dense != nil && l.Weights == nil
	if clear(g); !onePass {
		l.Slope(l.R, g)
	}
	switch clear(l.Norms); {
	case onePass:
		for from := 0; from < len(l.R); from += passRows {
			r := l.R[from:min(from+passRows, len(l.R))]
			for j := range g {
				column := l.Column(j)[from:][:len(r)]
				l.Norms[j], g[j] = l.Norms[j]+linalg.Dot(column, column), g[j]+linalg.Dot(column, r)
			}
		}
	case l.dense != nil:
		for j := range l.Norms {
			l.Norms[j] = linalg.Dot(l.Column(j), l.weighted(l.Column(j)))
		}
	case l.Sparse != nil:
		for i := range l.R {
			index, entries := l.Sparse.Row(i)
			weight := l.weight(i)
			for k, j := range index {
				l.Norms[j] += weight * entries[k] * entries[k]
			}
		}
	default:
		random, u, product := rand.New(rand.NewPCG(0, 0)), make([]float64, len(l.R)), make([]float64, len(l.X))
		for range normProbes {
			for i := range u {
				u[i] = random.NormFloat64() * math.Sqrt(math.Abs(l.weight(i))/normProbes)
			}
			l.mulTrans(u, product)
			linalg.Axpy(1, linalg.Times(product, product), l.Norms)
		}
	}
	for j, squares := range l.Norms {
		l.Norms[j] = math.Sqrt(math.Abs(squares))
	}
}

func (l *Linearisation) weight(i int) float64 {
	if l.Weights == nil {
		return 1
	}
	return l.Weights[i]
}

// weighted returns Wu, which lasts until the next call.
func (l *Linearisation) weighted(u []float64) []float64 {
	if l.Weights == nil {
		return u
	}
	f := l.model.fit
	f.weighted = append(f.weighted[:0], u...)
	for i, weight := range l.Weights {
		f.weighted[i] *= weight
	}
	return f.weighted
}

// Mul sets out = Rv.
func (l *Linearisation) Mul(v, out []float64) { l.mulRows(v, 0, out) }

// mulRows is Mul for some rows of a dense R, or for all.
func (l *Linearisation) mulRows(v []float64, from int, out []float64) {
	m := l.model
	switch clear(out); {
	case l.dense != nil:
		for j, entry := range v {
			linalg.Axpy(entry, l.Column(j)[from:][:len(out)], out)
		}
	case l.Sparse != nil:
		l.Sparse.Mul(v, out)
	case spec.ProductsOnly(m.Problem.Residuals) && m.runModel(l.X):
		m.require("the residuals' Jacobian product", m.Problem.Residuals.JacobianProduct(m.User(l.X), m.userDirection(v), out), out)
	}
}

func (l *Linearisation) mulTrans(u, out []float64) {
	m := l.model
	switch clear(out); {
	case l.dense != nil:
		for j := range out {
			out[j] = linalg.Dot(l.Column(j), u)
		}
	case l.Sparse != nil:
		l.Sparse.AddMulTrans(u, out)
	case spec.ProductsOnly(m.Problem.Residuals):
		u = append([]float64{}, u...) // a callback may overwrite it, and so may running the model
		if m.runModel(l.X) {
			err := m.Problem.Residuals.JacobianTransposeProduct(m.User(l.X), u, m.userOut)
			m.gather(m.userOut, 1, out)
			m.require("the residuals' transposed Jacobian product", err, out)
		}
	}
}

// Slope sets out = RᵀWu: the gradient that the residuals u would give.
func (l *Linearisation) Slope(u, out []float64) { l.mulTrans(l.weighted(u), out) }

// MulHessian sets out = Bv, without forming B.
func (l *Linearisation) MulHessian(v, out []float64) {
	f := l.model.fit
	if t := l.Triangle(); t != nil {
		f.product = linalg.Zeros(f.product, t.N)
		t.Mul(v, f.product)
		clear(out)
		t.AddMulTrans(f.product, out)
		return
	} else if l.Sparse != nil {
		l.Sparse.MulNormal(l.Weights, v, out)
		return
	}
	f.product = linalg.Zeros(f.product, len(l.R))
	l.Mul(v, f.product)
	l.Slope(f.product, out)
}

// IsCompact reports whether a fit's Jacobian is compressed to a Triangle.
func (m *Model) IsCompact() bool { return m.fit.compact }

// Triangle returns T with TᵀT = B, or nil unless the fit is compact.
func (l *Linearisation) Triangle() *linalg.Triangle {
	if l.model.fit.compact && !l.factored {
		l.triangle, l.factored = l.Compress(l.Weights, l.triangle), true
	}
	return l.triangle
}

// Compress returns the factor of √weights·R, in t unless that is nil. Nil weights are ones, and negative ones count as zero.
func (l *Linearisation) Compress(weights []float64, t *linalg.Triangle) *linalg.Triangle {
	n, count, f := len(l.X), len(l.R), l.model.fit
	if t == nil {
		t = linalg.NewTriangle(n)
	}
	clear(t.Value)
	if l.dense == nil && l.Sparse == nil {
		l = &Linearisation{R: l.R, dense: l.probeColumns(), model: l.model}
	}
	for from := 0; from < count && (from == 0 || l.model.Poll() == nil); from += BlockRows {
		rows := min(BlockRows, count-from)
		f.block = linalg.Zeros(f.block, rows*n)
		for j := 0; j < n && l.Sparse == nil; j++ {
			copy(f.block[j*rows:][:rows], l.Column(j)[from:])
		}
		for i := 0; i < rows && l.Sparse != nil; i++ {
			index, entries := l.Sparse.Row(from + i)
			for k, j := range index {
				f.block[int(j)*rows+i] = entries[k]
			}
		}
		for i := 0; i < rows && weights != nil; i++ {
			for k, root := i, math.Sqrt(max(weights[from+i], 0)); k < n*rows; k += rows {
				f.block[k] *= root
			}
		}
		t.Absorb(f.block, rows)
	}
	return t
}

// probeColumns returns a Jacobian that is given as products, by columns.
func (l *Linearisation) probeColumns() []float64 {
	n, count := len(l.X), len(l.R)
	machine.Must(8*n*count, "the residuals' Jacobian as a matrix")
	columns := make([]float64, n*count)
	for j := range n {
		l.Mul(linalg.Axis(n, j, 1), columns[j*count:][:count])
	}
	return columns
}

// BeyondSecondOrder returns the terms of f(X + d) above second order that the residuals' bend e = r(X + d) − r − Rd makes:
// (Rd + e/2)ᵀWe. In a curved valley they swamp the rest. It adds what rᵀWe would lose over Newton's step, which also
// says nothing of the minimum. It returns 0 unless the last call was at X + d.
func (l *Linearisation) BeyondSecondOrder(d, newton []float64) float64 {
	f := l.model.fit
	if !f.defined || !slices.Equal(f.x, linalg.Plus(l.X, 1, d)) {
		return 0
	}
	rest, sum, rows := linalg.Plus(d, -1, newton), 0.0, len(l.R)
	if l.dense != nil { // one pass over R serves both products
		rows = min(rows, passRows)
	}
	f.product = linalg.Zeros(f.product, 2*rows)
	for from := 0; from < len(l.R); from += rows {
		count := min(rows, len(l.R)-from)
		along, beyond := f.product[:count], f.product[rows:][:count]
		l.mulRows(d, from, along)
		l.mulRows(rest, from, beyond)
		for i, linear := range along {
			bend := f.r[from+i] - l.R[from+i] - linear
			sum += (beyond[i] + bend/2) * l.weight(from+i) * bend
		}
	}
	return sum
}
