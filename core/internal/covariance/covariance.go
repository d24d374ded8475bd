// Package covariance inverts the Hessian of the Lagrangian on the tangent space of the limits that a certificate held.
package covariance

import (
	"math"
	"slices"

	"gawain/core/internal/certify"
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
	"gawain/internal/machine"
)

// mostUnasked is the most variables for which the matrix is formed although only secant pairs were asked for.
const mostUnasked = 300

// Estimate is a result's Covariance, or nil, and a fit's Variance.
type Estimate struct {
	Matrix   []float64
	Variance float64
}

// inverse is the matrix in the free variables, by rows.
type inverse struct {
	rows         [][]float64
	undetermined []bool
}

func newInverse(n int) *inverse {
	c := &inverse{undetermined: make([]bool, n)}
	for range n {
		c.rows = append(c.rows, make([]float64, n))
	}
	return c
}

// add adds weight·ddᵀ. Conjugate directions, each weighted by the inverse of its bend, sum to the inverse.
func (c *inverse) add(weight float64, d []float64) {
	for j, entry := range d {
		if entry != 0 {
			linalg.Axpy(weight*entry, d[:j+1], c.rows[j][:j+1])
		}
	}
}

// open marks the variables that a flat direction moves. If its true bend is at most the given one, its error in
// variable j is at most the root of that times j's variance. So much, and the least move, do not count.
func (c *inverse) open(d []float64, bend, least float64) {
	for j, entry := range d {
		c.undetermined[j] = c.undetermined[j] || math.Abs(entry) > max(eval.RankMargin*math.Sqrt(bend*c.rows[j][j]), least)
	}
}

// inUserLayout adds the fixed variables, and the upper triangle.
func (c *inverse) inUserLayout(m *eval.Model) []float64 {
	n := len(m.Column)
	matrix := make([]float64, n*n)
	for j, row := range m.Free {
		for k, column := range m.Free[:j+1] {
			if !c.undetermined[j] && !c.undetermined[k] {
				matrix[int(row)*n+int(column)], matrix[int(column)*n+int(row)] = c.rows[j][k], c.rows[j][k]
			}
		}
		if c.undetermined[j] {
			matrix[int(row)*(n+1)] = math.Inf(1)
		}
	}
	return matrix
}

// At returns the covariance at a point with that verdict, if it is asked for, or can stand in for secant pairs at no call.
func At(m *eval.Model, differences *findiff.Estimator, p *eval.Point, v *certify.Verdict) (e Estimate) {
	n, asked := len(m.Column), m.Asked.Covariance
	if v.Certificate == spec.NoCertificate || v.Certificate == spec.Kink && !m.IsFit() ||
		!asked && (m.Asked.Secants == 0 || n > mostUnasked || m.IsFit() || len(v.Doubtful) > 0 || holdsLoosely(m, p, v)) {
		return e
	}
	machine.Must(8*n*(6*n+m.M), "the covariance")
	var c *inverse
	if m.IsFit() {
		c, e.Variance = ofFit(m, differences, p, freeIdleBounds(m, p, v, heldSides(m, p, v)))
	} else if v.Certificate == spec.SecondOrder {
		c = ofCertificate(m, v)
	}
	if c != nil {
		e.Matrix = c.inUserLayout(m)
	}
	return e
}

// holdsLoosely reports whether a held bound is not quite reached. It may belong to a variable that is merely tiny.
func holdsLoosely(m *eval.Model, p *eval.Point, v *certify.Verdict) bool {
	for k, side := range v.Side {
		if k < m.N && side != 0 && eval.Gap(p.X[k], m.Lower[k], m.Upper[k], side) > 0 {
			return true
		}
	}
	return false
}

// heldSides returns the certificate's held limits. One at a kink has none, so the multipliers and the bounds decide.
func heldSides(m *eval.Model, p *eval.Point, v *certify.Verdict) []float64 {
	if v.Side != nil {
		return v.Side
	}
	sides := slices.Concat(make([]float64, m.N), v.Y)
	for k := range sides {
		if k < m.N && (p.X[k] == m.Lower[k] || p.X[k] == m.Upper[k]) || k >= m.N && m.IsEquality(k-m.N) {
			sides[k] = 1
		}
	}
	return sides
}

// freeIdleBounds frees a fit's bounds that nothing presses. A redundant parameter may drift onto one, and is no better known there.
func freeIdleBounds(m *eval.Model, p *eval.Point, v *certify.Verdict, sides []float64) []float64 {
	l, slope := m.Linearise(p), slices.Clone(p.G)
	m.AddMulJacobianTrans(p, v.Y, slope)
	sides = slices.Clone(sides)
	for j := 0; j < m.N && l != nil; j++ {
		doubt := l.Errors[j]*l.Typical + l.Norms[j]*(l.Noise+math.Sqrt(2*v.Gain))
		if math.Abs(slope[j]) <= eval.RankMargin*m.ObjectiveScale*doubt {
			sides[j] = 0
		}
	}
	return sides
}

func ofCertificate(m *eval.Model, v *certify.Verdict) *inverse {
	c := newInverse(m.N)
	for _, e := range v.Curved {
		c.add(m.ObjectiveScale/e.Bend, e.D)
	}
	for _, e := range v.Doubtful {
		if e.Flat || e.Bend < 0 {
			c.open(e.D, v.Tolerance, 0)
		}
	}
	for j := 0; j < m.N && v.Tangent.IsCurved() && v.Curved == nil; j++ {
		column := linalg.Axis(m.N+m.M, j, m.ObjectiveScale)
		v.Tangent.Solve(column)
		copy(c.rows[j], column)
	}
	return c
}
