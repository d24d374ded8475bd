package nl

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"

	"gawain/internal/machine"
)

// scanner reads the letters and numbers of a file. Text and binary files have the same ones.
type scanner struct {
	source []byte
	at     int
	order  binary.ByteOrder // nil while reading text
}

// fail blames the line or the offset that the scanner has reached.
func (s *scanner) fail(format string, arguments ...any) {
	place := fmt.Sprintf("offset %d: ", s.at)
	if s.order == nil {
		place = fmt.Sprintf("line %d: ", 1+bytes.Count(s.source[:s.at], []byte{'\n'}))
	}
	panic(fault(place + fmt.Sprintf(format, arguments...)))
}

// reject is fail for what has been read up to the end of its line.
func (s *scanner) reject(format string, arguments ...any) {
	if s.order == nil && s.at > 0 && s.source[s.at-1] == '\n' {
		s.at--
	}
	s.fail(format, arguments...)
}

// expected fails, and quotes what stands there instead.
func (s *scanner) expected(what string) {
	const quoted = 30
	if s.at == len(s.source) {
		s.reject("the file ends early: expected %s", what)
	}
	found := s.source[s.at : s.at+1]
	if s.order == nil {
		found, _, _ = bytes.Cut(s.source[s.at:min(s.at+quoted, len(s.source))], []byte{'\n'})
		found = bytes.TrimSpace(found)
	}
	if len(found) == 0 {
		s.fail("expected %s, found the end of the line", what)
	}
	s.fail("expected %s, found %q", what, found)
}

func (s *scanner) remaining() int { return len(s.source) - s.at }

// peek returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	if s.at < len(s.source) {
		return s.source[s.at]
	}
	return 0
}

func isBlank(c byte) bool   { return c == ' ' || c == '\t' || c == '\r' }
func isDigit(c byte) bool   { return c-'0' <= 9 }
func endsField(c byte) bool { return c == '\n' || c == '#' || isBlank(c) }

func (s *scanner) skipBlanks() {
	for isBlank(s.peek()) {
		s.at++
	}
}

// skipComment moves over blanks and a comment, to the end of the line or the next field.
func (s *scanner) skipComment() {
	s.skipBlanks()
	if s.peek() != '#' {
		return
	}
	length := bytes.IndexByte(s.source[s.at:], '\n')
	if length < 0 {
		length = s.remaining()
	}
	s.at += length
}

// skipEmptyLines moves to the first field of the next line that has one.
func (s *scanner) skipEmptyLines() {
	for s.order == nil && s.peek() <= '#' {
		s.skipComment()
		if s.peek() != '\n' {
			return
		}
		s.at++
	}
}

// endLine passes the end of a line of text.
func (s *scanner) endLine() {
	if s.order != nil {
		return
	}
	if s.peek() != '\n' {
		s.skipToLineEnd()
	}
	s.at++
}

func (s *scanner) skipToLineEnd() {
	last := s.at
	s.skipComment()
	switch {
	case s.at == last && s.remaining() == 0:
		s.fail("the file ends within this line, so it may be cut short; if it is whole, add the last line end")
	case s.remaining() == 0:
		s.at-- // the last field is whole, since something follows it
	case s.peek() != '\n':
		s.expected("the end of the line")
	}
}

// letter returns the first byte of a line, without passing it. At the end of the file it is 0.
func (s *scanner) letter() byte {
	if s.peek() <= '#' {
		s.skipEmptyLines()
	}
	return s.peek()
}

// take returns the next bytes of a binary file, or of a string.
func (s *scanner) take(count int) []byte {
	if count > s.remaining() {
		s.fail("the file ends early, within a field of %d bytes", count)
	}
	s.at += count
	return s.source[s.at-count : s.at]
}

// natural reads a whole number that is not negative.
func (s *scanner) natural(what string) int {
	if s.order != nil {
		value := int(int32(s.order.Uint32(s.take(4))))
		if value < 0 {
			s.fail("expected %s, found %d", what, value)
		}
		return value
	}
	s.skipBlanks()
	const mostDigits = 18
	source, at, value := s.source, s.at, 0
	for ; at < len(source) && isDigit(source[at]); at++ {
		value = 10*value + int(source[at]-'0')
	}
	if at == s.at || at-s.at > mostDigits || at < len(source) && !endsField(source[at]) {
		s.expected(what)
	}
	s.at = at
	return value
}

// index reads the number of one of count things.
func (s *scanner) index(what string, count int) int {
	i := s.natural(what)
	if i >= count {
		s.fail("%d is out of range for %s: the header declares %d", i, what, count)
	}
	return i
}

// length reads how many items follow. Each takes a byte or more, which bounds what is allocated.
func (s *scanner) length() int {
	count := s.natural("a count")
	if count > s.remaining() {
		s.fail("the file ends early: %d items cannot fit in its last %d bytes", count, s.remaining())
	}
	return count
}

// integer reads a number that a binary file holds in so many bytes.
func (s *scanner) integer(size int) float64 {
	switch {
	case s.order == nil:
		return s.real()
	case size == 2:
		return float64(int16(s.order.Uint16(s.take(2))))
	}
	return float64(int32(s.order.Uint32(s.take(4))))
}

// real reads a number, which may be infinite.
func (s *scanner) real() float64 {
	if s.order != nil {
		value := math.Float64frombits(s.order.Uint64(s.take(8)))
		if math.IsNaN(value) {
			s.fail("expected a number, found NaN")
		}
		return value
	}
	s.skipBlanks()
	value, length := shortDecimal(s.source[s.at:])
	if length > 0 {
		s.at += length
		return value
	}
	field := s.field()
	value, err := strconv.ParseFloat(string(field), 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) || math.IsNaN(value) {
		s.expected("a number")
	}
	s.at += len(field)
	return value
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// shortDecimal reads a field such as -12.5, or returns the length 0. With at most 15 digits both
// parts of the quotient are exact, so it is rounded correctly (Clinger's fast path).
func shortDecimal(text []byte) (value float64, length int) {
	sign, mantissa, digits, point := 1.0, int64(0), 0, -1
	for i, c := range text {
		switch {
		case isDigit(c):
			mantissa = 10*mantissa + int64(c-'0')
			digits++
		case c == '.' && point < 0:
			point = digits
		case c == '-' && i == 0:
			sign = -1
		case !endsField(c) || digits == 0 || digits >= len(powersOfTen):
			return 0, 0
		case point < 0:
			return sign * float64(mantissa), i
		default:
			return sign * float64(mantissa) / powersOfTen[digits-point], i
		}
	}
	return 0, 0
}

// field returns the text up to the next blank, without passing it.
func (s *scanner) field() []byte {
	end := s.at
	for end < len(s.source) && !endsField(s.source[end]) {
		end++
	}
	return s.source[s.at:end]
}

// name reads the name of a suffix or of a function.
func (s *scanner) name() string {
	if s.order != nil {
		return string(s.take(s.length()))
	}
	s.skipBlanks()
	field := s.field()
	if len(field) == 0 {
		s.expected("a name")
	}
	s.at += len(field)
	return string(field)
}

// text reads a string, which in a text file is its length, a colon, and any bytes.
func (s *scanner) text() []byte {
	if s.order != nil {
		return s.take(s.length())
	}
	digits, _, found := bytes.Cut(s.field(), []byte{':'})
	length, err := strconv.ParseUint(string(digits), 10, 31)
	if !found || err != nil {
		s.expected("a string's length and a colon")
	}
	crlf := bytes.HasSuffix(s.source[:bytes.LastIndexByte(s.source[:s.at], '\n')+1], []byte("\r\n"))
	s.at += len(digits) + 1
	if !crlf {
		return s.take(int(length))
	}
	// The length was counted before each line end became two bytes.
	from := s.at
	for range length {
		if s.take(1)[0] == '\r' && s.peek() == '\n' {
			s.at++
		}
	}
	machine.Must(s.at-from, "a string")
	return bytes.ReplaceAll(s.source[from:s.at], []byte("\r\n"), []byte("\n"))
}
