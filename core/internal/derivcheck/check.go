// Package derivcheck compares the user's derivatives with finite differences.
package derivcheck

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

const (
	// An entry is compared with differences at checkStep of the variable's scale,
	// and at a quarter of that. The gap between those two is their uncertainty.
	checkStep = 1e-4
	// A mismatch exceeds checkTolerance of the entry plus checkMargin uncertainties.
	checkTolerance, checkMargin = 1e-5, 10
	// mostMismatches bounds the memory that a wholly wrong derivative takes.
	mostMismatches = 1000
)

// Mismatch is an entry of a derivative that disagrees with finite differences.
type Mismatch struct {
	// Derivative is "gradient", "jacobian", "jacobian_product",
	// "jacobian_transpose_product", "hessian" or "hessian_product".
	Derivative string
	// Constraint is the index of the block, or -1 for the objective or the residuals.
	Constraint int
	// Row is the row within the block, or the first variable of a Hessian's entry.
	// It is -1 for a gradient and for a transposed product.
	Row int
	// Column is the variable.
	Column int
	// Given is the user's value, which is 0 outside the pattern. For a Hessian or
	// a transposed product of several rows, both values are weighted sums over them.
	Given, Estimated float64
	// Error is the gap between the two, relative to the larger.
	Error float64
}

func (m Mismatch) String() string {
	owner, entry := "the objective", fmt.Sprintf("[%d, %d]", m.Row, m.Column)
	if m.Constraint >= 0 {
		owner = fmt.Sprintf("constraints[%d]", m.Constraint)
	}
	if m.Constraint < 0 && strings.HasPrefix(m.Derivative, "jacobian") {
		owner = "the residuals"
	}
	if m.Row < 0 {
		entry = fmt.Sprintf("[%d]", m.Column)
	}
	return fmt.Sprintf("%s%s of %s is %.8g, but differences give %.8g", m.Derivative, entry, owner, m.Given, m.Estimated)
}

// checker compares the given derivatives with differences, one variable at a time.
type checker struct {
	*eval.Model
	differences *findiff.Estimator
	point       *eval.Point
	samples     [4]*eval.Point // at the offsets of both stencils
	residuals   [4][]float64   // there, in a fit
	stencils    [2]findiff.Stencil
	variable    int
	unit        []float64 // 1 in that variable
	second      bool      // the samples need their derivatives
	found       []Mismatch

	noise   []float64   // of each row, and last of the objective
	weights []float64   // of the rows, where they are summed
	column  []float64   // a column of the Jacobian
	adjoint [][]float64 // each block's transposed product with the weights
}

// Check compares each given derivative at the start with finite
// differences, and returns the entries that disagree, worst first.
func Check(m *eval.Model) ([]Mismatch, error) {
	differences := findiff.New(m)
	differences.UseCentral()
	p, err := m.Begin(m.Start().X)
	if err != nil {
		return nil, failure(m)
	}
	c := &checker{Model: m, differences: differences, point: p, unit: make([]float64, m.N), second: m.Problem.Hessian != nil || m.Problem.HessianProduct != nil}
	for k := range c.samples {
		c.samples[k] = m.NewPoint()
	}
	c.prepareFirstDerivatives()
	parts, err := c.hessianParts()
	if err != nil {
		return nil, err
	}
	for j := range m.N {
		if !c.sampleAround(j) {
			return nil, failure(m)
		}
		c.checkFirstDerivatives()
		for _, part := range parts {
			c.checkHessian(part)
		}
	}
	if m.Err() != nil {
		return nil, failure(m)
	}
	c.keepWorst()
	return c.found, nil
}

func failure(m *eval.Model) error {
	if halt, ok := m.Err().(*spec.Verdict); ok && halt.Cause != nil {
		return halt.Cause
	}
	return fmt.Errorf("cannot check derivatives: %s gave NaN or infinity, or rejected a point, at or beside the start", m.RejectedBy)
}

func (c *checker) sampleAround(j int) bool {
	c.unit[c.variable], c.variable = 0, j
	c.unit[j] = 1
	x := c.point.X[j]
	h := checkStep * max(math.Abs(x), c.differences.TypicalSize(j)/10)
attempts:
	for attempt := 0; attempt < findiff.Attempts && c.Err() == nil; attempt++ {
		wide := findiff.PlaceStencil(x, c.Lower[j], c.Upper[j], h, true, attempt)
		c.stencils = [2]findiff.Stencil{wide, findiff.PlaceStencil(x, c.Lower[j], c.Upper[j], min(h, c.Upper[j]-c.Lower[j])/4, true, attempt)}
		for k, q := range c.samples {
			copy(q.X, c.point.X)
			q.X[j] += c.stencils[k/2][k%2]
			if !c.Evaluate(q) || c.second && !c.Differentiate(q) {
				continue attempts
			} else if c.IsFit() && spec.HasGradient(c.Problem) {
				c.residuals[k] = append(c.residuals[k][:0], c.ResidualsAt(q.X)...)
			}
		}
		return true
	}
	return false
}

// compare records m if m.Given is not the derivative of a quantity that is base at
// the start and sample(k) at sample k, each with the given noise.
func (c *checker) compare(m Mismatch, base, noise float64, sample func(k int) float64) {
	wide := c.stencils[0].Derivative(sample(0)-base, sample(1)-base)
	m.Estimated = c.stencils[1].Derivative(sample(2)-base, sample(3)-base)
	uncertainty := math.Abs(wide-m.Estimated) + noise*c.stencils[1].Amplification()
	gap, size := math.Abs(m.Given-m.Estimated), max(math.Abs(m.Given), math.Abs(m.Estimated))
	if gap <= checkTolerance*size+checkMargin*uncertainty {
		return
	}
	m.Column, m.Error = int(c.Free[c.variable]), gap/size
	c.found = append(c.found, m)
	if len(c.found) == 2*mostMismatches {
		c.keepWorst()
	}
}

func (c *checker) keepWorst() {
	slices.SortStableFunc(c.found, func(a, b Mismatch) int { return cmp.Compare(b.Error, a.Error) })
	c.found = c.found[:min(len(c.found), mostMismatches)]
}

func (c *checker) prepareFirstDerivatives() {
	p := c.point
	c.noise, c.weights, c.column = make([]float64, c.M+1), linalg.GenericVector(c.M), make([]float64, c.M)
	c.noise[c.M] = linalg.Epsilon * math.Abs(p.F)
	for j, g := range p.G {
		c.noise[c.M] += linalg.Epsilon * math.Abs(g*p.X[j])
	}
	c.MulJacobian(p, p.X, c.column)
	for i, value := range p.C {
		c.noise[i] = linalg.Epsilon * (math.Abs(value) + math.Abs(c.column[i]))
		index, entries := p.J.Row(i)
		for k, j := range index {
			c.noise[i] += linalg.Epsilon * math.Abs(entries[k]*p.X[j])
		}
	}
	c.adjoint = make([][]float64, len(c.Blocks))
	for k := range c.Blocks {
		if b := &c.Blocks[k]; b.ProductsOnly() && b.From < b.To {
			if b.To-b.From == 1 {
				c.weights[b.From] = 1
			}
			c.adjoint[k] = slices.Clone(c.TransposeProduct(b, p.X, c.weights))
		}
	}
}

func (c *checker) checkFirstDerivatives() {
	p := c.point
	if c.Problem.Gradient != nil {
		c.compare(Mismatch{Derivative: "gradient", Constraint: -1, Row: -1, Given: p.G[c.variable]},
			p.F, c.noise[c.M], func(k int) float64 { return c.samples[k].F })
	}
	c.checkResiduals()
	c.MulJacobian(p, c.unit, c.column)
	for at, b := range c.Blocks {
		name := "jacobian"
		if b.Linear() || b.Differenced() {
			continue
		} else if c.adjoint[at] != nil {
			name = "jacobian_product"
			sum := func(values []float64) float64 { return linalg.Dot(c.weights[b.From:b.To], values[b.From:b.To]) }
			c.compare(Mismatch{Derivative: "jacobian_transpose_product", Constraint: at, Row: -1, Given: c.adjoint[at][c.Free[c.variable]]},
				sum(p.C), float64(b.To-b.From)*linalg.NormInf(c.noise[b.From:b.To]), func(k int) float64 { return sum(c.samples[k].C) })
		}
		for i := b.From; i < b.To; i++ {
			c.compare(Mismatch{Derivative: name, Constraint: at, Row: i - b.From, Given: c.column[i]},
				p.C[i], c.noise[i], func(k int) float64 { return c.samples[k].C[i] })
		}
	}
}

// checkResiduals compares a column of a fit's Jacobian, and the gradient if that comes from a transposed product.
func (c *checker) checkResiduals() {
	if !c.IsFit() || !spec.HasGradient(c.Problem) {
		return
	}
	p, l, name := c.point, c.point.Linear, "jacobian"
	if spec.ProductsOnly(c.Problem.Residuals) {
		name = "jacobian_product"
		c.compare(Mismatch{Derivative: "jacobian_transpose_product", Constraint: -1, Row: -1, Given: p.G[c.variable]},
			p.F, c.noise[c.M]+l.Noise*linalg.Norm2(l.R), func(k int) float64 { return c.samples[k].F })
	}
	column := make([]float64, len(l.R))
	l.Mul(c.unit, column)
	for i, given := range column {
		c.compare(Mismatch{Derivative: name, Constraint: -1, Row: i, Given: given}, l.R[i], l.Noise, func(k int) float64 { return c.residuals[k][i] })
	}
}
