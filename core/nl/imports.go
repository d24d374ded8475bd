package nl

import (
	"bytes"
	"fmt"

	"gawain/internal/amplfunc"
	"gawain/internal/machine"
	"gawain/internal/printable"
)

// imports is what a file has said of its imported functions. It never says where they are.
type imports struct {
	libraries *amplfunc.Libraries          // opened at the first F segment
	functions map[int32]*amplfunc.Function // by index
	strings   []string                     // of the expression at hand
	calls     []int32                      // its tokens that are calls, in order
}

// missingFunction is the error of a function that the environment does not supply.
type missingFunction struct {
	name  string
	cause error
}

func (m missingFunction) Unwrap() error { return m.cause }

func (m missingFunction) Error() string {
	return printable.Line(fmt.Sprintf("the model imports the function %q, but %v", m.name, m.cause))
}

const aFunction = "an imported function's index"

// readFunction reads an F segment. The library's word on the arguments counts, and not the file's.
func (r *reader) readFunction() {
	i := int32(r.index(aFunction, r.imported))
	if r.functions[i] != nil {
		r.fail("segment F%d comes twice", i)
	}
	r.natural("the function's type")
	r.integer(4) // its number of arguments
	name := r.name()
	r.endLine()
	if r.libraries == nil {
		r.openLibraries(name)
	}
	f, err := r.libraries.Find(name)
	if err != nil {
		panic(missingFunction{name, err})
	}
	r.functions[i] = f
}

func (r *reader) openLibraries(name string) {
	libraries, err := amplfunc.Open()
	if err != nil {
		panic(missingFunction{name, err})
	}
	r.libraries, r.functions = libraries, map[int32]*amplfunc.Function{}
	for _, failure := range libraries.Failures {
		r.warn("%s", printable.Line(failure))
	}
}

// readCall returns how many arguments follow.
func (r *reader) readCall() int {
	i := int32(r.index(aFunction, r.imported))
	f := r.functions[i]
	if f == nil {
		r.fail("function %d is used before its F segment declares it", i)
	}
	count := r.length()
	if count > maxArguments {
		r.fail("the call of %q has %d arguments, and the limit is %d", f.Name, count, maxArguments)
	}
	if !f.Arity.Allows(count) {
		r.fail("the call of %q has %d arguments, and its library says that it takes %v", f.Name, count, f.Arity)
	}
	r.endLine()
	r.reserve(1 + count)
	r.calls = append(roomy(r.calls), int32(len(r.tokens)))
	*r.push(opCall) = token{op: opCall, address: i, number: float64(count)}
	return count
}

func (r *reader) readString() {
	text := r.text()
	if bytes.IndexByte(text, 0) >= 0 {
		r.fail("the string has a zero byte")
	}
	machine.Must(4*len(text), "a string") // it is copied on its way to the library
	r.push(opString).address = int32(len(r.strings))
	r.strings = append(roomy(r.strings), string(text))
}

// checkStrings makes sure that each string is an argument of a function that takes them.
func (r *reader) checkStrings() {
	tokens, passed := r.tokens, 0
	for _, call := range r.calls {
		for at := call + 1; at < tokens[call].end; at = tokens[at].end {
			if tokens[at].op != opString {
				continue
			}
			if f := r.functions[tokens[call].address]; !f.TakesStrings {
				r.reject("the expression passes a string to %q, and its library says that it takes only numbers", f.Name)
			}
			passed++
		}
	}
	if passed < len(r.strings) {
		r.reject("the expression has a string that is not an argument of an imported function")
	}
}
