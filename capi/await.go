package main

// #include "host.h"
import "C"

import (
	"context"
	"errors"
	"time"
)

var errInterrupted = errors.New("the interrupt callback stopped the call")

// waiter is a caller that may have set an interrupt callback for files.
type waiter struct {
	caller    C.uintptr_t
	interrupt C.callback
}

func (w waiter) interruptible() bool { return w.interrupt.function != 0 }

// await runs work, and meanwhile asks the callback. If that says stop, it returns at once, even
// from a blocked read. The work then ends by itself, so it must use none of the caller's memory.
func (w waiter) await(work func(context.Context) error) error {
	if !w.interruptible() {
		return work(context.Background())
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- recovering(func() error { return work(ctx) }) }()
	polls := time.NewTicker(pollInterval)
	defer polls.Stop()
	for {
		select {
		case err := <-done:
			return err
		case <-polls.C:
			if C.call_interrupt(w.caller, w.interrupt) < 0 {
				return errInterrupted
			}
		}
	}
}
