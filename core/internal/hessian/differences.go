package hessian

import (
	"math"

	"gawain/core/internal/colouring"
	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

const (
	// largestDenseDifferences is the most variables for which a Hessian with no
	// pattern is formed. Above it, each product is one difference.
	largestDenseDifferences = 1000
	// stepOnDifferences is the relative step when the gradient is itself
	// differenced, and so has only half of the digits.
	stepOnDifferences = 1e-4
)

// gradientDifferences is the Hessian from differences of the Lagrangian's gradient.
type gradientDifferences struct {
	model   *eval.Model
	scale   func(j int, x float64) float64
	matrix  *linalg.Matrix // nil for products only
	columns *colouring.Columns
	groups  [][]int32
	colour  []int
	step    float64

	point, probe *eval.Point
	sigma        float64
	y            []float64
	base, change []float64 // the Lagrangian's gradient at point, and its change at probe
}

// wholeHessianPattern returns the user's pattern if it covers every function.
func wholeHessianPattern(m *eval.Model) *spec.Pattern {
	if m.IsFit() {
		return nil
	}
	omitted := m.Problem.OmittedFromHessian
	for k := range m.Blocks {
		omitted = omitted || m.Blocks[k].OmittedFromHessian && !m.Blocks[k].Linear()
	}
	if omitted && m.Problem.Hessian != nil {
		return nil
	}
	return m.Problem.HessianPattern
}

// DifferencesFormMatrix reports whether differences of gradients give a matrix, and not only products.
func DifferencesFormMatrix(m *eval.Model) bool {
	return m.N <= largestDenseDifferences || wholeHessianPattern(m) != nil
}

func newGradientDifferences(m *eval.Model, differences *findiff.Estimator) estimate {
	h := &gradientDifferences{model: m, scale: differences.Scale, probe: m.NewPoint(), y: make([]float64, m.M),
		base: make([]float64, m.N), change: make([]float64, m.N), step: findiff.SqrtEpsilon}
	if m.Structure().Differenced {
		h.step = stepOnDifferences
	}
	if wholeHessianPattern(m) != nil {
		if given, err := m.LayOutHessian(); err == nil {
			h.matrix = given.Matrix
		}
	} else if m.N <= largestDenseDifferences {
		if pattern, err := denseTriangle(m); err == nil {
			h.matrix = pattern.Like()
		}
	}
	if h.matrix != nil {
		h.columns = colouring.OfSymmetric(h.matrix)
		h.groups, h.colour = h.columns.SymmetricGroups(), make([]int, m.N)
		for colour, group := range h.groups {
			for _, j := range group {
				h.colour[j] = colour
			}
		}
	}
	return h
}

func (h *gradientDifferences) update(p *eval.Point, sigma float64, y []float64) bool {
	h.point, h.sigma = p, sigma
	copy(h.y, y)
	h.lagrangianGradient(p, h.base)
	copy(h.probe.X, p.X)
	for colour, group := range h.groups {
		if !h.sampleGroup(group) {
			clear(h.matrix.Value)
			return false
		}
		for _, j := range group {
			rows, places := h.columns.Column(j)
			for k, i := range rows {
				if h.colour[i] >= colour {
					h.matrix.Value[places[k]] = h.change[i] / (h.probe.X[j] - p.X[j])
				}
			}
			h.probe.X[j] = p.X[j]
		}
	}
	return true
}

func (h *gradientDifferences) sampleGroup(group []int32) bool {
	m := h.model
	for attempt := 0; attempt < findiff.Attempts && m.Poll() == nil; attempt++ {
		for _, j := range group {
			x, low, high := h.point.X[j], m.Lower[j], m.Upper[j]
			step := h.step * h.scale(int(j), x)
			h.probe.X[j] = min(max(x+findiff.PlaceStencil(x, low, high, step, false, attempt)[0], low), high)
		}
		if h.sample() {
			return true
		}
	}
	return false
}

// sample fills h.change, calling only the functions that the derivatives need.
func (h *gradientDifferences) sample() bool {
	m, q := h.model, h.probe
	needsValues := len(m.Kept) > 0 || m.Structure().Differenced
	if needsValues && !m.EvaluateConstraints(q) || !spec.HasGradient(m.Problem) && !m.EvaluateObjective(q) || !m.Differentiate(q) {
		return false
	}
	h.lagrangianGradient(q, h.change)
	linalg.Axpy(-1, h.base, h.change)
	return linalg.Finite(h.change)
}

func (h *gradientDifferences) lagrangianGradient(p *eval.Point, out []float64) {
	for j, g := range p.G {
		out[j] = h.sigma * g
	}
	h.model.AddMulJacobianTrans(p, h.y, out)
}

func (h *gradientDifferences) sparse() *linalg.Matrix { return h.matrix }

func (h *gradientDifferences) lowRank() ([][]float64, []float64) { return nil, nil }

func (h *gradientDifferences) addMul(v, out []float64) {
	if h.matrix != nil {
		h.matrix.MulSym(v, h.change)
		linalg.Axpy(1, h.change, out)
		return
	}
	m, x, length := h.model, h.point.X, 0.0
	for j := range x {
		length = max(length, math.Abs(v[j])/h.scale(j, x[j]))
	}
	if length == 0 {
		return
	}
	// Entries that would leave the bounds are differenced the other way.
	for _, t := range []float64{h.step / length, -h.step / length} {
		moved := false
		for j := range x {
			ahead := x[j] + math.Abs(t)*v[j]
			h.probe.X[j] = x[j]
			if inside := m.Lower[j] <= ahead && ahead <= m.Upper[j]; inside == (t > 0) && v[j] != 0 {
				h.probe.X[j], moved = min(max(x[j]+t*v[j], m.Lower[j]), m.Upper[j]), true
			}
		}
		if moved && m.Poll() == nil && h.sample() {
			linalg.Axpy(1/t, h.change, out)
		}
	}
}
