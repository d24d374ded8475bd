// Package ldl is a multifrontal LDLᵀ factorisation of sparse symmetric indefinite
// matrices, with threshold 1×1 and 2×2 pivoting (Duff and Reid, 1983).
package ldl

import (
	"errors"
	"sync/atomic"

	"gawain/internal/machine"
)

// Matrix is a symmetric matrix, scaled so that its largest entries are about 1.
type Matrix struct {
	Start, Index []int32 // the strict lower triangle, in compressed rows
	Value        []float64
	Diagonal     []float64
}

// Config limits a factorisation.
type Config struct {
	Threads     int
	MemoryLimit int64                    // in bytes; 0 for none
	Fits        func(bytes float64) bool // may be nil; whether the system has room for so much more
	Interrupt   func() error             // may be nil; called often, on the calling goroutine only
	NewVector   func(n int) []float64    // may be nil; called on that goroutine too
}

// Zeros returns n of them, from NewVector if there is one.
func (c Config) Zeros(n int) []float64 {
	if c.NewVector == nil {
		return make([]float64, n)
	}
	return c.NewVector(n)
}

// Inertia counts eigenvalues by sign.
type Inertia struct{ Positive, Negative, Zero int }

var (
	// ErrTooLarge says that the memory limit would be exceeded.
	ErrTooLarge = machine.ErrTooLarge
	// ErrIndefinite says that negative eigenvalues outnumber the constraints.
	ErrIndefinite = errors.New("too many negative eigenvalues")
	// ErrSingular says that the matrix is singular by a wide margin, or that its factor overflows.
	ErrSingular = errors.New("the matrix is singular")
	// ErrDelays says that delayed pivots have used up Policy.DelayBudget.
	ErrDelays = errors.New("too many delayed pivots")
)

// Policy steers one factorisation.
type Policy struct {
	// Threshold, at most 1/4, is the inverse of a bound on the entries of L.
	Threshold float64
	// DelayBudget is the time that delayed pivots may add, in units of the predicted time.
	DelayBudget float64
	// Variables is the number of rows before the constraints, whose block is
	// diagonal and not positive. If it is negative, ErrIndefinite is not returned.
	Variables int
}

// Factor is the analysis of a pattern, and the factors of its latest values.
type Factor struct {
	plan
	a         *Matrix
	interrupt func() error
	threads   int
	limit     int64
	fits      func(bytes float64) bool
	reserved  atomic.Int64
	time      float64
	solveTime float64

	policy   Policy
	results  []result
	segments []segment
	tasks    []*segment // the segments that depend on no other, longest first
	stacks   []stack    // the first is shared by the segments that are not tasks
	workers  []worker   // the first belongs to the calling goroutine
	team     *team      // nil with one thread
}

// Analyse plans the factorisation of a, whose values may change later. Rows with
// the same group[i] < groups share a front, so that they can form a 2×2 pivot.
// A dense matrix needs no groups.
func Analyse(a *Matrix, group []int32, groups int, cfg Config) (*Factor, error) {
	f := &Factor{a: a, interrupt: cfg.Interrupt, threads: cfg.Threads, limit: cfg.MemoryLimit, fits: cfg.Fits}
	if err := f.reserve(12 * len(a.Index)); err != nil {
		return nil, err
	}
	if IsDense(len(a.Diagonal), len(a.Index)) {
		f.planDense(a)
	} else if err := f.planSparse(group, groups); err != nil {
		return nil, err
	}
	for _, fr := range f.fronts[:len(f.fronts)-1] {
		f.time += fr.time()
		f.solveTime += fr.solveTime()
	}
	f.schedule(cfg.Threads)
	if err := f.allocate(cfg); err != nil {
		return nil, err
	}
	return f, nil
}

// Work returns the predicted work of a factorisation and of a solve, in the units of the model in amalgamate.go.
func (f *Factor) Work() (factorise, solve float64) { return f.time, f.solveTime }

// Factorise factorises the matrix's present values. If several fronts give cause
// to give up, the first in postorder decides, however many threads there are.
func (f *Factor) Factorise(policy Policy) (Inertia, error) {
	f.policy = policy
	for i := range f.stacks {
		f.stacks[i].used = 0
	}
	if f.team != nil {
		if err := f.team.runTasks(); err != nil {
			return Inertia{}, err
		}
	}
	var total Inertia
	for i := range f.segments {
		s := &f.segments[i]
		if s.stack == &f.stacks[0] {
			s.err = f.workers[0].factoriseSegment(s)
		}
		if s.err != nil {
			return Inertia{}, s.err
		}
		total.Negative += s.negative
		total.Zero += s.zero
	}
	total.Positive = len(f.a.Diagonal) - total.Negative - total.Zero
	return total, nil
}

func (f *Factor) poll() error {
	if f.interrupt == nil {
		return nil
	}
	return f.interrupt()
}
