package ipopt

import (
	"cmp"
	"fmt"
	"math"

	"gawain/core"
)

// level is one of IPOPT's two sets of tolerances. All but the first are in the model's units.
type level struct{ relative, violation, dual, complementarity float64 }

var (
	defaultDesired    = level{1e-8, 1e-4, 1, 1e-4}
	defaultAcceptable = level{1e-6, 1e-2, 1e10, 1e-2}
	unlimited         = level{inf, inf, inf, inf}
)

// roundOff is the share of its terms to which a value is known.
const roundOff = 16 * 0x1p-52

func (l level) or(d level) level {
	return level{cmp.Or(l.relative, d.relative), cmp.Or(l.violation, d.violation), cmp.Or(l.dual, d.dual), cmp.Or(l.complementarity, d.complementarity)}
}

// speaksGawain reports whether Gawain's own tolerances stand in place of tol. IPOPT's defaults then do not count.
func (s *Settings) speaksGawain() bool {
	return s.desired.relative == 0 && (s.has("gtol") || s.has("ctol") || s.has("ftol") || s.has("aim"))
}

// levels returns the tolerances of a success, and of an acceptable point.
func (s *Settings) levels() (desired, acceptable level) {
	if s.speaksGawain() {
		return s.desired.or(unlimited), s.acceptable.or(defaultAcceptable)
	}
	return s.desired.or(defaultDesired), s.acceptable.or(defaultAcceptable)
}

// firstOptions returns the options of the first round. tol is its aim, and never makes the certificate stricter
// than Gawain's own, so that a point which falls short can still be acceptable.
func (s *Settings) firstOptions() core.Options {
	o, given := core.DefaultOptions(), s.desired.or(unlimited)
	o.GTol, o.CTol = min(1, max(o.GTol, s.desired.relative)), cmp.Or(s.desired.violation, o.CTol)
	if o.Aim = min(1, cmp.Or(s.desired.relative, defaultDesired.relative), given.dual, given.complementarity); !s.speaksGawain() {
		o.CTol = cmp.Or(s.desired.violation, defaultDesired.violation)
	} else if s.has("gtol") {
		o.Aim = 0
	}
	o.CTol = min(o.CTol, math.MaxFloat64)
	if !s.has("infinity") {
		o.Infinity = inf
	}
	return s.withOwn(o)
}

// judge applies IPOPT's tests to the points of a model.
type judge struct {
	*model
	settings *Settings
	scaling  Scaling
	desired  level
}

// rowFactor is what IPOPT would multiply a row by, had it started at p.
func (j *judge) rowFactor(p *point, i int) float64 {
	if method := j.settings.scalingMethod; method == "user-scaling" || method == "none" {
		return j.scaling.Rows.at(i)
	}
	return min(1, max(j.settings.steepestRow/p.steepest[i], j.settings.leastRowFactor))
}

// rowTolerance is how far row i may be from a limit, and count as on it.
func (j *judge) rowTolerance(p *point, i int, l level) float64 {
	return min(l.violation, l.relative/j.rowFactor(p, i)+roundOff*(p.terms[i]+math.Abs(p.c[i])))
}

// pressed returns the limit on which a multiplier presses, and the gap to it. A positive one presses upwards.
func (j *judge) pressed(l limits, i int, v, multiplier float64) (limit, gap float64) {
	if multiplier*j.scaling.Objective > 0 {
		return l.upper[i], l.upper[i] - v
	}
	return l.lower[i], v - l.lower[i]
}

// boundMultiplier returns that of variable k, and its gap. A near bound takes the pull, unless its gap is
// the larger of the two and spoils complementarity.
func (j *judge) boundMultiplier(p *point, k int) (z, gap float64) {
	limit, gap := j.pressed(j.bounds, k, p.x[k], -p.pull[k])
	size := math.Abs(p.pull[k])
	if !(gap < max(1, math.Abs(limit))) || math.IsNaN(size) || size*gap > j.desired.complementarity && gap > size/max(1, p.slope) {
		return 0, 0
	}
	return -p.pull[k], max(0, gap-roundOff*math.Abs(limit))
}

// miss is the worst way in which a point fails a level. The zero value is none.
type miss struct {
	what   string
	size   float64
	excess float64 // the size over its tolerance
}

func (m *miss) note(what string, size, tolerance float64) {
	if excess := size / tolerance; size > tolerance && excess > m.excess {
		*m = miss{what, size, excess}
	} else if math.IsNaN(size) {
		*m = miss{what, size, inf}
	}
}

func (m miss) String() string {
	return fmt.Sprintf("its %s is %.2g, where %.2g is allowed", m.what, m.size, m.size/m.excess)
}

// infeasibility tests the rows alone.
func (j *judge) infeasibility(p *point, l level) (worst miss) {
	for i, c := range p.c {
		worst.note("violation", j.rows.violation(i, c), j.rowTolerance(p, i, l))
	}
	return worst
}

// test is IPOPT's, with core's optimality for the scaled dual infeasibility.
func (j *judge) test(p *point, l level) miss {
	worst := j.infeasibility(p, l)
	worst.note("optimality", p.optimality, l.relative)
	for k, pull := range p.pull {
		if j.bounds.lower[k] < j.bounds.upper[k] {
			z, gap := j.boundMultiplier(p, k)
			worst.note("dual infeasibility", math.Abs(pull+z), l.dual)
			worst.note("complementarity", math.Abs(z)*gap, l.complementarity)
		}
	}
	allowed := min(l.complementarity, l.relative*max(1/math.Abs(j.scaling.Objective), math.Abs(p.f)))
	for i, y := range p.y {
		// IPOPT's slack may lie on the limit while the row is this near.
		if _, gap := j.pressed(j.rows, i, p.c[i], y); j.rows.lower[i] < j.rows.upper[i] && gap > j.rowTolerance(p, i, l) {
			worst.note("complementarity", math.Abs(y)*min(gap, 1+math.Abs(p.c[i])), allowed)
		}
	}
	return worst
}
