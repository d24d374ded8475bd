// Package parallel shares numbered jobs between the caller and helper goroutines.
// The caller takes jobs too, so it never waits for a helper to wake.
package parallel

import (
	"sync/atomic"
	"time"
)

const (
	// Grain is the work, in about nanoseconds, that repays one more thread.
	Grain = 15e3
	// A helper looks out for further jobs this long, since waking it takes longer than most do.
	lingering = 300 * time.Microsecond
	// A caller that has waited so long sleeps between looks.
	patience = 2 * time.Millisecond
)

// Threads returns how many of the allowed threads that much work repays.
func Threads(allowed int, work float64) int { return max(1, min(allowed, int(min(work/Grain, 1<<20)))) }

// Team runs one job again and again, and allocates nothing after the first time.
type Team struct {
	// Job is given a worker below threads, which is 0 on the calling goroutine and serves one job at a time.
	Job func(worker, number int)
	// Poll, unless it is nil, is called now and then while the caller waits. It must not panic.
	Poll func()

	jobs     int64
	next     atomic.Int64
	panicked atomic.Pointer[any]
	hired    []*post
}

// Run is Team.Run for a job that is used once.
func Run(threads, jobs int, job func(worker, number int)) { (&Team{Job: job}).Run(threads, jobs) }

// Run calls Job once for each number below jobs. A job's panic is repeated once all have ended.
func (t *Team) Run(threads, jobs int) {
	t.jobs, t.hired = int64(jobs), t.hired[:0]
	t.next.Store(0)
	for k := 0; k < len(posts) && 1+len(t.hired) < min(threads, jobs); k++ {
		if posts[k].offer(t, 1+len(t.hired)) {
			t.hired = append(t.hired, &posts[k])
		}
	}
	t.work(0)
	for _, p := range t.hired {
		p.release(t.Poll)
	}
	if cause := t.panicked.Swap(nil); cause != nil {
		panic(*cause)
	}
}

func (t *Team) work(worker int) {
	defer func() {
		if cause := recover(); cause != nil {
			kept := cause
			t.panicked.CompareAndSwap(nil, &kept)
		}
	}()
	for number := t.next.Add(1) - 1; number < t.jobs; number = t.next.Add(1) - 1 {
		t.Job(worker, int(number))
	}
}

// post is where one helper is offered work. All solves share the posts.
type post struct {
	state   atomic.Int32
	staffed atomic.Bool
	team    *Team
	worker  int
	helper  func()
	_       [32]byte // keeps two posts off one cache line
}

// The states of a post, in order. The helper moves it from offered to finished, and the team does the rest.
const (
	free = iota
	reserved
	offered
	taken
	finished
)

var posts [256]post

// offer reports false if another team has the post.
func (p *post) offer(t *Team, worker int) bool {
	if !p.state.CompareAndSwap(free, reserved) {
		return false
	}
	if p.helper == nil {
		p.helper = p.help
	}
	p.team, p.worker = t, worker
	p.state.Store(offered)
	if p.staffed.CompareAndSwap(false, true) {
		go p.helper()
	}
	return true
}

// release withdraws the offer, or else waits for the helper.
func (p *post) release(poll func()) {
	if !p.state.CompareAndSwap(offered, reserved) {
		for began := time.Now(); p.state.Load() != finished; {
			if time.Since(began) > patience {
				time.Sleep(patience / 20)
				if poll != nil {
					poll()
				}
			}
		}
	}
	p.team = nil
	p.state.Store(free)
}

// help serves the post until no work has come for a while.
func (p *post) help() {
	for idle := time.Now(); ; {
		if p.state.Load() == offered && p.state.CompareAndSwap(offered, taken) {
			p.team.work(p.worker)
			p.state.Store(finished)
			idle = time.Now()
		} else if time.Since(idle) > lingering {
			p.staffed.Store(false)
			// An offer made just now has counted on this helper.
			if p.state.Load() != offered || !p.staffed.CompareAndSwap(false, true) {
				return
			}
		}
	}
}

// Share returns the range of part number of so many nearly equal parts of [0, n).
func Share(n, parts, number int) (from, to int) { return n * number / parts, n * (number + 1) / parts }
