package covariance

import (
	"cmp"
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
)

const (
	// Forward differences serve if every pivot is this many times its error.
	accurate = 1e4
	// A held row depends on the others if they leave this share of it: if it is given, and if it is differenced.
	dependentGiven, dependentDifferenced = 1e-12, 1e-7
)

// ofFit inverts Gauss-Newton's Hessian from the Jacobian's own factors. Each variable's unit is the
// move whose effect is just lost in the error of its column, so neither the rank nor any digit depends on the user's.
func ofFit(m *eval.Model, differences *findiff.Estimator, p *eval.Point, sides []float64) (c *inverse, variance float64) {
	l := m.Linearise(p)
	if l == nil {
		return nil, 0
	}
	dependent := dependentGiven
	if differences.Used() {
		dependent = dependentDifferenced
	}
	units, basis := tangentSpace(m, p, sides, dependent)
	t, columns := l.Compress(l.Bends, nil), make([][]float64, len(basis))
	for k, z := range basis {
		columns[k] = make([]float64, m.N)
		t.Mul(linalg.Times(units, z), columns[k])
	}
	ranked := linalg.Rank(columns, eval.RankMargin)
	rank := ranked.Basis.N
	if coarse := rank < len(basis) || rank > 0 && math.Abs(ranked.Basis.Row(rank - 1)[rank-1]) < accurate; coarse && p.Forward && differences.Refine(p) {
		return ofFit(m, differences, p, sides)
	} else if m.Err() != nil && len(l.R) > eval.BlockRows { // the factor may not be whole
		return nil, 0
	}
	combine := func(shares []float64) []float64 {
		d := make([]float64, m.N)
		for k, share := range shares {
			if share != 0 {
				linalg.Axpy(share, basis[k], d)
			}
		}
		return d
	}
	c = newInverse(m.N)
	for k := range rank {
		shares := linalg.Axis(rank, k, 1)
		ranked.Basis.Solve(shares)
		c.add(1, combine(ranked.Spread(shares)))
	}
	for _, shares := range ranked.NullSpace() {
		d := combine(shares)
		c.open(d, linalg.Dot(d, d), dependent*linalg.Norm2(d))
	}
	excess, variance := spread(l, rank)
	for j, row := range c.rows {
		copy(row, linalg.Scaled(excess*units[j], linalg.Times(units, row)))
	}
	return c, variance
}

// spread returns the residuals' variance, which with a loss is Σψ²/(m − rank) over the mean of ψ′ (Huber, 1981).
// The factor has left out the ψ′ below zero, so it also returns by how much that has raised the Hessian.
func spread(l *eval.Linearisation, rank int) (excess, variance float64) {
	count, squares, bends, positive := float64(len(l.R)), 0.0, 0.0, 0.0
	for i, r := range l.R {
		bend := 1.0
		if l.Weights != nil {
			r, bend = r*l.Weights[i], l.Bends[i]
		}
		squares, bends, positive = squares+r*r, bends+bend, positive+max(bend, 0)
	}
	if !(bends > 0) {
		return 1, math.Inf(1)
	} else if len(l.R) <= rank {
		return positive / bends, math.Inf(1)
	}
	return positive / bends, squares / (count - float64(rank)) * count / bends
}

// tangentSpace returns the variables' units, and in them a basis of the steps that keep the held limits.
func tangentSpace(m *eval.Model, p *eval.Point, sides []float64, dependent float64) (units []float64, basis [][]float64) {
	var free []int
	var columns [][]float64 // of the held rows
	units, largest := make([]float64, m.N), make([]float64, m.M)
	for j := range m.N {
		if sides[j] != 0 {
			continue
		}
		column := make([]float64, m.M)
		m.MulJacobian(p, linalg.Axis(m.N, j, 1), column)
		if units[j] = 1 / p.Linear.Errors[j]; math.IsInf(units[j], 1) {
			units[j] = 0
		}
		for i, side := range sides[m.N:] {
			if side == 0 {
				column[i] = 0
			}
			largest[i] = max(largest[i], math.Abs(column[i])*units[j])
		}
		free, columns = append(free, j), append(columns, column)
	}
	for k, j := range free {
		for i := 0; i < m.M && units[j] == 0; i++ { // no residual depends on it, so the rows give it a unit
			if columns[k][i] != 0 {
				units[j] = largest[i] / math.Abs(columns[k][i])
			}
		}
		units[j] = cmp.Or(units[j], 1)
		for i, entry := range columns[k] {
			largest[i] = max(largest[i], math.Abs(entry)*units[j])
		}
	}
	for k, j := range free {
		columns[k] = linalg.Over(linalg.Scaled(units[j], columns[k]), largest)
	}
	for _, v := range linalg.Rank(columns, dependent).NullSpace() {
		z, length := make([]float64, m.N), linalg.Norm2(v)
		for k, j := range free {
			z[j] = v[k] / length
		}
		basis = append(basis, z)
	}
	return units, basis
}
