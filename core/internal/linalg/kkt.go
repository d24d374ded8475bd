package linalg

import (
	"math"
	"slices"

	"gawain/core/internal/linalg/ldl"
)

// Config limits a factorisation.
type Config = ldl.Config

// Inertia counts eigenvalues by sign.
type Inertia = ldl.Inertia

// ErrTooLarge says that the memory limit would be exceeded.
var ErrTooLarge = ldl.ErrTooLarge

// KKT factorises and solves with K = [H + diag(d), Aᵀ; A, −diag(e)], where e ≥ 0.
type KKT struct {
	n, m        int
	cfg         Config
	scaled      ldl.Matrix // SKS
	scale       []float64  // S, in powers of two; 0 for a skipped row
	factor      *ldl.Factor
	threshold   float64
	delayBudget float64
	leastE      float64 // 0 unless dependent rows have needed it lately
	solvable    bool
	pending     error // from Solve or Cost, for the next Factorise to return

	rhs, residual, size, trial []float64
	rhsNorm                    float64 // unscaled
}

const (
	// firstThreshold favours sparsity: refinement usually repairs what it lets through.
	firstThreshold = 1e-6
	// It falls by loosening, down to leastThreshold, while delays exhaust the delay budget.
	loosening, leastThreshold = 1e-3, 1e-15
	// The delay budget grows each time that weak pivots fail, or do not help.
	firstDelayBudget, delayBudgetStep = 2, 4
	// The range of leastE. Beside entries of about 1 it is too small to notice.
	firstLeastE, leastEStep, lastLeastE = 1e-14, 100, 1e-11
)

// The bytes that KKT, and at its peak the analysis, need for each row and each entry.
const (
	rowBytes, entryBytes                 = 52, 12
	analysisRowBytes, analysisEntryBytes = 96, 20
)

// NewKKT takes the patterns of h, a lower triangle, and of a. A sparse K with
// constraints is analysed by the first Factorise, which knows the values of a,
// so ErrTooLarge can come from either.
func NewKKT(h, a *Matrix, cfg Config) (*KKT, error) {
	n, m, entries := h.Rows, a.Rows, len(h.Index)+len(a.Index)
	own := int64(rowBytes*(n+m) + entryBytes*entries)
	if n+m+entries > math.MaxInt32/3 {
		return nil, ErrTooLarge
	}
	analysis := int64(analysisRowBytes*(n+m) + analysisEntryBytes*entries)
	if cfg.Fits != nil && !cfg.Fits(float64(own+analysis)) {
		return nil, ErrTooLarge
	}
	if cfg.MemoryLimit > 0 {
		cfg.MemoryLimit -= own
		if cfg.MemoryLimit <= analysis {
			return nil, ErrTooLarge
		}
	}
	k := &KKT{n: n, m: m, cfg: cfg, threshold: firstThreshold, delayBudget: firstDelayBudget}
	k.copyPattern(h, a)
	if m == 0 || k.dense() {
		if err := k.analyse(a); err != nil {
			return nil, err
		}
	}
	return k, nil
}

// ResetPivoting forgets what earlier values have taught about thresholds and
// dependent rows, and keeps the analysis.
func (k *KKT) ResetPivoting() {
	k.threshold, k.delayBudget, k.leastE, k.solvable, k.pending = firstThreshold, firstDelayBudget, 0, false, nil
}

func (k *KKT) dense() bool { return ldl.IsDense(k.n+k.m, len(k.scaled.Index)) }

// analyse orders K, unless that is done. The values of a guide the choice of 2×2 pivots.
func (k *KKT) analyse(a *Matrix) (err error) {
	if k.factor != nil {
		return nil
	}
	var group []int32
	var groups int
	if !k.dense() {
		group, groups, err = pairUp(a, k.cfg.Interrupt)
		if err != nil {
			return err
		}
	}
	k.factor, err = ldl.Analyse(&k.scaled, group, groups, k.cfg)
	return err
}

func (k *KKT) copyPattern(h, a *Matrix) {
	size, s := k.n+k.m, &k.scaled
	integers := make([]int32, size+1+len(h.Index)+len(a.Index))
	s.Start, s.Index = integers[:size+1], integers[size+1:size+1]
	for i := range k.n {
		for _, j := range h.Index[h.Start[i]:h.Start[i+1]] {
			if int(j) != i {
				s.Index = append(s.Index, j)
			}
		}
		s.Start[i+1] = int32(len(s.Index))
	}
	for i := range k.m {
		s.Start[k.n+i+1] = s.Start[k.n] + a.Start[i+1]
	}
	s.Index = append(s.Index, a.Index...)
	floats := k.cfg.Zeros(6*size + len(s.Index))
	for _, vector := range [...]*[]float64{&s.Diagonal, &k.scale, &k.rhs, &k.residual, &k.size, &k.trial} {
		*vector, floats = floats[:size:size], floats[size:]
	}
	s.Value = floats
}

// Cost is predicted work. The unit is about a nanosecond of one core, but no clock is read.
type Cost struct{ Factorise, Solve float64 }

// loadWork is the work to load and equilibrate one entry of K.
const loadWork = 8

// Cost analyses K with the values in a, and returns what it predicts: +Inf if it fails.
func (k *KKT) Cost(a *Matrix) Cost {
	if k.pending == nil {
		k.pending = k.analyse(a)
	}
	if k.factor == nil {
		return Cost{math.Inf(1), math.Inf(1)}
	}
	factorise, solve := k.factor.Work()
	return Cost{factorise + loadWork*float64(k.n+k.m+len(k.scaled.Index)), solve + loadWork*float64(k.n+k.m)}
}

// Factorise factorises K for matrices with the patterns that NewKKT saw. A nil h
// is zero. skip is nil or has n+m entries: a skipped row and column become those
// of the identity, negated for a constraint, and their entry of a solution is 0.
//
// It stops once more than m eigenvalues are certain to be negative, and reports
// m+1 of them. If K is not finite, or grossly singular, it reports all as zero.
// Neither case leaves anything to solve with.
func (k *KKT) Factorise(h, a *Matrix, d, e []float64, skip []bool) (Inertia, error) {
	if err := k.pending; err != nil {
		k.pending = nil
		return Inertia{}, err
	}
	if err := k.analyse(a); err != nil {
		return Inertia{}, err
	}
	k.load(h, a, d, e, skip)
	if !k.equilibrate(skip) {
		k.solvable = false
		return Inertia{Zero: k.n + k.m}, nil
	}
	k.leastE /= 2
	for {
		k.raiseE()
		inertia, err := k.factorise(k.n)
		if !k.solvable || inertia.Negative >= k.m || k.leastE >= lastLeastE || slices.Contains(e[:k.m], 0) {
			return inertia, err
		}
		// With e > 0 there are at least m negative eigenvalues, so round-off has
		// swamped the e of a dependent row.
		k.leastE = max(firstLeastE, leastEStep*k.leastE)
	}
}

// raiseE lifts each scaled e that is not zero to leastE.
func (k *KKT) raiseE() {
	if k.leastE < firstLeastE/leastEStep {
		k.leastE = 0
		return
	}
	for i, d := range k.scaled.Diagonal[k.n:] {
		if d < 0 {
			k.scaled.Diagonal[k.n+i] = min(d, -k.leastE)
		}
	}
}

func (k *KKT) factorise(variables int) (Inertia, error) {
	inertia, err := k.factor.Factorise(ldl.Policy{Threshold: k.threshold, DelayBudget: k.delayBudget, Variables: variables})
	for err == ldl.ErrDelays {
		// Weak pivots and refinement cost less than the fill.
		if k.threshold > leastThreshold {
			k.threshold = max(k.threshold*loosening, leastThreshold)
		} else {
			k.delayBudget *= delayBudgetStep
		}
		inertia, err = k.factor.Factorise(ldl.Policy{Threshold: k.threshold, DelayBudget: k.delayBudget, Variables: variables})
	}
	k.solvable = err == nil
	switch err {
	case ldl.ErrIndefinite:
		return Inertia{Positive: k.n - 1, Negative: k.m + 1}, nil
	case ldl.ErrSingular:
		return Inertia{Zero: k.n + k.m}, nil
	}
	return inertia, err
}
