package linalg

import "math"

const (
	// accurate is the backward error at which refinement ends.
	accurate = 1e-10
	// acceptable is the backward error above which the pivots are blamed.
	acceptable = 1e-8
	// usable is the backward error up to which a step still serves Newton's method.
	usable = 1e-5
	// smallRow, times the solution's norm, is added to the size of each row, since no
	// factorisation is accurate where every term is nearly zero. The right side's norm,
	// scaled and unscaled, caps it, so that a huge solution does not excuse every residual.
	smallRow = 1e-4

	maxRefinements = 8
	// lastThreshold is high enough that no higher one would be more accurate.
	lastThreshold = 0.01
)

// SolveOnce solves Kx = rhs without refinement. x may be rhs.
func (k *KKT) SolveOnce(rhs, x []float64) {
	x = x[:len(k.scale)]
	if !k.solvable {
		clear(x)
		return
	}
	k.rescale(rhs, x)
	k.factor.Solve(x)
	k.rescale(x, x)
}

// SolveEachOnce is SolveOnce in place, for several right sides.
func (k *KKT) SolveEachOnce(xs [][]float64) {
	if !k.solvable {
		for _, x := range xs {
			clear(x)
		}
		return
	}
	for _, x := range xs {
		k.rescale(x, x)
	}
	k.factor.SolveEach(xs)
	for _, x := range xs {
		k.rescale(x, x)
	}
}

// Solve solves Kx = rhs, and returns the relative backward error. x may be rhs.
// If refinement fails, it raises the pivot threshold and factorises again.
// With nothing to solve with, x is zero and the error is infinite.
func (k *KKT) Solve(rhs, x []float64) (residual float64) {
	x = x[:len(k.scale)]
	if !k.solvable {
		clear(x)
		return math.Inf(1)
	}
	k.rescale(rhs, k.rhs)
	k.rhsNorm = NormInf(rhs[:len(x)])
	residual = k.refine(x)
	for residual > acceptable && k.threshold < lastThreshold && Finite(k.rhs) {
		failed := k.threshold
		if !k.tighten() {
			break
		}
		// Delays may have forced the threshold down again. Only a useless solution is worth any fill.
		residual = k.refine(x)
		if k.threshold <= failed && residual <= usable {
			break
		}
	}
	k.rescale(x, x)
	return residual
}

// tighten factorises again with a higher threshold. If that fails, it restores the factors.
func (k *KKT) tighten() bool {
	threshold, delayBudget := k.threshold, k.delayBudget
	k.threshold, k.delayBudget = math.Sqrt(threshold), delayBudget*delayBudgetStep
	_, err := k.factorise(-1)
	if k.solvable {
		return true
	}
	k.threshold, k.delayBudget = threshold, delayBudget
	if err == nil || err == ErrTooLarge {
		_, err = k.factorise(-1)
	}
	k.pending = err
	return false
}

func (k *KKT) rescale(from, to []float64) {
	from, to = from[:len(k.scale)], to[:len(k.scale)]
	for i, s := range k.scale {
		to[i] = s * from[i]
		if s == 0 {
			to[i] = 0
		}
	}
}

// refine solves the scaled system, and corrects x while that halves the error.
func (k *KKT) refine(x []float64) float64 {
	copy(x, k.rhs)
	k.factor.Solve(x)
	current := k.backwardError(x)
	for step := 0; step < maxRefinements && current > accurate; step++ {
		copy(k.trial, k.residual)
		k.factor.Solve(k.trial)
		Axpy(1, x, k.trial)
		previous, next := current, k.backwardError(k.trial)
		if next < previous {
			current = next
			copy(x, k.trial)
		}
		if !(next < previous/2) {
			break
		}
	}
	return current
}

// backwardError sets the residual, and returns its largest entry relative to the
// terms of its row (Arioli, Demmel and Duff, 1989).
func (k *KKT) backwardError(x []float64) float64 {
	residual, size, rhs, scale := k.residual[:len(x)], k.size[:len(x)], k.rhs[:len(x)], k.scale[:len(x)]
	index, value, at := k.scaled.Index, k.scaled.Value[:len(k.scaled.Index)], 0
	ends, diagonal := k.scaled.Start[1:][:len(x)], k.scaled.Diagonal[:len(x)]
	for i, xi := range x {
		term := diagonal[i] * xi
		sum, total := rhs[i]-term, math.Abs(rhs[i])+math.Abs(term)
		for end := int(ends[i]); at < end; at++ {
			j := index[at]
			term, mirrored := value[at]*x[j], value[at]*xi
			sum, total = sum-term, total+math.Abs(term)
			residual[j] -= mirrored
			size[j] += math.Abs(mirrored)
		}
		residual[i], size[i] = sum, total
	}
	norm := NormInf(x)
	floor, worst := min(smallRow*norm, NormInf(k.rhs)), 0.0
	if !(norm <= math.MaxFloat64) {
		return math.Inf(1)
	}
	for i, r := range residual {
		terms := size[i] + math.Float64frombits(min(math.Float64bits(floor), math.Float64bits(scale[i]*k.rhsNorm)))
		r = math.Abs(r)
		if r > worst*terms {
			worst = r / terms
		}
	}
	return worst
}
