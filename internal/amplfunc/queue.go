package amplfunc

import (
	"math"
	"strconv"
	"strings"
)

// Argument is a string, or the place of a number.
type Argument struct {
	IsString   bool
	Text       string
	IsConstant bool // a number by which no derivative is needed
}

// Signature is a function with the arguments that some of its calls have in common.
type Signature struct {
	function  *Function
	arguments []Argument
	reals     int
	prepared  uintptr // in C's memory
}

// Bind returns the signature of calls with these arguments, of which no string may hold a zero byte.
func (f *Function) Bind(arguments []Argument) (*Signature, error) {
	s := &Signature{function: f, arguments: arguments}
	for _, a := range arguments {
		if !a.IsString {
			s.reals++
		}
	}
	return s, s.prepare()
}

// Reals returns how many arguments are numbers.
func (s *Signature) Reals() int { return s.reals }

// Size returns the most numbers that a call takes up in a queue.
func (s *Signature) Size() int { return s.reals + max(1, s.results(true)) }

func (s *Signature) results(derivatives bool) int {
	if derivatives {
		return s.reals * (s.reals + 3) / 2
	}
	return 1
}

// spell writes a call as a model would.
func (s *Signature) spell(reals []float64) string {
	words := make([]string, len(s.arguments))
	for k, a := range s.arguments {
		if a.IsString {
			words[k] = strconv.Quote(a.Text)
		} else {
			words[k], reals = strconv.FormatFloat(reals[0], 'g', -1, 64), reals[1:]
		}
	}
	return s.function.Name + "(" + strings.Join(words, ", ") + ")"
}

// Queue gathers calls, so that one visit to the libraries' thread serves them all.
type Queue struct {
	derivatives bool
	signatures  []*Signature
	calls       []call
	numbers     []float64 // of each call: its real arguments, and then its results
	message     []byte
}

const longestMessage = 400

// call is amplfunc_call.
type call struct {
	signature uintptr
	at        int64
}

// NewQueue returns a queue with room for so many calls and numbers.
func NewQueue(calls, numbers int) *Queue {
	return &Queue{
		signatures: make([]*Signature, 0, calls), calls: make([]call, 0, calls),
		numbers: make([]float64, 0, numbers), message: make([]byte, longestMessage),
	}
}

// Reset empties the queue, for calls that give either values or derivatives. Those of both orders come
// together, as IPOPT asks for them, because some libraries store the second whenever they store the first.
func (q *Queue) Reset(derivatives bool) {
	q.derivatives, q.signatures, q.calls, q.numbers = derivatives, q.signatures[:0], q.calls[:0], q.numbers[:0]
}

// Add appends a call with these real arguments.
func (q *Queue) Add(s *Signature, reals []float64) {
	q.signatures, q.calls = append(q.signatures, s), append(q.calls, call{s.prepared, int64(len(q.numbers))})
	q.numbers = append(q.numbers, reals[:s.reals]...)
	for range s.results(q.derivatives) {
		q.numbers = append(q.numbers, math.NaN())
	}
}

// Run makes the calls. The results that a library rejects are NaN. It returns the first call that
// has lost the most, with the library's reason.
func (q *Queue) Run() (complaint string) {
	if len(q.calls) == 0 {
		return ""
	}
	turn.Lock()
	k := q.run()
	turn.Unlock()
	if k < 0 {
		return ""
	}
	reason, _, _ := strings.Cut(string(q.message), "\x00")
	what := ""
	if rest, found := strings.CutPrefix(reason, `"`); found {
		what, reason = "the second derivatives of ", rest
	} else if q.derivatives {
		what, reason = "the derivatives of ", strings.TrimPrefix(reason, "'")
	}
	return what + q.signatures[k].spell(q.numbers[q.calls[k].at:]) + ": " + strings.Join(strings.Fields(reason), " ")
}

// Results returns those of the k-th call: its value, or its partial derivatives by all n real
// arguments and then the second ones, with the pair i ≤ j at n + i + j(j+1)/2.
func (q *Queue) Results(k int) []float64 {
	s := q.signatures[k]
	return q.numbers[int(q.calls[k].at)+s.reals:][:s.results(q.derivatives)]
}
