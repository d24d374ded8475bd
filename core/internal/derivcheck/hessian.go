package derivcheck

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// differencedPrecision is the relative error allowed for in a differenced gradient.
const differencedPrecision = 1e-7

// hessianPart is the Hessian of the objective alone, or of one block alone.
type hessianPart struct {
	constraint int
	sigma      float64
	y          []float64
	matrix     *linalg.Matrix // nil with products only
	precision  float64        // of the first derivatives that it is compared with
}

func (c *checker) hessianParts() (parts []hessianPart, err error) {
	if !c.second {
		return nil, nil
	}
	precision := map[bool]float64{false: linalg.Epsilon, true: differencedPrecision}
	if !c.Problem.OmittedFromHessian && !c.IsFit() {
		parts = append(parts, hessianPart{constraint: -1, sigma: 1, y: make([]float64, c.M), precision: precision[c.Problem.Gradient == nil]})
	}
	for at, b := range c.Blocks {
		if b.Linear() || b.OmittedFromHessian || b.From == b.To {
			continue
		}
		y := make([]float64, c.M)
		if copy(y[b.From:b.To], c.weights[b.From:]) == 1 {
			y[b.From] = 1
		}
		parts = append(parts, hessianPart{constraint: at, y: y, precision: precision[b.Differenced()]})
	}
	for k := 0; k < len(parts) && c.Problem.Hessian != nil; k++ {
		h, err := c.LayOutHessian()
		if err != nil {
			return nil, err
		}
		if !c.CallHessian(h, c.point.X, parts[k].sigma, parts[k].y) {
			return nil, failure(c.Model)
		}
		parts[k].matrix = h.Matrix.Like()
		copy(parts[k].matrix.Value, h.Matrix.Value)
	}
	return parts, nil
}

// checkHessian compares one column with the differences of the first derivatives.
func (c *checker) checkHessian(part hessianPart) {
	gradient := func(p *eval.Point) []float64 {
		g := make([]float64, c.N)
		linalg.Axpy(part.sigma, p.G, g)
		c.AddMulJacobianTrans(p, part.y, g)
		return g
	}
	base, given := gradient(c.point), make([]float64, c.N)
	var samples [len(c.samples)][]float64
	for k, q := range c.samples {
		samples[k] = gradient(q)
	}
	compare := func(name string, firstRow int) {
		noise := part.precision * (linalg.NormInf(base) + linalg.NormInf(given)*math.Abs(c.point.X[c.variable]))
		for i := firstRow; i < c.N; i++ {
			c.compare(Mismatch{Derivative: name, Constraint: part.constraint, Row: int(c.Free[i]), Given: given[i]},
				base[i], noise, func(k int) float64 { return samples[k][i] })
		}
	}
	if part.matrix != nil {
		part.matrix.MulSym(c.unit, given)
		compare("hessian", c.variable)
	}
	if c.Problem.HessianProduct != nil {
		c.CallHessianProduct(c.point.X, part.sigma, part.y, c.unit, given)
		compare("hessian_product", 0)
	}
}
