// Package sif reads optimisation problems in the Standard Input Format of LANCELOT and CUTEst,
// and evaluates their functions with exact sparse derivatives. It needs no Fortran compiler.
package sif

import (
	"context"
	"fmt"
	"slices"

	"gawain/core/internal/modelfile"
	"gawain/internal/machine"
)

// Problem is
//
//	minimise f(x)  subject to  ConstraintLower ≤ c(x) ≤ ConstraintUpper  and  Lower ≤ x ≤ Upper,
//
// with variables and constraints in the order of the file, and ±Inf for a missing limit.
//
// Its methods evaluate without allocating, and the calls at one x share their work. So one
// goroutine at a time may use a Problem; Clone gives another goroutine its own. The slices passed
// to a method must have the lengths that the problem and its patterns imply.
type Problem struct {
	Name                             string
	X0, Lower, Upper                 []float64
	ConstraintLower, ConstraintUpper []float64

	work *workspace
}

// Load reads a SIF file. parameters overrides the values that the file marks $-PARAMETER; it may be nil.
// The error wraps core.ErrTooLarge if the problem does not fit in memory.
func Load(path string, parameters map[string]string) (*Problem, error) {
	return LoadContext(context.Background(), path, parameters)
}

// LoadContext is Load that gives up, with the context's error, when that is cancelled.
func LoadContext(ctx context.Context, path string, parameters map[string]string) (*Problem, error) {
	return modelfile.Load(ctx, func(watch *modelfile.Watch) (*Problem, error) {
		source, err := watch.Read(path)
		if err != nil {
			return nil, err
		}
		p, err := ParseContext(ctx, source, parameters)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return p, nil
	})
}

// Parse is Load for the contents of a file.
func Parse(source []byte, parameters map[string]string) (*Problem, error) {
	return ParseContext(context.Background(), source, parameters)
}

// ParseContext is LoadContext for the contents of a file.
func ParseContext(ctx context.Context, source []byte, parameters map[string]string) (*Problem, error) {
	return modelfile.Load(ctx, func(watch *modelfile.Watch) (*Problem, error) { return decode(watch, source, parameters) })
}

func decode(watch *modelfile.Watch, source []byte, parameters map[string]string) (p *Problem, err error) {
	if len(source) > modelfile.MaxBytes {
		return nil, modelfile.ErrSize
	}
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case fault:
			err = cause
		default:
			panic(cause)
		}
	}()
	source = modelfile.Decode(source)
	machine.Must(len(source), modelfile.Loading)
	cards := scanner{rest: string(source), watch: watch}
	checkOverrides(cards, parameters)
	r := newReader(cards, parameters)
	r.read()
	return r.problem(), nil
}

// Clone returns a problem that shares the compiled functions, and nothing that can change.
// It is safe to call while another goroutine evaluates p. If the copy does not fit in memory, it
// panics with an error that wraps core.ErrTooLarge.
func (p *Problem) Clone() *Problem {
	machine.Must(24*len(p.X0)+16*len(p.ConstraintLower), modelfile.Loading)
	return &Problem{
		Name: p.Name, X0: slices.Clone(p.X0), Lower: slices.Clone(p.Lower), Upper: slices.Clone(p.Upper),
		ConstraintLower: slices.Clone(p.ConstraintLower), ConstraintUpper: slices.Clone(p.ConstraintUpper),
		work: newWorkspace(p.work.model),
	}
}
