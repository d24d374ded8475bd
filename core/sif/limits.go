package sif

import (
	"fmt"

	"gawain/internal/printable"
)

// The limits on a file. They refuse runaway input before it exhausts time or memory.
const (
	maxLoopDepth      = 16
	maxCardsRun       = 1_000_000_000 // with loops expanded
	maxNames          = 20_000_000    // of each kind; also the passes of one loop
	maxEntries        = 100_000_000   // coefficients, element uses or derivative terms
	maxTypeNames      = 1000          // variables or parameters of one element or group type
	maxWorkspace      = 500_000_000   // numbers kept between evaluations
	maxHessianEntries = 50_000_000
)

// longestCause keeps an error readable that quotes a very long line.
const longestCause = 1000

// fault is an error in a file. The reader panics with it, and Parse recovers it.
type fault struct {
	line  int // 0 if no one line is to blame
	cause string
}

func (f fault) Error() string {
	if f.line == 0 {
		return f.cause
	}
	return fmt.Sprintf("line %d: %s", f.line, f.cause)
}

func failAt(line int, format string, arguments ...any) {
	panic(fault{line, printable.Line(printable.Shorten(fmt.Sprintf(format, arguments...), longestCause))})
}

func checkLimit(line, count, limit int, what string) {
	if count > limit {
		failAt(line, "the problem passes the limit of %d %s", limit, what)
	}
}
