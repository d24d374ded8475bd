package verify

import (
	"cmp"
	"math"
	"slices"

	"gawain/core/internal/linalg"
)

const (
	// A variable has faded once its gradient entry varies by less than this share
	// of the objective's largest, or by less than leftOver times what is left of it.
	faded, leftOver = 1e-4, 1000
	// Steps longer than this, in travels, say nothing of the point's own surroundings.
	localStep = 1e-3
	// Faded variables are probed in at most so many groups.
	mostGroups = 4
	// firstProbe is the least distance of a probe, in sizes.
	firstProbe = 1e-2
	// nudge is the move of the other variables that wakes those whose factor is 0.
	nudge = 1e-3
	// A variable has run off once its travel is this multiple of what its gain needed.
	idleTravel = 1e5
)

// The distances of the probes, in sizes.
var distances = [...]float64{firstProbe, 0.1, 0.3, 0.6, 0.9, 0.99, 2, 8}

// probePlateau probes the variables that have neither gradient nor curvature.
func (c *check) probePlateau() Finding {
	flat := c.fadedVariables(c.Test.Last, 1)
	if c.Test.LastStep > localStep {
		flat = c.fadedVariables(make([]float64, c.Model.N), 1)
	}
	if len(flat) > 0 {
		local := make([]float64, c.Model.N)
		if c.local != nil || c.multiply(c.inward(), local) {
			flat = c.fadedVariables(c.local, c.Model.ObjectiveScale)
		}
	}
	var found Finding
	for _, group := range c.groups(flat) {
		switch next := c.probeGroup(group); {
		case next.Kind == Plateau:
			return next
		case found.Kind == Rim:
		case next.Kind == Rim:
			found = next
		default:
			found.Flat = append(found.Flat, next.Flat...)
		}
	}
	slices.Sort(found.Flat)
	if far := slices.DeleteFunc(flat, func(j int) bool { return !c.ranOff(j) }); found.Kind == Minimum && len(far) > 0 {
		return Finding{Kind: Asymptote, Flat: far}
	}
	return found
}

// fadedVariables lists the free variables whose gradient entries, which vary by
// local/scale, no longer tie them to the point.
func (c *check) fadedVariables(local []float64, scale float64) (flat []int) {
	m, t := c.Model, c.Test
	for j, w := range t.Residual {
		hidden := 0.0 // an exact gradient shows a tie however little f changes
		if len(c.point.Noise) > 0 {
			w, hidden = max(0, math.Abs(w)-c.point.Noise[j]), c.noise/m.ObjectiveScale/c.size[j]
		}
		tie := t.Terms[j] + math.Abs(local[j])/scale
		if !c.skip[j] && tie <= max(faded*t.Objective[j], leftOver*math.Abs(w), hidden) {
			flat = append(flat, j)
		}
	}
	if m.M == 0 || len(flat) == 0 {
		return flat
	}
	// A variable in an active row is tied by that row, unless its gradient entry is left over.
	inRow := make([]bool, m.N)
	for i := range m.M {
		index, entries := c.point.J.Row(i)
		for k, j := range index {
			inRow[j] = inRow[j] || entries[k] != 0 && (!c.skip[m.N+i] || t.Objective[j] == 0)
		}
	}
	return slices.DeleteFunc(flat, func(j int) bool { return (inRow[j] || !m.HasJacobian()) && !c.unexplained([]int{j}) })
}

// probeGroup moves a group of variables ever further each way, until f changes.
func (c *check) probeGroup(group []int) Finding {
	m, t, p := c.Model, c.Test, c.point
	v, slope := make([]float64, m.N), 0.0
	for _, j := range group {
		v[j] = -math.Copysign(max(c.size[j], math.Abs(p.X[j]))/c.size[j], cmp.Or(t.Residual[j], linalg.Generic(j)))
	}
	c.project(v)
	if linalg.NormInf(v) < outside {
		return Finding{}
	}
	for j, w := range t.Residual {
		slope += m.ObjectiveScale * w * c.size[j] * v[j]
	}
	found := c.walk(p.X, 0, false, v, group)
	if found.Kind != Plateau && slope < 0 { // the gradient promises a gain, but nearer or further than those probes
		step, slack := -10*c.gain/slope, 0.0
		if step < firstProbe {
			slack = tangentSlack
		}
		if step < firstProbe && !c.unexplained(group) || step > firstProbe && len(found.Flat) == 0 {
			return found
		}
		if change := c.change(p.X, step, v, slack); change < -c.gain {
			return Finding{Kind: Plateau, X: c.follow(step, change, v, slack), Flat: group}
		}
	}
	if found.Kind == Minimum && len(found.Flat) > 0 && len(group) < m.N {
		aside := c.inward()
		c.project(aside)
		if base := c.change(p.X, nudge, aside, 0); !math.IsNaN(base) {
			found = c.walk(slices.Clone(c.probe.X), base, true, v, group)
		}
	}
	return found
}

// walk probes both ways along v from x, where the Lagrangian has changed by base.
func (c *check) walk(x []float64, base float64, flat bool, v []float64, group []int) Finding {
	found, clearest := Finding{Flat: group}, c.noise
	for _, side := range [...]float64{1, -1} {
		for k, distance := range distances {
			change := c.change(x, side*distance, v, 0)
			if change < -c.gain {
				return Finding{Kind: Plateau, X: c.follow(side*distance, change, v, 0), Flat: group}
			}
			rise := math.Abs(change - base)
			flat = flat || k == 0 && rise <= c.noise
			if rise > clearest && k > 0 {
				found, clearest = Finding{Kind: Rim, X: slices.Clone(c.probe.X), Flat: group}, rise
			}
			if !(change-base <= c.noise || flat && change-base <= c.gain) || c.atBounds(group) {
				break
			}
		}
	}
	if !flat {
		return Finding{}
	}
	return found
}

func (c *check) atBounds(group []int) bool {
	m, x := c.Model, c.probe.X
	return !slices.ContainsFunc(group, func(j int) bool { return m.Lower[j] < x[j] && x[j] < m.Upper[j] })
}

// unexplained reports whether some gradient entry passed the test only because it is worth so little.
func (c *check) unexplained(group []int) bool {
	return slices.ContainsFunc(group, func(j int) bool {
		t := c.Test
		return t.Objective[j] > 0 && math.Abs(t.Residual[j]) > t.Objective[j]/leftOver
	})
}

// mattered reports whether f has ever depended on variable j by more than its noise.
func (c *check) mattered(j int) bool {
	return c.Test.Objective[j]*c.size[j]*c.Model.ObjectiveScale > c.noise
}

// groups deals the variables out. Many that never mattered are probed as one.
func (c *check) groups(flat []int) [][]int {
	groups, next := make([][]int, mostGroups), 0
	for _, j := range flat {
		g := mostGroups - 1
		if len(flat) < mostGroups || c.mattered(j) {
			g, next = next%(mostGroups-1), next+1
		}
		groups[g] = append(groups[g], j)
	}
	return slices.DeleteFunc(groups, func(group []int) bool { return len(group) == 0 })
}

// ranOff reports whether nearly all of a faded variable's travel gained nothing, short of f = 0.
func (c *check) ranOff(j int) bool {
	t, f := c.Test, c.point.F/c.Model.ObjectiveScale
	return t.Objective[j]*math.Abs(c.point.X[j]-c.Model.First.X[j]) > idleTravel*(t.Highest-f) && t.Highest-f > 0 && math.Abs(f) > c.GTol*(t.Highest-f)
}
