package auglag

import (
	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// One μ weighs every row against the objective. So the objective's steepest slope
// is scaled to 1, and each row's to between 1 and steepestRow.
const (
	steepestRow = 10.0
	// drift is the factor by which a slope may move before it is scaled again.
	drift = 16.0
)

// ceilings are the largest scales that the functions may have. A slope that
// fades on the way to a solution must not blow its function up.
type ceilings struct {
	objective  float64
	rows, work []float64
}

// scaleAtStart scales the problem at p. A flat row is raised only as far as its
// violation stays small, since p may be where its slope vanishes.
func scaleAtStart(m *Env, p *eval.Point) ceilings {
	raise := func(slope, violation, scale float64) float64 {
		if slope == 0 {
			return 1
		}
		return max(1, scale/max(slope, violation))
	}
	objective, rows := m.Scales()
	c := ceilings{objective: raise(linalg.NormInf(p.G), 0, objective)}
	linalg.Carve(m.M, &c.rows, &c.work)
	for i, scale := range rows {
		_, entries := p.J.Row(i)
		c.rows[i] = raise(linalg.NormInf(entries), m.RowViolation(i, p.C[i]), scale)
	}
	objective, _ = c.suit(m, p, 1)
	m.SetScales(p, objective, c.work)
	return c
}

// suit chooses the scales for p, and leaves the rows' in work. A function keeps
// its scale if that is right to within the given factor.
func (c *ceilings) suit(m *Env, p *eval.Point, factor float64) (objective float64, changed bool) {
	choose := func(scale, ceiling, excess float64) float64 {
		if best := min(ceiling, scale/excess); best > factor*scale || best*factor < scale {
			changed = true
			return best
		}
		return scale
	}
	objective, rows := m.Scales()
	for i, scale := range rows {
		_, entries := p.J.Row(i)
		c.work[i] = choose(scale, c.rows[i], linalg.NormInf(entries)/steepestRow)
	}
	objective = choose(objective, c.objective, linalg.NormInf(p.G))
	return objective, changed
}

// rescale scales the problem anew if the entries have drifted far from their range.
func (s *solver) rescale() (err error) {
	m, phi := s.model, s.phi
	if m.M == 0 {
		return nil
	}
	objective, changed := s.ceilings.suit(m, phi.point, drift)
	if !changed {
		return nil
	}
	before, _ := m.Scales()
	m.SetScales(phi.point, objective, s.ceilings.work)
	after, _ := m.Scales()
	for i, change := range s.ceilings.work {
		phi.lambda[i] *= after / before / change
		phi.y[i] *= after / before / change
	}
	phi.stale = true
	if !phi.b.Exact() { // a secant estimate is in the old scales
		phi.b, err = m.NewCurvature()
		phi.factors = factors{}
	}
	phi.reset()
	return err
}
