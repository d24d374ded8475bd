package parallel

import (
	"sync"
	"sync/atomic"
	"testing"
)

func TestEachJobRunsOnceOnAFreeWorker(t *testing.T) {
	var callers sync.WaitGroup
	for threads := 1; threads <= 4; threads++ {
		callers.Add(1)
		go func() {
			defer callers.Done()
			for jobs := range 200 {
				busy, runs := make([]atomic.Bool, threads), make([]int, jobs)
				Run(threads, jobs, func(worker, number int) {
					if !busy[worker].CompareAndSwap(false, true) {
						t.Errorf("worker %d has two jobs", worker)
					}
					runs[number]++
					busy[worker].Store(false)
				})
				for number, count := range runs {
					if count != 1 {
						t.Errorf("job %d of %d ran %d times", number, jobs, count)
					}
				}
			}
		}()
	}
	callers.Wait()
}

func TestHelpersPanicReachesTheCallerWhichPollsMeanwhile(t *testing.T) {
	started, polled := make(chan struct{}), make(chan struct{})
	defer func() {
		if cause := recover(); cause != "helper" {
			t.Errorf("recovered %v", cause)
		}
	}()
	team := Team{Job: func(worker, _ int) {
		if worker == 0 {
			<-started
			return
		}
		close(started)
		<-polled
		panic("helper")
	}, Poll: sync.OnceFunc(func() { close(polled) })}
	team.Run(2, 2)
}
