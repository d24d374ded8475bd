package eval

import "math"

// Seen is what the evaluated points, rejected trials included, have shown of the feasible set.
type Seen struct {
	// Feasible says that all rows held within ctol at some point.
	Feasible bool
	// MinusInfinity says that f was −∞ at such a point.
	MinusInfinity bool
	// X is the lowest such point, or empty. F and the rows' Violations there are unscaled.
	X, Violations []float64
	F             float64
}

// see records a point whose rows are filled in, with its unscaled objective if that is known.
func (m *Model) see(p *Point, f float64, known bool) {
	s := &m.Seen
	bottom := math.IsInf(f, -1)
	lower := known && (len(s.X) == 0 || f < s.F)
	if s.Feasible && !lower && !bottom {
		return
	}
	for i, c := range p.C {
		if m.RowViolation(i, c) > m.Asked.CTol*m.RowScale[i] {
			return
		}
	}
	s.Feasible, s.MinusInfinity = true, s.MinusInfinity || bottom
	if lower {
		s.X, s.F, s.Violations = append(s.X[:0], p.X...), f, s.Violations[:0]
		for i, c := range p.C {
			s.Violations = append(s.Violations, m.RowViolation(i, c)/m.RowScale[i])
		}
	}
}
