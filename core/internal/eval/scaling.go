package eval

import (
	"math"

	"gawain/core/internal/linalg"
)

// Scales are powers of two, so that scaling loses no bits.
const smallestScale, largestScale = 0x1p-100, 0x1p100

// Scaling holds the factors on the user's objective and rows.
type Scaling struct {
	ObjectiveScale float64
	RowScale       []float64

	shape   *Shape
	tracked []*Point
	nearby  nearby    // is emptied when they change
	factors []float64 // work space
}

// Track keeps p in the current scales from now on.
func (s *Scaling) Track(p *Point) *Point {
	s.tracked = append(s.tracked, p)
	return p
}

// Range is where a function's largest change over one unit of a variable should lie.
type Range struct{ Low, High float64 }

// factor returns the scale that brings a size into the range. A size of 0 keeps the user's scale.
func (r Range) factor(size float64) float64 {
	if size == 0 {
		return 1
	}
	return min(max(size, r.Low), r.High) / size
}

// ScaleByGradients rescales the objective and each row into their ranges at p,
// give or take a factor of two. A nil unit is 1 for every variable. It updates p;
// a method's other points and multipliers become stale.
func (s *Scaling) ScaleByGradients(p *Point, unit []float64, objective, rows Range) {
	change := func(j int, derivative float64) float64 {
		if unit == nil {
			return math.Abs(derivative)
		}
		return math.Abs(derivative) * unit[j]
	}
	s.factors = linalg.Zeros(s.factors, s.shape.M)
	factors := s.factors
	for i, scale := range s.RowScale {
		index, entries := p.J.Row(i)
		size := 0.0
		for k, j := range index {
			size = max(size, change(int(j), entries[k]))
		}
		if size > 0 { // a row that is far from its limit is not tiny, however flat it is here
			size = max(size, min(math.Abs(p.C[i]-s.shape.RowLower[i]), math.Abs(p.C[i]-s.shape.RowUpper[i]), rows.Low*scale))
		}
		factors[i] = rows.factor(size / scale)
	}
	size := 0.0
	for j, g := range p.G {
		size = max(size, change(j, g))
	}
	s.SetScales(p, objective.factor(size/s.ObjectiveScale), factors)
}

// Scales returns the factors on the user's objective and rows. Do not write to rows.
func (s *Scaling) Scales() (objective float64, rows []float64) { return s.ObjectiveScale, s.RowScale }

// SetScales sets those factors to the nearest powers of two, and updates p.
// It overwrites rows with the factor by which each row changed.
func (s *Scaling) SetScales(p *Point, objective float64, rows []float64) {
	change := powerOfTwo(objective) / s.ObjectiveScale
	s.ObjectiveScale *= change
	s.nearby.count = 0
	for i := range rows {
		rows[i] = powerOfTwo(rows[i]) / s.RowScale[i]
		s.RowScale[i] *= rows[i]
		s.shape.RowLower[i] *= rows[i]
		s.shape.RowUpper[i] *= rows[i]
	}
	p.rescale(change, rows)
	for _, q := range s.tracked {
		q.rescale(change, rows)
	}
}

func (p *Point) rescale(objective float64, rows []float64) {
	p.F *= objective
	linalg.Scale(objective, p.G)
	for i, change := range rows {
		p.C[i] *= change
	}
	scaleRows(p.J, rows)
}

func powerOfTwo(scale float64) float64 {
	fraction, exponent := math.Frexp(min(max(scale, smallestScale), largestScale))
	if fraction < math.Sqrt2/2 {
		exponent--
	}
	return math.Ldexp(1, exponent)
}

func scaleRows(a *linalg.Matrix, scales []float64) {
	for i, scale := range scales {
		if scale != 1 {
			_, values := a.Row(i)
			linalg.Scale(scale, values)
		}
	}
}

// ScaleMultipliers sets y to the user's multipliers in the model's scaling.
func (s *Scaling) ScaleMultipliers(user, y []float64) {
	for i, v := range user {
		y[i] = v * s.ObjectiveScale / s.RowScale[i]
	}
}

// UnscaleMultipliers is the inverse of ScaleMultipliers.
func (s *Scaling) UnscaleMultipliers(y, user []float64) {
	for i, v := range y {
		user[i] = v * s.RowScale[i] / s.ObjectiveScale
	}
}
