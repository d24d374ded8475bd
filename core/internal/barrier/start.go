package barrier

import (
	"gawain/core/internal/method"
	"math"
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	// Functions are scaled so that their gradients at the start lie in this range.
	leastGradient, largestGradient = 1e-2, 100
	// A start is pushed this far inside its bounds, relative to their size.
	coldPush, warmPush = 1e-2, 1e-4
	// The first barrier weight.
	coldWeight, warmWeight = 0.1, 1e-6
	// No first gap·z exceeds this, or one far bound would dominate their mean.
	largestProduct = 100
	// With no objective the barrier is this much weaker: the start is then a
	// better guess than the centre of the bounds.
	feasibilityWeight = 1e-4
	// The μ that keeps the least-squares multipliers of redundant rows finite.
	leastSquaresMu = 1e-8
)

// start builds the first interior point and its multipliers.
func (s *solver) start(from eval.Start) error {
	push := coldPush
	if from.Y != nil {
		push = warmPush
	}
	p, err := s.beginInside(from.X, push)
	if err != nil {
		return err
	}
	gradients := eval.Range{Low: leastGradient, High: largestGradient}
	s.chooseUnits(p)
	s.ScaleByGradients(p, s.unit[:s.N], gradients, gradients)
	s.listBounds()
	s.now, s.trial = s.newIterate(p), s.newIterate(s.NewPoint())
	s.step, s.spare = s.newDirection(), s.newDirection()
	s.y, s.z, s.gradient = make([]float64, s.M), make([]float64, len(s.bounds)), make([]float64, s.N)
	s.placeSlacks(push)
	s.filter.first, s.progress = max(1, s.now.theta), progress{Progress: method.Progress{ValueGain: valueGain}, theta: math.Inf(1)}
	s.schedule.begin(s)
	if err := s.prepareNewton(); err != nil {
		return err
	}
	if from.Y != nil {
		s.adoptMultipliers(from.Y)
		return nil
	}
	if err := s.estimateMultipliers(); err != nil || !s.PenaltyFirst {
		return err
	}
	err = s.beginPenalty()
	s.penalty.goal *= penaltyFirstGoal
	return err
}

// penaltyFirstGoal lengthens a first penalty phase until the point is nearly feasible.
const penaltyFirstGoal = 1e-5

// beginInside evaluates at x pushed into the interior. If the problem is not
// defined there, it tries again nearer to x.
func (s *interior) beginInside(x []float64, push float64) (p *eval.Point, err error) {
	inside := make([]float64, s.N)
	for _, push := range []float64{push, push * 1e-3, push * 1e-7} {
		for j := range x {
			inside[j] = pushInside(x[j], s.Lower[j], s.Upper[j], push)
		}
		p, err = s.Begin(inside)
		if err == nil || slices.Equal(inside, x) {
			break
		}
	}
	return p, err
}

// pushInside keeps v a share of each limit's size, or of the range, away from it.
func pushInside(v, low, high, push float64) float64 {
	if !math.IsInf(low, 0) {
		v = max(v, low+push*min(max(1, math.Abs(low)), high-low))
	}
	if !math.IsInf(high, 0) {
		v = min(v, high-push*min(max(1, math.Abs(high)), high-low))
	}
	return v
}

func (s *interior) listBounds() {
	s.bounds = make([]bound, 0, finite(s.Lower)+finite(s.Upper)+finite(s.RowLower)+finite(s.RowUpper))
	add := func(at int, low, high float64) {
		_, kept := slices.BinarySearch(s.Kept, at-s.N)
		hasLow, hasHigh := !math.IsInf(low, 0), !math.IsInf(high, 0)
		if hasLow {
			s.bounds = append(s.bounds, bound{int32(at), !hasHigh, kept, 1, low})
		}
		if hasHigh {
			s.bounds = append(s.bounds, bound{int32(at), !hasLow, kept, -1, high})
		}
		if !hasLow && !hasHigh && at >= s.N {
			s.freeRows = append(s.freeRows, at-s.N)
		}
	}
	for j := range s.N {
		add(j, s.Lower[j], s.Upper[j])
	}
	for i := range s.M {
		if !s.IsEquality(i) {
			add(s.N+i, s.RowLower[i], s.RowUpper[i])
		}
	}
}

func finite(limits []float64) (count int) {
	for _, limit := range limits {
		if !math.IsInf(limit, 0) {
			count++
		}
	}
	return count
}

func (s *interior) placeSlacks(push float64) {
	p := s.now
	for i, c := range p.C {
		p.s[i] = pushInside(c, s.RowLower[i], s.RowUpper[i], push)
	}
	for _, i := range s.Kept {
		p.s[i] = p.C[i]
	}
	for k, b := range s.bounds {
		p.gap[k] = max(b.sign()*(p.at(b.at)-b.limit), linalg.Epsilon*math.Abs(b.limit), 1e-100)
	}
	s.measure(p)
}

// estimateMultipliers starts z at about 1, and y by least squares.
func (s *solver) estimateMultipliers() error {
	s.t = coldWeight
	for k, gap := range s.now.gap {
		s.z[k] = min(1/s.unit[s.bounds[k].at], largestProduct/gap)
	}
	if s.M == 0 {
		return nil
	}
	if linalg.NormInf(s.now.G) == 0 {
		s.t *= feasibilityWeight
		linalg.Scale(feasibilityWeight, s.z)
		return nil
	}
	k, rhs := &s.newton, s.spare.v
	for j := range s.N {
		k.diagonal[j], rhs[j] = 1/(s.unit[j]*s.unit[j]), -s.now.G[j]
	}
	for i := range s.M {
		k.rowDiagonal[i], rhs[s.N+i] = 1, 0
		if s.IsEquality(i) {
			k.rowDiagonal[i] = leastSquaresMu
		}
	}
	for n, b := range s.bounds {
		rhs[b.at] += b.sign() * s.z[n]
	}
	solvable, err := k.system.FactoriseWithoutB(s.now.Point, k.diagonal[:s.N], k.rowDiagonal, nil)
	if solvable {
		k.system.SolveOnce(rhs, rhs)
		if y := rhs[s.N:]; linalg.NormInf(y) <= trustedMultiplier {
			copy(s.y, y)
		}
	}
	return err
}

// adoptMultipliers takes y from a warm start, and the z that balance it.
func (s *solver) adoptMultipliers(y []float64) {
	s.ScaleMultipliers(y, s.y)
	s.updateGradient()
	s.t = warmWeight
	for k, b := range s.bounds {
		var z float64
		if int(b.at) < s.N {
			z = b.sign() * s.gradient[b.at]
		} else {
			z = -b.sign() * s.y[int(b.at)-s.N]
		}
		if unit := s.unit[b.at]; s.now.gap[k]/unit > z*unit { // the bound is not active
			z = 0
		}
		s.z[k] = max(z, s.t/s.now.gap[k])
	}
}
