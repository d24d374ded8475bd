package certify

import (
	"cmp"
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	// expansion is the factor between the steps of a search.
	expansion = 4
	// mostCorrections bounds the steps that bring a probe back to the held rows, and half the bisections of a rim.
	mostCorrections = 4
	// A direction along which nothing changes is probed this far, in sizes.
	furthestProbe = 1e6
	// Beyond EndOfFloats a square overflows.
	EndOfFloats = 1e150
)

// search backtracks along the step, and reports whether it found a lower point. A failed trial is no pass.
func (c *check) search(gaps float64) bool {
	closing, slope, least := 0.0, 2*c.decrement, c.resolution()/noiseMargin
	if gaps > c.decrement {
		closing, slope = 1, slope+gaps
	}
	if slope > 2*c.tol { // a far smaller fall says nothing of what was promised
		least = max(least, reach*c.tol)
	}
	for t := c.room; t*slope > least && c.Err() == nil; t /= expansion {
		change := c.try(t, c.step, t*closing)
		if change < -least {
			c.follow(t, c.step, closing, change, change < -(1-misfit)*t*slope)
			return true
		}
		if moved := c.probe.X; t == c.room {
			if linalg.Axpy(-1, c.at.X, moved); linalg.Dot(c.w, moved) >= -t*c.decrement/2 && c.length < clearly*linalg.Epsilon {
				c.verdict.Why = Coarse
			}
		}
	}
	return false
}

// searchDownhill looks along the steepest descent, where there is no model, and reports whether it found a lower point.
func (c *check) searchDownhill() bool {
	d, _ := c.descend(c.w)
	if length := c.lengthOf(d); length > 0 && c.Err() == nil {
		c.walk(&direction{d: scaled(firstProbe/length, d)}, 1)
	}
	return c.verdict.Lower != nil
}

// follow takes the probe, at t along d, for the lower point. If further is set, it lengthens that step while f falls.
func (c *check) follow(t float64, d []float64, closing, change float64, further bool) {
	v := &c.verdict
	v.Lower = slices.Clone(c.probe.X)
	for factor, fall := float64(expansion), 0.0; further && max(linalg.NormInf(v.Lower), -(c.at.F+change)/c.objective) <= EndOfFloats; factor *= 2 {
		t *= factor
		next := c.try(t, d, closing)
		if further = next < change; further {
			copy(v.Lower, c.probe.X)
		}
		further, fall, change = further && change-next >= fall, change-next, next // falls that shrink have a limit
	}
}

// mostWalks is how many directions are followed one by one. The last stands for all the rest.
const mostWalks = 4

// probeFlatDirections looks by values where the model cannot see: along concave and flat directions,
// and along their combinations. It returns the certificate that is due if it finds no lower point.
func (c *check) probeFlatDirections() *Certificate {
	certificate := &Certificate{Kind: c.kind}
	var walks []*direction
	var sum []float64
	rank := func(e *direction) float64 {
		return map[bool]float64{true: -1}[e.alone] + map[bool]float64{true: -2}[e.bend < 0 && !e.flat]
	}
	for j, side := range c.side[:c.N] { // a bound that differences cannot vouch for
		if side != 0 && -side*c.slope[j]*c.size[j] < c.unresolved() && c.Structure.Differenced {
			c.doubtful = append(c.doubtful, &direction{d: make([]float64, c.N), flat: true})
			c.doubtful[len(c.doubtful)-1].d[j] = -side
		}
	}
	slices.SortStableFunc(c.doubtful, func(a, b *direction) int { return cmp.Compare(rank(a), rank(b)) })
	for k, e := range c.doubtful {
		if length := c.lengthOf(e.d); length == 0 {
			continue
		} else if e.flat && !e.wall {
			linalg.Scale(reach/length, e.d)
		}
		if e.flat && (e.alone || k < mostWalks) && c.verdict.Lower == nil {
			sum = c.combine(sum, slices.Clone(e.d))
		}
		if len(walks) < mostWalks {
			walks = append(walks, e)
		} else if last := walks[mostWalks-1]; e.flat == last.flat {
			linalg.Axpy(linalg.Generic(k), e.d, last.d)
			last.alone = last.alone && e.alone
		} else if e.flat {
			walks[mostWalks-1] = e
		}
	}
	for _, e := range walks {
		c.probeBothWays(e, certificate)
	}
	if c.holdsInequality() || slices.ContainsFunc(c.curved, func(e *direction) bool { return e.bend > c.loosest()*math.Pow(c.lengthOf(e.d), 2) }) {
		certificate.Plateau = nil
	}
	return certificate
}

// probeBothWays walks along e, and notes its variables if f never changed, or stayed level for longer to one side.
func (c *check) probeBothWays(e *direction, certificate *Certificate) {
	constant, near, far := true, math.Inf(1), 0.0
	for _, side := range [...]float64{-1, 1} {
		if c.verdict.Lower == nil {
			same, distance := c.walk(e, side*math.Copysign(1, e.slope))
			constant, near, far = constant && same, min(near, distance), max(far, distance)
		}
	}
	if constant && e.alone && len(c.curved) > 0 { // another variable may have switched it off, as a zero amplitude does a peak's place
		nudge := make([]float64, c.N)
		for _, q := range c.curved {
			linalg.Axpy(1, q.d, nudge)
		}
		for t := 1 / reach; math.Abs(t)*reach < clearly && c.verdict.Lower == nil; t *= -2 {
			c.combine(scaled(t, e.d), nudge)
		}
	}
	c.drowned = c.drowned || !constant && c.noise > math.Sqrt(c.GTol)*math.Abs(c.at.F)
	for j, move := range e.d {
		if move != 0 && e.alone && (constant || e.flat && e.rise == 0 && e.bend == 0 && near > 0) {
			certificate.Idle = append(certificate.Idle, j)
		}
		if move != 0 && !constant && far > min(2*near, reach) && len(certificate.Plateau) < mostDirections && !slices.Contains(certificate.Plateau, j) {
			certificate.Plateau = append(certificate.Plateau, j)
		}
	}
}

// combine adds d to the sum with the sign that is lower. So a saddle such as xy shows, which is flat along each axis.
func (c *check) combine(sum, d []float64) []float64 {
	if sum == nil {
		return d
	}
	lowest, best := math.Inf(1), sum
	for _, sign := range [...]float64{1, -1} {
		both := slices.Clone(sum)
		linalg.Axpy(sign, d, both)
		if change := c.try(1, both, 0); change < -max(c.tol, c.resolution()) {
			c.follow(1, both, 0, change, true)
			break
		} else if change < lowest {
			lowest, best = change, both
		}
	}
	return best
}

// walk probes ever further to one side, until f changes by a tolerance. It reports whether
// f stayed exactly the same, and up to what distance it stayed level.
func (c *check) walk(e *direction, side float64) (constant bool, distance float64) {
	// The tolerance's floor is for the last of a converging step. It does not excuse a long one that gains a share of f.
	tol, level, last := max(min(c.tol, c.negligible()*math.Abs(c.at.F)), linalg.Epsilon*c.loosest(), c.resolution()), 0.0, 0.0
	constant = true
	for t, bisections := side, 0; bisections < 2*mostCorrections && c.Err() == nil; {
		before := slices.Clone(c.probe.X)
		change := c.try(t, e.d, 0)
		constant = constant && math.Abs(change) <= c.noise
		switch {
		case change < -tol:
			c.follow(t, e.d, 0, change, true)
			return false, 0
		case math.IsNaN(change) || change > tol && !(e.flat && (e.alone && !e.wall || len(c.curved) == 0)):
			return false, math.Abs(level) * c.lengthOf(e.d)
		case change > tol || bisections > 0: // f may dip at the rim of a plateau before it rises
			if bisections++; change <= tol {
				level = t
			} else {
				last = t
			}
			t = (level + last) / 2
		case slices.Equal(before, c.probe.X) && t != side || math.Abs(t)*c.lengthOf(e.d) >= furthestProbe && !(change < 2*last):
			return constant, math.Abs(t) * c.lengthOf(e.d)
		default:
			level, last, t = t, min(change, -c.noise), t*max(1/reach, math.Abs(t)*c.lengthOf(e.d))
		}
	}
	return false, math.Abs(level) * c.lengthOf(e.d)
}

// try returns the change of f at x + td, brought back to the held rows, and to that share of the way
// to the held limits. It is +Inf where f is not defined, and NaN if no feasible point is near.
func (c *check) try(t float64, d []float64, closing float64) float64 {
	target := slices.Concat(c.at.X, c.at.C)
	for k, side := range c.side {
		if side != 0 {
			v, low, high, _, _ := c.limit(k)
			v = min(max(v, low), high)
			target[k] = v + side*closing*eval.Gap(v, low, high, side)
		}
	}
	copy(c.probe.X, target)
	linalg.Axpy(t, d, c.probe.X)
	for range mostCorrections + 1 {
		if !c.evaluateProbe() {
			return math.Inf(1)
		}
		change, restored, feasible := c.compare(target[c.N:])
		switch {
		case feasible && (change < 0 || restored >= 0):
			return change
		case restored > c.tol:
			return restored
		case restored >= 0 || !c.correct(target[c.N:], 1):
			return math.NaN()
		}
	}
	return math.NaN()
}

// compare returns the change of f at the probe, less what violations are worth; the
// change to expect once the held rows are at their targets; and whether the probe is feasible.
func (c *check) compare(target []float64) (change, restored float64, feasible bool) {
	_, scales := c.Scales()
	excess := func(i int, v float64) float64 { return v - min(max(v, c.RowLower[i]), c.RowUpper[i]) }
	change, feasible = c.probe.F-c.at.F, true
	restored = change
	blur := 0.0 // round-off, which grows with the distance
	for j, g := range c.at.G {
		blur += roundOff * math.Abs(g*(c.probe.X[j]-c.at.X[j]))
	}
	for i, v := range c.probe.C {
		change += c.y[i] * (excess(i, v) - excess(i, c.at.C[i]))
		restored += c.y[i] * (v - target[i] - excess(i, c.at.C[i]))
		allowed := max(c.RowViolation(i, c.at.C[i]), RowTolerance(c.CTol, scales[i], c.CTol, c.span[i]))
		if c.side[c.N+i] != 0 {
			terms, _ := c.RowSizes(&eval.Point{X: c.probe.X, C: c.probe.C, J: c.at.J}, i)
			allowed, blur = max(allowed, roundOff*terms), blur+roundOff*math.Abs(c.y[i])*max(0, terms-c.terms[i])
		}
		feasible = feasible && c.RowViolation(i, v) <= allowed
	}
	return change - min(max(change, -blur), blur), restored - min(max(restored, -blur), blur), feasible
}

// correct moves the probe by so many times the step that takes the held rows to their targets, and reports whether it moved.
func (c *check) correct(target []float64, times float64) bool {
	if c.tangent == nil {
		return false
	}
	step := make([]float64, c.N+c.M)
	for i, v := range c.probe.C {
		step[c.N+i] = target[i] - v
	}
	c.tangent.Solve(step)
	linalg.Axpy(times, step[:c.N], c.probe.X)
	return linalg.NormInf(step[:c.N]) > 0
}

// evaluateProbe evaluates at the probe. One beyond a held keep-feasible row is first reflected back inside.
func (c *check) evaluateProbe() bool {
	for range mostCorrections {
		if !c.EvaluateConstraints(c.probe) {
			return false
		}
		if !slices.ContainsFunc(c.Kept, func(i int) bool { return c.RowViolation(i, c.probe.C[i]) > 0 }) {
			return c.EvaluateObjective(c.probe)
		}
		if !c.correct(c.at.C, 2) {
			break
		}
	}
	return false
}
