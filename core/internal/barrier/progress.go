package barrier

import (
	"math"

	"gawain/core/internal/linalg"
	"gawain/core/internal/model"
)

// progress notices a run that is getting nowhere.
type progress struct {
	alpha      float64
	backtracks int
	polished   int

	idle                 int
	optimality, theta, f float64
	short                int
	began                bool
}

// accurate reports whether a point that passes the stopping test also has an
// accurate objective. Many small products gap·z can add up to a visible error.
func (s *solver) accurate() bool {
	objective, _ := s.Scales()
	gap := linalg.Dot(s.now.gap, s.z) + math.Abs(linalg.Dot(s.y, s.now.r))
	s.progress.polished++
	return s.progress.polished > 3 || linalg.NormInf(s.now.G) == 0 ||
		gap <= K("polish", 0.1)*s.Options.GTol*max(min(1, objective), math.Abs(s.now.F))
}

func (s *solver) watchProgress(q model.Quality) error {
	p, now := &s.progress, s.now
	p.idle++
	if !p.began {
		p.began, p.optimality, p.theta, p.f = true, math.Inf(1), math.Inf(1), math.Inf(1)
	}
	if e := max(q.Optimality, q.Violation); e < 0.9*p.optimality {
		p.optimality, p.idle = e, 0
	}
	if !q.Feasible && q.Violation < 0.9*p.theta {
		p.theta, p.idle = q.Violation, 0
	}
	objective, _ := s.Scales()
	if f := now.F / objective; q.Violation < K("pfeas", 1e-2) && (f < p.f-K("fprog", 1e-4)*math.Abs(f)) {
		p.f, p.idle = f, 0
	}
	if p.idle > int(K("idle", 200)) {
		return model.ErrStalled
	}
	if p.short++; p.alpha > K("shorta", 1e-2) || s.penalty.active || now.theta <= s.filter.small {
		p.short = 0
	}
	if p.short > int(K("short", 1e9)) {
		p.short = 0
		return s.beginPenalty()
	}
	return nil
}
