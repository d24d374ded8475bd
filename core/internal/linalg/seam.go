package linalg

import "errors"

// Config limits a factorisation.
type Config struct {
	Threads     int
	MemoryLimit int64
	Interrupt   func() error
}

// ErrTooLarge says that the memory limit would be exceeded.
var ErrTooLarge = errors.New("too large for the memory limit")

// Inertia counts eigenvalues by sign.
type Inertia struct{ Positive, Negative, Zero int }

// KKT is the seam to the factorisation.
type KKT struct{}

// NewKKT refuses every matrix until the factorisation exists.
func NewKKT(h, a *Matrix, cfg Config) (*KKT, error) { return nil, ErrTooLarge }

func (k *KKT) Factorise(h, a *Matrix, d, e []float64, skip []bool) (Inertia, error) {
	return Inertia{}, ErrTooLarge
}
func (k *KKT) Solve(rhs, x []float64) float64 { return 1 }
func (k *KKT) SolveOnce(rhs, x []float64)     {}
func (k *KKT) Flops() float64                 { return 0 }
