package barrier

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// A problem whose start has no size above this is in units that suit it, however far its iterates stray.
const largeSize = 100

// chooseUnits measures each variable by its size at the start. Newton's step does
// not depend on units, but δ, the rows' scales and the first multipliers do.
func (s *interior) chooseUnits(p *eval.Point) {
	s.unit = linalg.Filled(s.N+s.M, 1)
	if linalg.NormInf(s.Start) > largeSize && s.sizesAreUnits(p) {
		for j, x := range p.X {
			s.unit[j] = max(1, s.Size(j, x))
		}
	}
}

// sizesAreUnits reports whether most large variables vary on the scale of their size, as a pressure does and a
// date does not. One variable's own length would mislead: a kink shortens it, and a linear term shows none.
func (s *interior) sizesAreUnits(p *eval.Point) bool {
	lengths, votes := make([]float64, s.N), 0
	s.MeasureLengths(p)
	s.VariableUnits(p, lengths)
	for j, x := range p.X {
		if size := s.Size(j, x); size > largeSize && lengths[j] < size {
			votes--
		} else if size > largeSize {
			votes++
		}
	}
	return votes > 0
}

// pull is the slope of a bound's damping term.
func (s *interior) pull(b bound) float64 {
	if !b.oneSided {
		return 0
	}
	return damping / s.unit[b.at]
}

// steepness returns the most that f changes over one unit of a variable.
func (s *interior) steepness() (largest float64) {
	for j, g := range s.now.G {
		largest = max(largest, math.Abs(g)*s.unit[j])
	}
	return largest
}

// squaredLength measures the step in x, in units. It overwrites the spare direction.
func (s *solver) squaredLength() float64 {
	dx := linalg.Divide(s.spare.v[:s.N], s.step.v[:s.N], s.unit[:s.N])
	return linalg.Dot(dx, dx)
}
