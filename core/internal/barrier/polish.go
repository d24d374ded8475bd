package barrier

import (
	"math"

	"gawain/core/internal/converge"
	"gawain/core/internal/linalg"
)

const (
	// After success, at most so many more steps go into the objective's accuracy,
	// until its error is this share of gtol.
	mostPolishingSteps, polishedError = 20, 0.1
	// So many solutions in a row may fail to halve that error. A held t needs them.
	polishingPatience = 6
)

// polish follows the steps after the first solution.
type polish struct {
	steps, idle int
	objective   float64 // at the last solution
	error       float64 // the objective's, when it last halved
}

// finished reports whether to stop. A point that passes the stopping test may
// still have an inaccurate objective, since many small products gap·z add up.
func (s *solver) finished(q converge.Quality) bool {
	p := &s.polish
	if !q.Solved && p.steps == 0 {
		return false
	}
	p.steps++
	if p.steps > mostPolishingSteps {
		return true
	}
	scale, _ := s.Scales()
	allowed := polishedError * s.Options.GTol * max(min(1, scale), math.Abs(s.now.F))
	if !q.Solved {
		// A step to the limits of curved rows overshoots them. If f has gained nothing,
		// the cause is round-off instead. The model has kept the solution.
		return s.now.F > p.objective-allowed
	}
	p.objective = s.now.F
	objectiveError := linalg.Dot(s.now.gap, s.z) + math.Abs(linalg.Dot(s.y, s.now.r))
	p.idle++
	if p.steps == 1 || objectiveError < p.error/2 {
		p.error, p.idle = objectiveError, 0
	}
	return objectiveError <= allowed || p.idle > polishingPatience || linalg.NormInf(s.now.G) == 0
}
