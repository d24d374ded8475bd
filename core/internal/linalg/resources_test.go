package linalg

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"
)

func TestSameBitsOnAnyNumberOfThreads(t *testing.T) {
	delaying := randomSystem(seeded(3), 900, 700, 0, 4)
	delaying.d, delaying.e = normals(seeded(4), 900), Filled(700, 1e-12)
	for j, d := range delaying.d {
		delaying.d[j] = math.Pow(10, 6*d)
	}
	for _, s := range []system{poissonSystem(13, 13, 13), convexSystem(1500, 900, 2, 3), chainSystem(40000), delaying} {
		var want []float64
		for _, threads := range []int{1, 2, 3, 8} {
			k, _ := s.factorised(t, Config{Threads: threads})
			// A factorisation that is given up must leave nothing behind.
			k.Factorise(s.h, s.a, Filled(len(s.d), -100), Filled(len(s.e), 100), nil)
			k.Factorise(s.h, s.a, s.d, s.e, nil)
			s.checkSolve(t, k)
			x := normals(seeded(1), s.size())
			k.Solve(x, x)
			if want == nil {
				want = x
			}
			if !slices.Equal(x, want) {
				t.Fatalf("order %d: %d threads change the solution", s.size(), threads)
			}
		}
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	for _, s := range []system{convexSystem(4, 2, 2, 3), fittingSystem(3, 100, 1e-9), poissonSystem(12, 12, 12)} {
		for _, threads := range []int{1, 2} {
			k, _ := s.factorised(t, Config{Threads: threads, Interrupt: func() error { return nil }})
			b, x := normals(seeded(1), s.size()), make([]float64, s.size())
			if count := testing.AllocsPerRun(5, func() {
				k.Factorise(s.h, s.a, s.d, s.e, nil)
				k.Solve(b, x)
				k.SolveOnce(b, x)
			}); count != 0 {
				t.Errorf("order %d, %d threads: %v allocations", s.size(), threads, count)
			}
		}
	}
}

func (s system) attempt(cfg Config) (*KKT, error) {
	k, err := NewKKT(s.h, s.a, cfg)
	if err == nil {
		_, err = k.Factorise(s.h, s.a, s.d, s.e, nil)
	}
	return k, err
}

func TestMemoryLimitIsKept(t *testing.T) {
	for _, s := range []system{poissonSystem(12, 12, 12), chainSystem(20000), convexSystem(400, 0, 800, 0)} {
		for limit, refusals := int64(1<<16), 0; ; limit, refusals = limit*5/4, refusals+1 {
			var before, after runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&before)
			k, err := s.attempt(Config{MemoryLimit: limit, Threads: 2})
			runtime.GC()
			runtime.ReadMemStats(&after)
			held := int64(after.HeapAlloc) - int64(before.HeapAlloc)
			runtime.KeepAlive(k)
			if held > limit+limit/20 || err != nil && !errors.Is(err, ErrTooLarge) {
				t.Fatalf("order %d: holds %d bytes under a limit of %d, with error %v", s.size(), held, limit, err)
			}
			if err == nil {
				if refusals == 0 || limit > 2*held {
					t.Fatalf("order %d: needs a limit of %d to hold %d bytes", s.size(), limit, held)
				}
				break
			}
		}
	}
}

func TestMemoryLimitCoversDelays(t *testing.T) {
	s := fittingSystem(2, 1000, 1)
	k, _ := s.factorised(t, Config{MemoryLimit: 1 << 20})
	k.delayBudget = math.Inf(1)
	if _, err := k.Factorise(s.h, s.a, s.d, Filled(1000, 1e-9), nil); !errors.Is(err, ErrTooLarge) {
		t.Fatalf("error %v", err)
	}
	k.Factorise(s.h, s.a, s.d, s.e, nil)
	s.checkSolve(t, k)
}

func TestInterruptionAtEveryPoll(t *testing.T) {
	s, stop := poissonSystem(13, 13, 13), errors.New("stop")
	for _, threads := range []int{1, 3} {
		for allowed := 0; ; allowed++ {
			left := allowed // unguarded, so the race detector sees a poll from another goroutine
			k, err := s.attempt(Config{Threads: threads, Interrupt: func() error {
				left--
				if left == -1 {
					return stop
				}
				return nil
			}})
			if left >= 0 && err == nil && allowed > 6 {
				break
			}
			if err != stop || left != -1 {
				t.Fatalf("%d threads: error %v, %d polls after poll %d", threads, err, -1-left, allowed)
			}
			if allowed%4 == 0 {
				k.Factorise(s.h, s.a, s.d, s.e, nil)
				s.checkSolve(t, k)
			}
		}
	}
}

func TestFactorsSurviveATighteningThatDoesNotFit(t *testing.T) {
	s := fittingSystem(2, 3000, 1e-9)
	k, _ := s.factorised(t, Config{MemoryLimit: 4 << 20})
	k.delayBudget = 1e9
	if k.tighten() {
		t.Fatal("the delays fit")
	}
	s.checkSolve(t, k)
}

func TestPairingCanBeInterrupted(t *testing.T) {
	stop := errors.New("stop")
	if _, _, err := pairUp(chainSystem(pollEntries).a, func() error { return stop }); err != stop {
		t.Fatalf("error %v", err)
	}
}
