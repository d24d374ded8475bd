package barrier

import (
	"math"

	"gawain/core/internal/model"
)

// The filter's constants are those of Wächter and Biegler (2006).
const (
	thetaMargin = 1e-5
	meritMargin = 1e-8
	armijo      = 1e-8
	thetaPower  = 1.1
	slopePower  = 2.3
)

// filter holds the points that no later point may be worse than in both
// residual and barrier function.
type filter struct {
	entries      []filterEntry
	small, large float64 // below small, f must fall; above large, nothing is accepted
	blocked      int
}

type filterEntry struct{ theta, f, barrier float64 }

func (f *filter) begin(theta float64) {
	f.small, f.large = K("thmin", 1e-4)*max(1, theta), K("thmax", 1e4)*max(1, theta)
}

func (f *filter) clear() { f.entries = f.entries[:0] }

func (f *filter) add(p *iterate) {
	f.entries = append(f.entries, filterEntry{p.theta, p.F, p.barrier})
}

// improves reports whether p beats e in the residual or in the barrier function.
func improves(p *iterate, e filterEntry, t float64) bool {
	merit := e.f + t*e.barrier
	return p.theta < (1-thetaMargin)*e.theta || p.merit(t) <= merit-meritMargin*e.theta+roundOff(merit)
}

func roundOff(value float64) float64 { return K("round", 10) * model.Epsilon * math.Abs(value) }

// filterAccepts judges the trial point, reached by a step of length alpha.
func (s *solver) filterAccepts(alpha float64) bool {
	now, p, f := s.now, s.trial, &s.filter
	if p.theta > f.large || p.theta > K("thgrow", 1e30)*max(now.theta, f.small*K("thfloor", 1e4)) || !s.EvaluateObjective(p.Point) {
		return false
	}
	slope, merit := s.meritSlope(&s.step), now.merit(s.t)
	rise := p.merit(s.t) - merit
	if rise > K("frise", 1e5)*max(10, math.Abs(merit)) {
		return false
	}
	descends := slope < 0 && alpha*math.Pow(-slope, slopePower) > math.Pow(now.theta, thetaPower)
	decreased := rise <= armijo*alpha*slope+roundOff(merit)
	if descends && now.theta <= f.small {
		if !decreased {
			return false
		}
	} else if !improves(p, filterEntry{now.theta, now.F, now.barrier}, s.t) {
		return false
	}
	for _, e := range f.entries {
		if !improves(p, e, s.t) {
			if f.blocked++; f.blocked > int(K("blocked", 1e9)) {
				f.blocked = 0
				f.large = max(0.1*f.large, p.theta)
				f.clear()
				break
			}
			return false
		}
	}
	if !descends || !decreased {
		f.add(now)
	}
	return true
}
