package ldl

import (
	"errors"
	"math"
	"sync/atomic"
	"time"
)

// errAbandoned ends a task after another has failed.
var errAbandoned = errors.New("abandoned")

// pollPeriod is how often the calling goroutine polls while it waits.
const pollPeriod = 10 * time.Millisecond

// team shares numbered jobs among the workers. Its goroutines live for one run
// only, so a Factor needs no closing.
type team struct {
	*Factor
	job      func(w *worker, number int) error
	jobs     int64
	next     atomic.Int64
	failed   atomic.Bool
	needed   atomic.Int32 // the fronts from this one on can no longer change the outcome
	running  bool
	helpers  []func()
	finished chan outcome
	timer    *time.Timer
}

type outcome struct {
	err      error
	panicked any
}

func newTeam(f *Factor) *team {
	t := &team{Factor: f, finished: make(chan outcome, len(f.workers)), timer: time.NewTimer(pollPeriod)}
	t.timer.Stop()
	for i := 1; i < len(f.workers); i++ {
		t.helpers = append(t.helpers, func() { t.finished <- t.work(&f.workers[i]) })
	}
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

// run returns once every helper has ended, and then repeats any worker's panic.
func (t *team) run(jobs int, job func(*worker, int) error) error {
	t.job, t.jobs, t.running = job, int64(jobs), true
	t.next.Store(0)
	helpers := t.helpers[:max(0, min(len(t.helpers), jobs-1))]
	for _, help := range helpers {
		go help()
	}
	all := t.work(&t.workers[0])
	for waiting := len(helpers); waiting > 0; {
		t.timer.Reset(pollPeriod)
		select {
		case o := <-t.finished:
			all.merge(o)
			waiting--
		case <-t.timer.C:
			if !t.failed.Load() {
				all.merge(t.guard(t.poll))
			}
		}
	}
	t.timer.Stop()
	t.running = false
	t.failed.Store(false)
	if all.panicked != nil {
		panic(all.panicked)
	}
	return all.err
}

func (t *team) work(w *worker) outcome {
	return t.guard(func() error {
		for number := t.next.Add(1) - 1; number < t.jobs && !t.failed.Load(); number = t.next.Add(1) - 1 {
			if err := t.job(w, int(number)); err != nil {
				return err
			}
		}
		return nil
	})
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
