// Package nl reads models in AMPL's .nl format, text or binary, as Pyomo, JuMP and AMPL write
// them. It evaluates their functions with exact sparse derivatives, and writes .sol files.
//
// Imported functions come from the shared libraries that the environment variable ampl_funclibs,
// or else AMPLFUNC, lists when the model is read. They need a build with cgo. Where one rejects its
// arguments, the result is NaN.
package nl

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"gawain/core"
	"gawain/core/internal/modelfile"
	"gawain/core/internal/spec"
	"gawain/internal/machine"
	"gawain/internal/printable"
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
	// Name is the file's, without its folder and extension. Parse leaves it empty.
	Name                             string
	X0, Lower, Upper                 []float64
	ConstraintLower, ConstraintUpper []float64
	// Maximize says that the model maximises. Then f is the negative of its objective.
	Maximize bool
	// Duals are the file's starting duals, with AMPL's signs, or nil.
	Duals []float64
	// VariableNames and RowNames come from the .col and .row files. Each is nil without its file.
	VariableNames, RowNames []string
	// Warnings say how the problem differs from the model, as when integers are relaxed.
	Warnings []string

	header   *header
	suffixes map[suffixKey][]term
	work     *workspace
}

// Load reads a .nl file, and the names in the .col and .row files beside it, if there are any.
// The error wraps core.ErrTooLarge if the model does not fit in memory.
func Load(path string) (*Problem, error) { return LoadContext(context.Background(), path) }

// LoadContext is Load that gives up, with the context's error, when that is cancelled.
func LoadContext(ctx context.Context, path string) (*Problem, error) {
	return modelfile.Load(ctx, func(watch *modelfile.Watch) (*Problem, error) { return load(ctx, watch, path) })
}

func load(ctx context.Context, watch *modelfile.Watch, path string) (*Problem, error) {
	source, err := watch.Read(path)
	if err != nil {
		return nil, err
	}
	stub := path
	if extension := filepath.Ext(path); strings.EqualFold(extension, ".nl") {
		stub = strings.TrimSuffix(path, extension)
	}
	columns, columnsErr := watch.Read(stub + ".col")
	rows, rowsErr := watch.Read(stub + ".row")
	p, err := ParseContext(ctx, source, columns, rows)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for _, err := range []error{columnsErr, rowsErr} {
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			p.Warnings = append(p.Warnings, "names are left out: "+printable.Line(err.Error()))
		}
	}
	p.Name = printable.Line(filepath.Base(stub))
	return p, nil
}

// Parse is Load for the contents of the .nl, .col and .row files. The last two may be nil.
func Parse(source, columns, rows []byte) (*Problem, error) {
	return ParseContext(context.Background(), source, columns, rows)
}

// ParseContext is LoadContext for the contents of the files.
func ParseContext(ctx context.Context, source, columns, rows []byte) (*Problem, error) {
	return modelfile.Load(ctx, func(watch *modelfile.Watch) (*Problem, error) { return decode(watch, source, columns, rows) })
}

func decode(watch *modelfile.Watch, source, columns, rows []byte) (p *Problem, err error) {
	if len(source) > modelfile.MaxBytes {
		return nil, modelfile.ErrSize
	}
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case fault, missingFunction:
			err = cause.(error)
		default:
			panic(cause)
		}
	}()
	r := newReader(watch, modelfile.Decode(source))
	r.readNames(columns, rows)
	r.readSegments()
	r.checkWhole()
	r.problem.work = newWorkspace(r.assemble())
	return r.problem, nil
}

// Clone returns a problem that shares the compiled functions and the names, and no numbers that
// can change. It is safe to call while another goroutine evaluates p. If the copy does not fit in
// memory, it panics with an error that wraps core.ErrTooLarge.
func (p *Problem) Clone() *Problem {
	machine.Must(24*(len(p.X0)+len(p.ConstraintLower)), modelfile.Loading)
	q := *p
	for _, v := range []*[]float64{&q.X0, &q.Lower, &q.Upper, &q.ConstraintLower, &q.ConstraintUpper, &q.Duals} {
		*v = slices.Clone(*v)
	}
	q.work = newWorkspace(p.work.model)
	return &q
}

// Core returns the problem as core.Solve takes it, with exact derivatives and one block of
// constraints, or none. If the Hessian has too many entries, it offers only Hessian products.
// The result evaluates through p and shares its slices. It panics as Clone does.
func (p *Problem) Core() core.Problem {
	start := core.Problem{Stateless: true, X0: p.X0, Lower: p.Lower, Upper: p.Upper, VariableNames: p.VariableNames}
	block := core.Constraint{Lower: p.ConstraintLower, Upper: p.ConstraintUpper, RowNames: p.RowNames}
	if c := p.work.caller; c != nil {
		spec.ExplainRejections(&start, c.explain)
	}
	return modelfile.Attach(p, &p.work.Sharing, start, block)
}

// Kind says what a suffix belongs to.
type Kind int

// The kinds of suffix, numbered as in the file.
const (
	Variables Kind = iota
	Rows
	Objectives
)

type suffixKey struct {
	kind Kind
	name string
}

// Suffix returns a suffix's value for each variable, row or objective, with 0 where the file gives
// none. It returns nil if the file does not have the suffix.
func (p *Problem) Suffix(kind Kind, name string) []float64 {
	pairs, found := p.suffixes[suffixKey{kind, name}]
	if !found {
		return nil
	}
	machine.Must(8*p.header.count(kind), "a suffix")
	values := make([]float64, p.header.count(kind))
	for _, pair := range pairs {
		values[pair.at] = pair.factor
	}
	return values
}
