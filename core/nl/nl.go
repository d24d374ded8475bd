// Package nl reads models in AMPL's .nl format, text or binary, as Pyomo, JuMP and AMPL write
// them. It evaluates their functions with exact sparse derivatives, and writes .sol files.
package nl

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"gawain/core"
	"gawain/core/internal/modelfile"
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
func Load(path string) (*Problem, error) {
	source, err := modelfile.Read(path)
	if err != nil {
		return nil, err
	}
	stub := path
	if extension := filepath.Ext(path); strings.EqualFold(extension, ".nl") {
		stub = strings.TrimSuffix(path, extension)
	}
	columns, columnsErr := modelfile.Read(stub + ".col")
	rows, rowsErr := modelfile.Read(stub + ".row")
	p, err := Parse(source, columns, rows)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for _, err := range []error{columnsErr, rowsErr} {
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			p.Warnings = append(p.Warnings, "names are left out: "+err.Error())
		}
	}
	p.Name = printable(filepath.Base(stub))
	return p, nil
}

// Parse is Load for the contents of the .nl, .col and .row files. The last two may be nil.
func Parse(source, columns, rows []byte) (p *Problem, err error) {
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
	r := newReader(modelfile.Decode(source))
	r.readNames(columns, rows)
	r.readSegments()
	r.checkWhole()
	r.problem.work = newWorkspace(r.assemble())
	return r.problem, nil
}

// Clone returns a problem that shares the compiled functions and the names, and no numbers that
// can change. It is safe to call while another goroutine evaluates p.
func (p *Problem) Clone() *Problem {
	q := *p
	for _, v := range []*[]float64{&q.X0, &q.Lower, &q.Upper, &q.ConstraintLower, &q.ConstraintUpper, &q.Duals} {
		*v = slices.Clone(*v)
	}
	q.work = newWorkspace(p.work.model)
	return &q
}

// Core returns the problem as core.Solve takes it, with exact derivatives and one block of
// constraints, or none. If the Hessian has too many entries, it offers only Hessian products.
// The result evaluates through p and shares its slices.
func (p *Problem) Core() core.Problem {
	start := core.Problem{Stateless: true, X0: p.X0, Lower: p.Lower, Upper: p.Upper, VariableNames: p.VariableNames}
	block := core.Constraint{Lower: p.ConstraintLower, Upper: p.ConstraintUpper, RowNames: p.RowNames}
	return modelfile.Attach(p, start, block)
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
	values := make([]float64, p.header.count(kind))
	for _, pair := range pairs {
		values[pair.at] = pair.factor
	}
	return values
}
