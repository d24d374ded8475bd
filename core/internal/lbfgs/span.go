package lbfgs

import (
	"slices"

	"gawain/core/internal/linalg"
)

const (
	// Up to so many variables, the span is cheap to keep, and soon complete.
	mostSpanned = 100
	// A gradient with less than this share outside the span adds nothing to it.
	newDirection = 1e-6
)

// span is an orthonormal basis of the gradients seen. Scaled steps are projected
// on it, so that x does not drift in directions about which f says nothing.
type span [][]float64

// add widens the span by g. It returns nil once that is the whole space.
func (s span) add(g []float64) span {
	v := slices.Clone(g)
	for range 2 { // twice is enough
		for _, u := range s {
			linalg.Axpy(-linalg.Dot(u, v), u, v)
		}
	}
	if left := linalg.Norm2(v); left > newDirection*linalg.Norm2(g) {
		linalg.Scale(1/left, v)
		s = append(s, v)
	}
	if len(s) == len(g) {
		return nil
	}
	return s
}

// project replaces v by its projection. A nil span is the whole space.
func (s span) project(v []float64) {
	if s == nil {
		return
	}
	var along [mostSpanned]float64
	for k, u := range s {
		along[k] = linalg.Dot(u, v)
	}
	clear(v)
	for k, u := range s {
		linalg.Axpy(along[k], u, v)
	}
}
