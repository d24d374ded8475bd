package model

import (
	"fmt"
	"math"

	"gawain/core/internal/linalg"
)

// bytesPerHessianEntry covers the user's values, the layout and the matrix.
const bytesPerHessianEntry = 40

// mostHessianFailures is how many points in a row may lack a Hessian, as points on
// a bound often do, before the function counts as broken.
const mostHessianFailures = 50

// givenHessian is the user's Hessian as a lower triangle in the free variables.
type givenHessian struct {
	matrix *linalg.Matrix
	values []float64 // as the callback gives them
	slot   []int32
}

func (m *Model) layOutHessian() (*givenHessian, error) {
	n, pattern := len(m.column), m.problem.HessianPattern
	entries := n * n
	if pattern != nil {
		entries = len(pattern.Rows)
	}
	if entries > math.MaxInt32 || !m.Fits(bytesPerHessianEntry*float64(entries)) {
		return nil, fmt.Errorf("%w: the Hessian has %d entries; give its sparsity pattern or its products, or raise memory_limit",
			linalg.ErrTooLarge, entries)
	}
	rows, cols := make([]int32, entries), make([]int32, entries)
	for e := range entries {
		if pattern != nil {
			i, j := m.column[pattern.Rows[e]], m.column[pattern.Cols[e]]
			rows[e], cols[e] = max(i, j), min(i, j)
		} else if rows[e], cols[e] = m.column[e/n], m.column[e%n]; cols[e] > rows[e] {
			rows[e] = -1
		}
	}
	h := &givenHessian{values: make([]float64, entries)}
	h.matrix, h.slot = linalg.Compress(m.N, m.N, rows, cols)
	return h, nil
}

// callHessian fills h.matrix with the scaled Hessian of σf + yᵀc, or with zeros
// if that is not defined at x.
func (m *Model) callHessian(h *givenHessian, x []float64, sigma float64, y []float64) bool {
	clear(h.matrix.Value)
	if m.err != nil {
		return false
	}
	m.calls.Hessian++
	err := m.problem.Hessian(m.user(x), sigma*m.objectiveScale, m.userMultipliers(y), h.values)
	scatter(h.values, h.slot, h.matrix.Value)
	if !m.accept("the Hessian", err, linalg.Finite(h.matrix.Value)) {
		clear(h.matrix.Value)
		if m.hessianFailures++; m.hessianFailures == mostHessianFailures && m.err == nil {
			m.err = &Verdict{Status: EvaluationFailed, Detail: "the Hessian"}
		}
		return false
	}
	m.hessianFailures = 0
	if sigma == 1 {
		m.observeHessian(h.matrix, x)
	}
	return true
}

// callHessianProduct sets out to the scaled Hessian of σf + yᵀc times v.
func (m *Model) callHessianProduct(x []float64, sigma float64, y, v, out []float64) {
	if m.err != nil {
		clear(out)
		return
	}
	m.calls.Hessian++
	err := m.problem.HessianProduct(m.user(x), sigma*m.objectiveScale, m.userMultipliers(y), m.userDirection(v), m.userOut)
	m.gather(m.userOut, 1, out)
	m.require("the Hessian product", err, out)
}
