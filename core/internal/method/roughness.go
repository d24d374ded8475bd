package method

import (
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/findiff"
	"gawain/core/internal/linalg"
)

const (
	// A step is troubled if it gains less than lostGain of f, or if it is lopsided and at most so long in sizes.
	lostGain, lopsided, longestSuspect = 1e-9, 0.1, 3e-2
	// Troubled steps add 1 to a score that decays by this factor. This much is worth a look at the functions.
	decay, troubledScore = 0.8, 1.5
)

// Roughness notices the steps of a line-search method that a kink or noise holds back.
type Roughness struct {
	Differences *findiff.Estimator
	// StopAtKink ends the run at a kink, for a method that can handle it.
	StopAtKink bool

	last        *eval.Point
	optimality  Low
	score       float64
	steps, next int       // it does not look again before step next
	looked      []float64 // the last point classified
}

// NoteStep looks for the cause of several steps in a row that led nowhere. steep says that p is far from stationary.
func (r *Roughness) NoteStep(m Functions, p *eval.Point, y []float64, q Quality, steep bool) error {
	d := r.Differences
	r.optimality.Record(q.Optimality, 0.5)
	if r.steps++; r.last == nil {
		r.last = m.NewPoint()
		r.last.CopyFrom(p)
	}
	defer r.last.CopyFrom(p)
	lost := math.Abs(p.F-r.last.F) <= max(lostGain*math.Abs(p.F), 4*d.ValueNoise(p)) && q.Feasible
	r.score *= decay
	if r.optimality.Idle > 0 && (lost && (steep || !q.Passed) || steep && isLopsided(r.last, p, y) && d.StepLength(p, r.last.X) <= longestSuspect) {
		r.score++
	}
	if r.score < troubledScore || r.steps < r.next && !(lost && d.IsNoisy(p)) {
		return nil
	}
	r.score, r.next = 0, r.steps*3/2
	if r.classify(p, y, d.StepLength(p, r.last.X)) == findiff.Kinked {
		return ErrKink
	}
	if lost && d.IsNoisy(p) && !d.Refine(p) {
		return ErrStalled
	}
	return nil
}

func (r *Roughness) classify(p *eval.Point, y []float64, length float64) findiff.Roughness {
	if r.looked != nil && linalg.Identical(r.looked, p.X) || r.Differences.IsNoisy(p) {
		return findiff.Smooth
	}
	r.looked = append(r.looked[:0], p.X...)
	found := r.Differences.Classify(p, y, length)
	if found == findiff.Kinked && !r.StopAtKink {
		return findiff.Smooth
	}
	return found
}

// Diagnose looks for the cause of a line search from p that failed at trial. It reports whether the derivatives
// or the allowance for noise are now better, so that another search is worth making. Its error ends the run.
func (r *Roughness) Diagnose(p *eval.Point, y, trial []float64, q Quality, steep bool) (retry bool, err error) {
	d, found := r.Differences, findiff.Smooth
	if steep {
		found = r.classify(p, y, d.StepLength(p, trial))
	}
	switch {
	case found == findiff.Kinked:
		return false, ErrKink
	case d.Refine(p) || found == findiff.Noisy:
		return true, nil
	case q.Passed && !steep:
		return false, ErrStalled
	case d.FindsValuesNoisy(p):
		return true, nil
	case d.IsNoisy(p):
		return false, ErrStalled
	}
	retry = d.Persist(d.StepLength(p, trial))
	if retry {
		r.looked = nil
	}
	return retry, nil
}

// isLopsided reports whether the Lagrangian's change between two points is far
// from what the mean of its slopes there gives. Over a short step on a smooth function it is not.
func isLopsided(from, to *eval.Point, y []float64) bool {
	change, slopes := to.F-from.F, [2]float64{}
	for k, p := range [...]*eval.Point{from, to} {
		for j, g := range p.G {
			slopes[k] += g * (to.X[j] - from.X[j])
		}
		for i, multiplier := range y {
			index, entries := p.J.Row(i)
			for e := 0; e < len(index) && multiplier != 0; e++ {
				slopes[k] += multiplier * entries[e] * (to.X[index[e]] - from.X[index[e]])
			}
		}
	}
	for i, multiplier := range y {
		change += multiplier * (to.C[i] - from.C[i])
	}
	return math.Abs(change-(slopes[0]+slopes[1])/2) > lopsided*math.Abs(slopes[1]-slopes[0])
}
