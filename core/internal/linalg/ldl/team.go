package ldl

import (
	"errors"
	"math"
	"sync/atomic"

	"gawain/core/internal/parallel"
)

// errAbandoned ends a task after another has failed.
var errAbandoned = errors.New("abandoned")

// team shares numbered jobs among the workers.
type team struct {
	*Factor
	crew     parallel.Team
	job      func(w *worker, number int) error
	failed   atomic.Bool
	needed   atomic.Int32 // the fronts from this one on can no longer change the outcome
	running  bool
	outcomes []outcome // of each worker
}

type outcome struct {
	err      error
	panicked any
}

func newTeam(f *Factor) *team {
	t := &team{Factor: f, outcomes: make([]outcome, len(f.workers))}
	t.crew.Job = func(worker, number int) { t.attempt(worker, func() error { return t.job(&f.workers[worker], number) }) }
	t.crew.Poll = func() { t.attempt(0, f.poll) }
	return t
}

// runTasks leaves a verdict on the matrix in the task's segment, and returns any other error.
func (t *team) runTasks() error {
	t.needed.Store(math.MaxInt32)
	defer t.needed.Store(math.MaxInt32)
	return t.run(len(t.tasks), func(w *worker, task int) error {
		s := w.tasks[task]
		switch s.err = w.factoriseSegment(s); s.err {
		case ErrIndefinite, ErrSingular, ErrDelays:
			// Of two racing stores either may stay: the later segment only wastes time.
			w.team.needed.Store(min(w.team.needed.Load(), s.to))
		case errAbandoned:
		default:
			return s.err
		}
		return nil
	})
}

// runBands carries out the update that the first worker has prepared.
func (t *team) runBands(bands int) error {
	return t.run(bands, func(w *worker, band int) error { return w.updateBand(&w.workers[0].update, band) })
}

// run returns once every job has ended, and then repeats any worker's panic.
func (t *team) run(jobs int, job func(*worker, int) error) error {
	clear(t.outcomes)
	t.running = true
	t.job = job
	t.crew.Run(len(t.workers), jobs)
	t.running = false
	t.failed.Store(false)
	var all outcome
	for _, o := range t.outcomes {
		all.merge(o)
	}
	if all.panicked != nil {
		panic(all.panicked)
	}
	return all.err
}

func (t *team) attempt(worker int, do func() error) {
	if !t.failed.Load() {
		t.outcomes[worker].merge(t.guard(do))
	}
}

// guard turns an error or a panic into an outcome, and tells the others to stop.
func (t *team) guard(do func() error) (o outcome) {
	defer func() {
		o.panicked = recover()
		if o.panicked != nil || o.err != nil {
			t.failed.Store(true)
		}
	}()
	return outcome{err: do()}
}

// merge keeps the more serious outcome, so that no interruption is lost.
func (o *outcome) merge(other outcome) {
	if o.panicked == nil {
		o.panicked = other.panicked
	}
	if o.err == nil || other.err != nil && (o.err == errAbandoned || o.err == ErrTooLarge && other.err != errAbandoned) {
		o.err = other.err
	}
}
