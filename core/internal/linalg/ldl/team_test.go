package ldl

import (
	"errors"
	"testing"
)

func pairOfWorkers(interrupt func() error) *team {
	f := &Factor{workers: make([]worker, 2), interrupt: interrupt}
	return newTeam(f)
}

func TestHelpersPanicReachesTheCaller(t *testing.T) {
	team, started := pairOfWorkers(nil), make(chan bool)
	defer func() {
		if cause := recover(); cause != "broken" {
			t.Errorf("recovered %v", cause)
		}
	}()
	team.run(2, func(w *worker, _ int) error {
		if w == &team.workers[0] {
			<-started
			return nil
		}
		close(started)
		panic("broken")
	})
}

func TestCallerPollsWhileItWaits(t *testing.T) {
	stop, started, polled := errors.New("stop"), make(chan bool), make(chan bool)
	team := pairOfWorkers(func() error { close(polled); return stop })
	err := team.run(2, func(w *worker, _ int) error {
		if w == &team.workers[0] {
			<-started
			return nil
		}
		close(started)
		<-polled
		return errAbandoned
	})
	if err != stop {
		t.Fatalf("error %v", err)
	}
}
