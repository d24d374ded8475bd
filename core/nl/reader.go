package nl

import (
	"fmt"
	"math"
	"slices"

	"gawain/core/internal/modelfile"
	"gawain/internal/machine"
)

// reader reads the segments of a file into a problem, and their expressions into a builder.
type reader struct {
	scanner
	*header
	builder
	problem *Problem

	addresses []int32 // of the defined variables; 0 until its V segment has been read
	// Which segments have been read.
	hasC, hasJ, hasO, hasG []bool
	hasBounds, hasLimits   bool
	listedJ, listedG       int // entries so far
}

// usualTokens is enough for most expressions, whose list then need not grow.
const usualTokens = 1024

func newReader(watch *modelfile.Watch, source []byte) *reader {
	r := &reader{scanner: scanner{source: source}}
	r.header = r.readHeader()
	// A pair takes four bytes or more, which bounds what a false header can reserve.
	pairs := min(r.jacobianEntries+r.gradientEntries, r.remaining()/4)
	machine.Must(28*r.n+62*r.m+4*r.defined+2*r.objectives+16*pairs, modelfile.Loading)
	r.builder = newBuilder(watch, r.n, r.m)
	r.problem = &Problem{
		X0: make([]float64, r.n), Lower: make([]float64, r.n), Upper: make([]float64, r.n),
		ConstraintLower: make([]float64, r.m), ConstraintUpper: make([]float64, r.m), header: r.header,
	}
	r.addresses = make([]int32, r.defined)
	r.hasC, r.hasJ = make([]bool, r.m), make([]bool, r.m)
	r.hasO, r.hasG = make([]bool, r.objectives), make([]bool, r.objectives)
	r.linear = make([]term, 0, pairs)
	r.tokens = make([]token, 0, min(r.remaining()/16, usualTokens))
	if r.integers > 0 {
		r.warn("integer variables are relaxed to continuous ones: the model has %d", r.integers)
	}
	if r.objectives > 1 {
		r.warn("only the first of the model's %d objectives is used", r.objectives)
	}
	return r
}

func (r *reader) warn(format string, arguments ...any) {
	r.problem.Warnings = append(r.problem.Warnings, fmt.Sprintf(format, arguments...))
}

func (r *reader) readSegments() {
	const dosEnd = 0x1A
	for {
		letter := r.letter()
		if r.remaining() == 0 || r.remaining() == 1 && letter == dosEnd {
			return
		}
		r.watch.Step()
		r.at++
		r.readSegment(letter)
	}
}

func (r *reader) readSegment(letter byte) {
	p := r.problem
	switch letter {
	case 'C':
		r.readRow()
	case 'O':
		r.readObjective()
	case 'V':
		r.readDefinedVariable()
	case 'J':
		r.readLinearRow()
	case 'G':
		r.readLinearObjective()
	case 'b':
		r.hasBounds = true
		r.readLimits(p.Lower, p.Upper, Variables)
	case 'r':
		r.hasLimits = true
		r.readLimits(p.ConstraintLower, p.ConstraintUpper, Rows)
	case 'x':
		r.readStart(p.X0, aVariable)
	case 'd':
		if p.Duals == nil {
			p.Duals = make([]float64, r.m)
		}
		r.readStart(p.Duals, aRow)
	case 'k', 'K':
		r.skipColumnCounts()
	case 'S':
		r.readSuffix()
	case 'F':
		r.readFunction()
	case 'L':
		r.fail("logical constraints are not supported")
	default:
		r.at--
		r.expected("a segment's letter")
	}
}

const (
	aVariable   = "a variable's index"
	aRow        = "a row's index"
	anObjective = "an objective's index"
)

// once reads the index of a segment that may not come twice.
func (r *reader) once(letter byte, what string, seen []bool) int {
	i := r.index(what, len(seen))
	if seen[i] {
		r.fail("segment %c%d comes twice", letter, i)
	}
	seen[i] = true
	return i
}

func (r *reader) readRow() {
	i := r.once('C', aRow, r.hasC)
	r.endLine()
	r.readExpression()
	r.define(int32(i), 1)
}

func (r *reader) readObjective() {
	i := r.once('O', anObjective, r.hasO)
	sense := r.natural("the objective's sense")
	if sense > 1 {
		r.fail("the objective's sense is %d: it must be 0 (minimise) or 1 (maximise)", sense)
	}
	r.endLine()
	r.readExpression()
	if i == 0 {
		r.problem.Maximize = sense == 1
		r.define(int32(r.m), r.problem.sense())
	}
}

// sense is the factor from the model's objective to f.
func (p *Problem) sense() float64 {
	if p.Maximize {
		return -1
	}
	return 1
}

func (r *reader) readDefinedVariable() {
	i := r.index(aVariable, r.n+r.defined) - r.n
	if i < 0 || r.addresses[i] != 0 {
		r.fail("variable %d is defined already", r.n+i)
	}
	count := r.length()
	r.natural("the defined variable's use")
	r.endLine()
	id := r.newSum()
	r.sums[id].listed = r.readPairs(count, r.n+r.defined)
	r.readExpression()
	r.define(id, 1)
	r.addresses[i] = r.address(id)
}

// readVariable reads an index below count, and returns the address of that variable's value.
func (r *reader) readVariable(count int) int32 {
	i := r.index(aVariable, count)
	if i < r.n {
		return int32(i)
	}
	if r.addresses[i-r.n] == 0 {
		r.fail("variable %d is used before its V segment defines it", i)
	}
	return r.addresses[i-r.n]
}

// readPairs reads linear terms in the first so many variables.
func (r *reader) readPairs(count, variables int) span {
	from := len(r.linear)
	for range count {
		r.letter()
		r.watch.Step()
		r.linear = append(roomy(r.linear), term{r.readVariable(variables), r.real()})
		r.endLine()
	}
	return spanFrom(from, r.linear)
}

// readCount reads the count that ends a segment's first line.
func (r *reader) readCount() int {
	count := r.length()
	r.endLine()
	return count
}

func (r *reader) readLinearRow() {
	i := r.once('J', aRow, r.hasJ)
	count := r.readCount()
	r.sums[i].listed = r.readPairs(count, r.n)
	r.listedJ += count
}

func (r *reader) readLinearObjective() {
	i := r.once('G', anObjective, r.hasG)
	count := r.readCount()
	pairs := r.readPairs(count, r.n)
	r.listedG += count
	if i == 0 {
		r.sums[r.m].listed = pairs
	}
}

// readLimits reads a b or r segment. Some releases of AMPL write one twice, and the last counts.
func (r *reader) readLimits(lower, upper []float64, kind Kind) {
	r.endLine()
	for i := range lower {
		r.watch.Step()
		form := r.letter()
		if form == '5' && kind == Rows {
			r.fail("complementarity constraints are not supported, and %s is one", r.rowName(i))
		}
		if form < '0' || form > '4' {
			r.expected("a kind of limit, from 0 to 4")
		}
		r.at++
		lower[i], upper[i] = r.readLimit(form)
		r.endLine()
	}
}

func (r *reader) readLimit(form byte) (lower, upper float64) {
	if r.order == nil && len(r.field()) > 0 {
		r.at--
		r.expected("a kind of limit, from 0 to 4")
	}
	switch form {
	case '0':
		return r.real(), r.real()
	case '1':
		return math.Inf(-1), r.real()
	case '2':
		return r.real(), math.Inf(1)
	case '3':
		return math.Inf(-1), math.Inf(1)
	}
	value := r.real()
	return value, value
}

func (r *reader) readStart(values []float64, what string) {
	for range r.readCount() {
		r.letter()
		i := r.index(what, len(values))
		values[i] = r.real()
		r.endLine()
	}
}

// skipColumnCounts passes a segment that the J segments make redundant.
func (r *reader) skipColumnCounts() {
	for range r.readCount() {
		r.letter()
		r.natural("a column's count")
		r.endLine()
	}
}

func (r *reader) readSuffix() {
	const kindBits, realBit = 3, 4
	flags, count := r.natural("the suffix's kind"), r.length()
	key := suffixKey{Kind(flags & kindBits), r.name()}
	r.endLine()
	var pairs []term
	for range count {
		r.letter()
		pair := term{at: int32(r.index("a suffix's index", r.count(key.kind)))}
		if flags&realBit != 0 {
			pair.factor = r.real()
		} else {
			pair.factor = r.integer(4)
		}
		r.endLine()
		pairs = append(roomy(pairs), pair)
	}
	if r.problem.suffixes == nil {
		r.problem.suffixes = map[suffixKey][]term{}
	}
	r.problem.suffixes[key] = pairs
	if count > 0 && key.kind == Variables && (key.name == "sosno" || key.name == "sos") {
		r.warn("special ordered sets are ignored")
	}
}

// checkWhole refuses a file that lacks something which its header declares.
func (r *reader) checkWhole() {
	const short = "the file ends early, or is damaged: "
	switch row, objective := slices.Index(r.hasC, false), slices.Index(r.hasO, false); {
	case r.complementarities > 0:
		r.reject("complementarity constraints are not supported, and the model has %d", r.complementarities)
	case row >= 0:
		r.reject(short+"%s has no C segment", r.rowName(row))
	case objective >= 0:
		r.reject(short+"objective %d has no O segment", objective)
	case r.m > 0 && !r.hasLimits:
		r.reject(short + "there is no r segment, with the rows' limits")
	case r.n > 0 && !r.hasBounds:
		r.reject(short + "there is no b segment, with the variables' bounds")
	case r.listedJ < r.jacobianEntries:
		r.reject(short+"the J segments have %d of the header's %d entries", r.listedJ, r.jacobianEntries)
	case r.listedG < r.gradientEntries:
		r.reject(short+"the G segments have %d of the header's %d entries", r.listedG, r.gradientEntries)
	}
}

// assemble compiles the functions. It gives the G segment its sign, since that may precede the O segment.
func (r *reader) assemble() *model {
	listed := in(r.linear, r.sums[r.m].listed)
	for k := range listed {
		listed[k].factor *= r.problem.sense()
	}
	return r.compile(r.m)
}
