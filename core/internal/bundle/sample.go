package bundle

import (
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/qp"
)

const (
	// A cut that needs no differences is taken so many errors of a value off its point.
	clearErrors = 10
	// Samples that miss a plane by this share of a step's change, and by this multiple of the noise, make no cut.
	roughShare, clearMisfit = 1e-2, 4
	// So many places are tried for one cut.
	mostPlaces = 12
)

// sampler takes the cuts.
type sampler struct {
	spare     *eval.Point
	places    int
	offset    float64 // of the last cut, in the metric
	roughness float64 // the factor by which values have proved noisier than was known
	linear    bool    // a cut was taken at this reach, and no bend showed in its samples
}

// addCut differentiates a little way off x. Steps end on kinks, where
// differences would mix the pieces, and symmetry would hide some of them.
func (s *solver) addCut(x []float64) bool {
	if s.spare == nil {
		s.spare = s.NewPoint()
	}
	p, last := s.spare, math.Inf(1)
	spacing := s.valueError(x) / s.level
	for range mostPlaces {
		if !s.Used() {
			s.linear = true
			s.place(p.X, x, clearErrors*spacing, 0)
			return s.Evaluate(p) && s.Differentiate(p) && s.keep(cut{Point: p})
		}
		s.roughness = max(s.roughness, math.Sqrt(spacing), linalg.Epsilon/spacing)
		noise := s.roughness * spacing
		h := math.Pow(noise, 2.0/3)
		if s.place(p.X, x, math.Sqrt(noise), h); !s.Evaluate(p) {
			continue
		}
		var steps [][]float64
		for _, d := range s.metric.basis() {
			steps = append(steps, linalg.Scaled(h, d))
		}
		misfit, ok := s.DifferentiateAlong(p, steps, s.weights)
		switch misfit /= s.level; {
		case !ok:
			continue
		case misfit <= max(clearMisfit*noise, roughShare*h/float64(s.N)):
			if s.roughness > 1 || misfit < noise/(2*clearMisfit) {
				s.roughness /= 2
			} else if s.roughness < 1 {
				s.roughness *= 2
			}
			s.linear = misfit <= noise
			return s.keep(cut{Point: p, blur: s.level * max(noise, misfit) / h / s.reach})
		case misfit < last/growth: // a kink or a bend shrinks with the steps, and noise does not
			s.setReach(s.reach / growth)
		case noise*tolerancesPerLevel > 1: // more would hide the tolerance
			return false
		default:
			s.roughness *= clearMisfit
		}
		last = misfit
	}
	return false
}

// valueError returns the error in the merit function's values near x.
func (s *solver) valueError(x []float64) float64 {
	terms := math.Abs(s.centre.F) + linalg.AbsDot(s.steepest, x)
	for i, weight := range s.weights {
		sum, _ := s.RowSizes(s.centre, i)
		terms += weight * sum
	}
	return max(linalg.Epsilon*max(terms, s.level), s.StepNoise(x, s.steepest))
}

// place sets out to x, moved by about the offset in each coordinate of the metric. It leaves room
// within the bounds for steps of the length h, and makes that room by the shortest move.
func (s *solver) place(out, x []float64, offset, h float64) {
	s.places, s.offset = s.places+s.N+1, offset
	linalg.Sum(out, x, offset, s.metric.step(linalg.GenericFrom(s.places, s.N)))
	box, inside := newProblem(s.N), true
	for j, v := range out {
		room := 0.0
		for _, d := range s.metric.basis() {
			room = max(room, h*math.Abs(d[j]))
		}
		low, high := s.Lower[j]+room-v, s.Upper[j]-room-v
		s.addBound(&box, j, low, high, 1)
		inside = inside && low <= 0 && high >= 0
	}
	if inside {
		return
	}
	solver := qp.New(s.N, box.A.Rows, s.Poll)
	if solver.Reset(linalg.Filled(s.N, 1)); solver.Solve(&box) == nil {
		linalg.Axpy(1, s.metric.step(solver.D), out)
	}
}

// keep adds a cut, and reports true. A full bundle drops the oldest that the last step did not use.
func (s *solver) keep(c cut) bool {
	if s.spare = nil; len(s.cuts) == capacity(s.N) {
		k := max(0, slices.IndexFunc(s.cuts, func(c cut) bool { return c.idle }))
		s.spare, s.cuts, s.dropped = s.cuts[k].Point, slices.Delete(s.cuts, k, k+1), s.dropped+1
	}
	s.cuts = append(s.cuts, c)
	return true
}
