package converge

import (
	"math"

	"gawain/core/internal/linalg"
)

// History is what the iterates have shown of each variable and row, in the
// user's units. Every entry is made of differences of x, c or gradients, so it
// follows a change of units and ignores a change of origin.
type History struct {
	Travel    []float64 // the range of values that a variable has taken
	Largest   []float64 // its largest entry in the Lagrangian's gradient
	Objective []float64 // its largest entry in ∇f
	// Last is how much its entry would change if every variable moved by its travel,
	// to judge by the last step. Local is the larger of that for the last two steps.
	Last, Local []float64
	LastStep    float64 // the last step's length, in travels
	Steps       int
	Growth      float64 // the sum of the logarithms of the factors by which a travel has grown in one step
	f, lastGain float64 // at the last point, and its change in the last step
	Highest     float64 // the largest f

	low, high       []float64   // of x
	rowLow, rowHigh []float64   // of c
	firstTerms      []float64   // of each row
	x, w            []float64   // the last point, and the Lagrangian's gradient there
	sketches        [][]float64 // generic combinations of the steps
	store           []float64   // holds them
	assumed         bool        // the travels are the sizes of a start that passed
	misled          bool        // a probe has found descent in a variable that seemed not to matter
}

// mostSketches bounds the dimension in which the span of the steps is known.
const mostSketches = 6

func newHistory(n, m int) History {
	h := History{LastStep: 1, lastGain: math.Inf(1), Highest: math.Inf(-1)}
	linalg.Carve(n, &h.Travel, &h.Largest, &h.Objective, &h.Local, &h.low, &h.high, &h.x, &h.w, &h.Last)
	h.rowLow, h.rowHigh = linalg.Filled(m, math.Inf(1)), linalg.Filled(m, math.Inf(-1))
	count := min(mostSketches, n)
	if n > mostSketched {
		count = 2
	}
	h.firstTerms, h.sketches, h.store = make([]float64, m), make([][]float64, 0, count), make([]float64, count*n)
	for j := range n {
		h.low[j], h.high[j] = math.Inf(1), math.Inf(-1)
	}
	return h
}

// seeVariables widens the travels to x, and returns the mean length of the step
// there in travels. That is 0 at the first point.
func (h *History) seeVariables(x []float64) (step float64) {
	first, moved, growth := len(x) > 0 && h.low[0] > h.high[0], 0, 1.0
	for j, v := range x {
		if v < h.low[j] || v > h.high[j] {
			h.low[j], h.high[j] = min(h.low[j], v), max(h.high[j], v)
			travel := max(h.Travel[j], h.high[j]-h.low[j])
			if h.Travel[j] > 0 {
				growth = larger(growth, travel/h.Travel[j])
			}
			h.Travel[j] = travel
		}
		if !first && h.high[j] > h.low[j] {
			step, moved = step+math.Abs(v-h.x[j])/h.Travel[j], moved+1
		}
	}
	h.Growth += math.Log(growth)
	return step / float64(max(1, moved))
}

// seeGradient records the Lagrangian's gradient w at x, after a step of that length.
func (h *History) seeGradient(x, w []float64, step float64) {
	if step > linalg.Epsilon { // a shorter one is lost in the gradient's round-off
		for j, v := range w {
			change := math.Abs(v-h.w[j]) / step
			h.Local[j], h.Last[j] = larger(change, h.Last[j]), change
		}
	}
	if step > 0 {
		h.LastStep = step
		h.sketch(x)
	}
	copy(h.x, x)
	copy(h.w, w)
}

// sketch keeps the first steps, and adds each later one to all of those.
func (h *History) sketch(x []float64) {
	h.Steps++
	step := h.x
	for j, v := range x {
		step[j] = v - step[j]
	}
	if k := len(h.sketches); k < cap(h.sketches) {
		h.sketches = append(h.sketches, append(h.store[k*len(x):k*len(x)], step...))
		return
	}
	for k, sketch := range h.sketches {
		linalg.Axpy(linalg.Generic(h.Steps*mostSketches+k), step, sketch)
	}
}

// Above mostSketched variables, two sketches are all that is worth the memory.
const mostSketched = 1000

// Span returns vectors that span the steps, or a generic part of their span.
func (h *History) Span() [][]float64 { return h.sketches }

// Forget drops what is known of some variables' gradient entries, after that proved misleading.
func (h *History) Forget(variables []int) {
	for _, j := range variables {
		h.Largest[j], h.Objective[j], h.misled = 0, 0, true
	}
}

// HadGradient reports whether variable j's entry has ever been other than 0.
func (h *History) HadGradient(j int) bool { return h.Largest[j]+h.Objective[j] > 0 }

// larger is max for numbers that are not NaN, and faster.
func larger(a, b float64) float64 {
	if a > b {
		return a
	}
	return b
}

func smaller(a, b float64) float64 {
	if a < b {
		return a
	}
	return b
}

// Range returns the size of f: its value, or how far it has fallen.
func (h *History) Range(f float64) float64 { return larger(math.Abs(f), h.Highest-f) }
