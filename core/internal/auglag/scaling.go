package auglag

import (
	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// One μ weighs every row against the objective. So the objective's largest
// derivative is scaled to 1, and each row's to between 1 and steepestRow.
const (
	steepestRow = 10.0
	// drift is the factor by which a derivative may move before it is scaled again.
	drift = 16.0
)

// ceilings are the largest scales that the functions may have. A gradient that
// fades on the way to a solution must not blow its function up.
type ceilings struct {
	objective  float64
	rows, work []float64
}

// scaleAtStart scales the problem at p.
func scaleAtStart(m *Env, p *eval.Point) ceilings {
	m.ScaleByGradients(p, nil, eval.Range{Low: 1, High: 1}, eval.Range{Low: 1, High: steepestRow})
	objective, rows := m.Scales()
	c := ceilings{objective: max(1, objective)}
	linalg.Carve(m.M, &c.rows, &c.work)
	for i, scale := range rows {
		c.rows[i] = max(1, scale)
	}
	return c
}

// suit chooses the scales for p, and leaves the rows' in work. A function keeps
// its scale if that is right to within the drift.
func (c *ceilings) suit(m *Env, p *eval.Point) (objective float64, changed bool) {
	choose := func(scale, ceiling, excess float64) float64 {
		if best := min(ceiling, scale/excess); best > drift*scale || best*drift < scale {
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

// rescale scales the problem anew if the gradients have drifted far from their range.
func (s *solver) rescale() (err error) {
	m, phi := s.model, s.phi
	if m.M == 0 {
		return nil
	}
	objective, changed := s.ceilings.suit(m, phi.point)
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
