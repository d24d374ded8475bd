package findiff

import (
	"math"

	"gawain/core/internal/linalg"
)

const (
	// A rejected probe is tried on each side alone, and then this much closer.
	retreat = 1.0 / 64
	// sidesTried and retreats bound those attempts.
	sidesTried, retreats = 3, 4
	// Attempts is how many stencils PlaceStencil has to offer.
	Attempts = sidesTried * retreats
)

// Stencil holds the offsets from x at which a function is sampled. The second
// is zero for a forward difference.
type Stencil [2]float64

// PlaceStencil fits a stencil of step h around x within the bounds. Later
// attempts keep to one side, and then take shorter steps.
func PlaceStencil(x, low, high, h float64, central bool, attempt int) Stencil {
	for range attempt / sidesTried {
		h *= retreat
	}
	h = max(h, 4*linalg.Epsilon*math.Abs(x))
	down, up := x-low, high-x
	if side := attempt % sidesTried; side == 1 && down > 0 {
		up = 0
	} else if side == 2 && up > 0 {
		down = 0
	}
	// The offset is the one that the function sees after rounding.
	exact := func(offset float64) float64 { return min(max(x+offset, low), high) - x }
	if central && min(down, up) >= h {
		return Stencil{exact(h), exact(-h)}
	}
	distance := h
	if central {
		distance *= 2
	}
	if up >= min(distance, down) {
		distance = min(distance, up)
	} else {
		distance = -min(distance, down)
	}
	near, far := exact(distance/2), exact(distance)
	if !central || near == 0 || near == far {
		return Stencil{far, 0}
	}
	return Stencil{near, far}
}

// Derivative returns the derivative, given the function's changes at the offsets.
func (s Stencil) Derivative(da, db float64) float64 {
	a, b := s[0], s[1]
	if b == 0 {
		return da / a
	}
	return (da/a*b - db/b*a) / (b - a)
}

// curvature returns the second derivative, or 0 for a forward difference.
func (s Stencil) curvature(da, db float64) float64 {
	a, b := s[0], s[1]
	if b == 0 {
		return 0
	}
	return 2 * (db/b - da/a) / (b - a)
}

// Amplification is the most by which derivative multiplies an error in the values.
func (s Stencil) Amplification() float64 {
	return math.Abs(s.Derivative(1, 0)) + math.Abs(s.Derivative(0, 1)) + math.Abs(s.Derivative(1, 1))
}
