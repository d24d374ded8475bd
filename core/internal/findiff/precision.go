package findiff

import (
	"math"

	"gawain/core/internal/eval"
)

// A step of less than this many forward differences is lost in their error.
const resolvedSteps = 10

// hiddenNoise is how many times its known noise a value may be off by. Round-off
// inside a function with a given gradient is measured only after a failure.
const hiddenNoise = 1e5

// Allowance returns by how much a line search from p may exceed its goal, given
// the noise in its values and the decrease that it expects. Values cannot confirm
// a decrease that hidden noise would cover, so there the derivatives are trusted.
func (d *Estimator) Allowance(p *eval.Point, noise, decrease float64) float64 {
	noise *= 4
	if decrease < hiddenNoise*noise && !p.Forward && d.noise.objective == 0 && d.objective == nil {
		return hiddenNoise * noise
	}
	return noise
}

// Unresolved reports whether x is so near p that p's derivatives are too coarse
// to say which way is down.
func (d *Estimator) Unresolved(p *eval.Point, x []float64) bool {
	return p.Forward && d.withinSteps(p.X, x)
}

func (d *Estimator) withinSteps(origin, x []float64) bool {
	for j, from := range origin {
		resolved := resolvedSteps * forwardStep(d.Scale(j, from), from)
		if d.objective != nil { // the user's own step moves the minimum by half of itself
			resolved = max(resolved, d.objective.userStep(j, from))
		}
		if math.Abs(x[j]-from) > resolved {
			return false
		}
	}
	return true
}
