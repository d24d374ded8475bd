package eval

import (
	"fmt"
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// BytesPerHessianEntry covers the user's values, the layout and the matrix.
const BytesPerHessianEntry = 40

// mostHessianFailures is how many points in a row may lack a Hessian, as points on
// a bound often do, before the function counts as broken.
const mostHessianFailures = 50

// Hessian is the user's Hessian as a lower triangle in the free variables.
type Hessian struct {
	Matrix *linalg.Matrix
	values []float64 // as the callback gives them
	slot   []int32
}

// LayOutHessian returns the storage for CallHessian, which all callers share.
func (m *Model) LayOutHessian() (*Hessian, error) {
	if m.hessian != nil {
		return m.hessian, nil
	}
	n, pattern := len(m.Column), m.Problem.HessianPattern
	entries := n * n
	if pattern != nil {
		entries = len(pattern.Rows)
	}
	if entries > math.MaxInt32 || !m.Memory.Fits(BytesPerHessianEntry*float64(entries)) {
		return nil, fmt.Errorf("%w: the Hessian has %d entries; give its sparsity pattern or its products, or raise memory_limit",
			linalg.ErrTooLarge, entries)
	}
	rows, cols := make([]int32, entries), make([]int32, entries)
	for e := range entries {
		if pattern != nil {
			i, j := m.Column[pattern.Rows[e]], m.Column[pattern.Cols[e]]
			rows[e], cols[e] = max(i, j), min(i, j)
			continue
		}
		rows[e], cols[e] = m.Column[e/n], m.Column[e%n]
		if cols[e] > rows[e] {
			rows[e] = -1
		}
	}
	h := &Hessian{values: make([]float64, entries)}
	h.Matrix, h.slot = linalg.Compress(m.N, m.N, rows, cols)
	m.hessian = h
	return h, nil
}

// CallHessian fills h.Matrix with the scaled Hessian of σf + yᵀc, or with zeros
// if that is not defined at x.
func (m *Model) CallHessian(h *Hessian, x []float64, sigma float64, y []float64) bool {
	clear(h.Matrix.Value)
	if !m.runModel(x) {
		return false
	}
	m.Calls.Hessian++
	err := m.Problem.Hessian(m.User(x), m.givenShare(sigma), m.userMultipliers(y), h.values)
	linalg.Scatter(h.values, h.slot, h.Matrix.Value)
	if !m.Accept("the Hessian", err, linalg.Finite(h.Matrix.Value)) {
		clear(h.Matrix.Value)
		m.HessianFailures++
		if m.HessianFailures == mostHessianFailures && m.err == nil {
			m.err = &spec.Verdict{Status: spec.EvaluationFailed, Detail: "the Hessian"}
		}
		return false
	}
	m.HessianFailures = 0
	return true
}

// CallHessianProduct sets out to the scaled Hessian of σf + yᵀc times v.
func (m *Model) CallHessianProduct(x []float64, sigma float64, y, v, out []float64) {
	if !m.runModel(x) {
		clear(out)
		return
	}
	m.Calls.Hessian++
	err := m.Problem.HessianProduct(m.User(x), m.givenShare(sigma), m.userMultipliers(y), m.userDirection(v), m.userOut)
	m.gather(m.userOut, 1, out)
	m.require("the Hessian product", err, out)
}

// givenShare returns the σ that the user's second derivatives get.
func (m *Model) givenShare(sigma float64) float64 {
	if m.fit != nil {
		return 0
	}
	return sigma * m.ObjectiveScale
}
