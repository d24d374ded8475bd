package modelfile

import (
	"context"
	"sync"
	"sync/atomic"
	"unsafe"

	"gawain/internal/machine"
)

// Watch ends a load that is cancelled, or that grows beyond the memory. It panics; Load recovers.
type Watch struct {
	ctx            context.Context
	steps          uint
	start, checked float64 // bytes allocated before the load, and by it up to the last check
}

// cancellation carries the context's error up to Load.
type cancellation struct{ error }

// Load runs read under a watch.
func Load[T any](ctx context.Context, read func(*Watch) (*T, error)) (loaded *T, err error) {
	defer machine.Recover(&err)
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case cancellation:
			err = cause.error
		default:
			panic(cause)
		}
	}()
	grant, err := machine.Reserve(0, Loading)
	if err != nil {
		return nil, err
	}
	grant.Release()
	w := &Watch{ctx: ctx}
	w.start, _ = machine.Allocated()
	w.Check()
	return read(w)
}

// Loading names a reader's memory in a refusal.
const Loading = "the file's model"

// Step counts a small piece of work.
func (w *Watch) Step() {
	const stepsPerCheck = 4096
	w.steps++
	if w.steps%stepsPerCheck == 0 {
		w.Check()
	}
}

// Check makes sure of room for as much again as the load holds, which lets any of its lists be
// copied. It asks the system each time that the load has allocated another eighth of that.
func (w *Watch) Check() {
	w.poll()
	ever, held := machine.Allocated()
	allocated := ever - w.start
	held = min(held, allocated)
	if allocated-w.checked > held/8 {
		w.checked = allocated
		machine.Must(int(held), Loading)
	}
}

func (w *Watch) poll() {
	if err := w.ctx.Err(); err != nil {
		panic(cancellation{err})
	}
}

// Once is sync.OnceValues, except that a panic is not kept: memory that was refused may be there later.
func Once[T any](compute func() (T, error)) func() (T, error) {
	var (
		done  atomic.Bool
		turn  sync.Mutex
		value T
		err   error
	)
	return func() (T, error) {
		if done.Load() {
			return value, err
		}
		turn.Lock()
		defer turn.Unlock()
		if !done.Load() {
			value, err = compute()
			done.Store(true)
		}
		return value, err
	}
}

// Roomy doubles a full list, if the memory is there. append alone grows a long one by a quarter,
// and so copies it more often.
func Roomy[T any](list []T) []T {
	if len(list) < cap(list) {
		return list
	}
	return doubled(list)
}

func doubled[T any](list []T) []T {
	capacity := max(2*len(list), 16)
	machine.Must(capacity*int(unsafe.Sizeof(*new(T))), Loading)
	return append(make([]T, 0, capacity), list...)
}
