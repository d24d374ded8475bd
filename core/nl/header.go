package nl

import (
	"bytes"
	"encoding/binary"

	"gawain/core/internal/modelfile"
	"gawain/internal/machine"
)

// header is what the first ten lines of a file declare.
type header struct {
	options      []int // which the .sol file repeats
	vbtol        float64
	shortOpcodes bool

	n, m, objectives, defined        int
	complementarities                int
	integers, imported               int
	jacobianEntries, gradientEntries int
}

// hasVbtol reports whether a tolerance on the variables' bounds follows the options.
func (h *header) hasVbtol() bool { return len(h.options) > 1 && h.options[1] == 3 }

// count returns how many things of a kind there are. A fourth kind is the one problem.
func (h *header) count(kind Kind) int { return [...]int{h.n, h.m, h.objectives, 1}[kind] }

// readHeader leaves the scanner at the first segment, set for text or binary.
func (s *scanner) readHeader() *header {
	h := &header{}
	format := s.readFormat(h)
	sizes := s.counts(3)
	h.n, h.m, h.objectives = sizes[0], sizes[1], sizes[2]
	s.checkCount(h.n, "variables")
	s.checkCount(h.m, "rows")
	s.checkCount(h.objectives, "objectives")
	if sizes[5] > 0 {
		s.reject("logical constraints are not supported, and the model has %d", sizes[5])
	}
	nonlinear := s.counts(2)
	h.complementarities = nonlinear[2] + nonlinear[3]
	s.counts(2) // network rows
	s.counts(2) // nonlinear variables
	imports := s.counts(2)
	h.imported = imports[1]
	if format != 'g' && imports[2] > 2 {
		s.reject("the binary file has numbers of kind %d, which is not IEEE's: write it as text", imports[2])
	}
	h.integers = total(s.counts(2))
	entries := s.counts(2)
	h.jacobianEntries, h.gradientEntries = entries[0], entries[1]
	s.counts(2) // the longest names
	h.defined = total(s.counts(3))
	s.checkCount(h.defined, "defined variables")
	if format != 'g' {
		s.order = [...]binary.ByteOrder{binary.NativeEndian, binary.LittleEndian, binary.BigEndian}[imports[2]]
	}
	return h
}

// readFormat reads the first line, and returns its letter.
func (s *scanner) readFormat(h *header) byte {
	format := s.letter() | 0x20 // in lower case
	switch format {
	case 'g':
		if bytes.IndexByte(s.source, '\n') < 0 {
			machine.Must(len(s.source), modelfile.Loading)
			s.source = bytes.ReplaceAll(s.source, []byte{'\r'}, []byte{'\n'})
		}
	case 'b', 'z':
		h.shortOpcodes = format == 'z'
	default:
		s.expected("the header of a .nl file, which starts with g (text) or b (binary)")
	}
	s.at++
	s.skipComment()
	count := 0
	if s.peek() != '\n' {
		count = s.natural("the number of options in the header of a .nl file")
	}
	if count > maxOptions {
		s.fail("the header has %d options, and the most is %d", count, maxOptions)
	}
	for range count {
		h.options = append(h.options, int(s.real()))
	}
	if h.hasVbtol() {
		h.vbtol = s.real()
	}
	s.counts(0)
	return format
}

// headerLine holds the counts of one line. Those that it leaves out are 0.
type headerLine [8]int

func total(line headerLine) (sum int) {
	for _, count := range line {
		sum += count
	}
	return sum
}

// counts reads the rest of a line of the header, which has at least so many counts.
func (s *scanner) counts(least int) (line headerLine) {
	if least > 0 {
		s.skipEmptyLines()
	}
	for k := range line {
		s.skipBlanks()
		if k >= least && !isDigit(s.peek()) {
			break
		}
		line[k] = s.natural("a count of the header")
	}
	s.endLine()
	return line
}

// checkCount refuses a count before anything of that size is allocated.
func (s *scanner) checkCount(count int, what string) {
	if count > maxCount {
		s.reject("the header declares %d %s, and the limit is %d", count, what, maxCount)
	}
	if count > s.remaining() {
		s.reject("the file ends early: the header declares %d %s, but only %d bytes follow", count, what, s.remaining())
	}
}
