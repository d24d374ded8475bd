package barrier

import "gawain/core/internal/linalg"

// A few products gap·z far from t cut a whole step short. Gondzio's (1996) correctors
// spend further solves with the same factors on those alone.
const (
	mostCorrectors = 2
	// A step this long needs none.
	longEnough = 0.7
	// Products within this factor of t count as central.
	centralFactor = 10
	// A corrector must raise the product of the primal and the dual length by this factor.
	correctorGain = 1.05
)

// recentre mixes a corrector into the step, and reports whether that lengthened it.
func (s *solver) recentre() bool {
	d, corrected, fraction := &s.step, &s.spare, s.boundaryFraction()
	primal, dual := s.longestPrimalStep(d, fraction), s.longestDualStep(d, fraction)
	if min(primal, dual) > longEnough {
		return false
	}
	s.aimAtOutliers(d, hopedFor(primal), hopedFor(dual), corrected.z)
	s.solveForTargets(corrected, corrected.z, false)
	best, share := correctorGain*primal*dual, 0.0
	for _, trial := range [...]float64{1, 0.5, 0.25} {
		p, q := s.longestMixedSteps(trial, fraction)
		if p*q > best && p >= primal {
			best, share = p*q, trial
		} else if share > 0 {
			break
		}
	}
	if share == 0 {
		return false
	}
	for _, pair := range [...][2][]float64{{d.v, corrected.v}, {d.y, corrected.y}, {d.z, corrected.z}} {
		linalg.Scale(1-share, pair[0])
		linalg.Axpy(share, pair[1], pair[0])
	}
	return true
}

func hopedFor(length float64) float64 { return min(1, 1.5*length+0.3) }

// aimAtOutliers lists the step's own targets, each moved by what its product would lack of
// being central after steps of these lengths.
func (s *interior) aimAtOutliers(d *direction, primal, dual float64, targets []float64) {
	low, high := s.t/centralFactor, s.t*centralFactor
	for k, b := range s.bounds {
		gap, z, opening := s.now.gap[k], s.z[k], b.sign()*d.v[b.at]
		product := (gap + primal*opening) * (z + dual*d.z[k])
		targets[k] = gap*(z+d.z[k]) + z*opening
		if product < low {
			targets[k] += low - product
		} else if product > high {
			targets[k] -= min(product-high, high)
		}
	}
}

// longestMixedSteps returns the lengths for the step with that share of the spare one.
func (s *solver) longestMixedSteps(share, fraction float64) (primal, dual float64) {
	d, other := &s.step, &s.spare
	primal, dual = 1, 1
	for k, b := range s.bounds {
		dv, dz := d.v[b.at]+share*(other.v[b.at]-d.v[b.at]), d.z[k]+share*(other.z[k]-d.z[k])
		if closing, allowed := -b.sign()*dv, fraction*s.now.gap[k]; primal*closing > allowed {
			primal = allowed / closing
		}
		if allowed := fraction * s.z[k]; -dual*dz > allowed {
			dual = -allowed / dz
		}
	}
	return primal, dual
}
