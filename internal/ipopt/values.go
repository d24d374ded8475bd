package ipopt

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Type is one of the three types that IPOPT's library tells apart.
type Type string

// The types. Text from a file or a command has none.
const (
	Untyped Type = ""
	Real    Type = "real"
	Integer Type = "integer"
	String  Type = "string"
)

// values describes and checks what an option may be set to.
type values struct {
	text   string
	kind   Type
	parse  func(text string) (v value, ok bool)
	isPath bool
}

// value is a checked value. The number of a choice is 1 for "yes".
type value struct {
	text   string
	number float64
}

func (v value) yes() bool { return v.number == 1 }

var (
	inf         = math.Inf(1)
	anyNumber   = numbers(Real, "a number", func(float64) bool { return true })
	positive    = numbers(Real, "a positive number", func(v float64) bool { return v > 0 })
	notNegative = numbers(Real, "a number from 0", func(v float64) bool { return v >= 0 })
	nonzero     = numbers(Real, "a finite number other than 0", func(v float64) bool { return v != 0 && isFinite(v) })
	yesOrNo     = choice("yes no")
	path        = values{"a path", String, func(text string) (value, bool) { return value{text: text}, true }, true}
)

func isFinite(v float64) bool { return !math.IsNaN(v - v) }

func whole(least, most float64) values {
	text := "a whole number"
	if isFinite(least) {
		text += " from " + strconv.Itoa(int(least))
	}
	if isFinite(most) {
		text += " to " + strconv.Itoa(int(most))
	}
	return numbers(Integer, text, func(v float64) bool { return least <= v && v <= most && v == math.Trunc(v) && isFinite(v) })
}

// between takes an interval such as "(0, 0.5]".
func between(interval string) values {
	return numbers(Real, "a number in "+interval, func(v float64) bool {
		var low, high float64
		fmt.Sscanf(interval[1:len(interval)-1], "%g, %g", &low, &high)
		return (low < v || low == v && interval[0] == '[') && (v < high || v == high && strings.HasSuffix(interval, "]"))
	})
}

func numbers(kind Type, text string, allowed func(float64) bool) values {
	return values{text: text, kind: kind, parse: func(text string) (value, bool) {
		// IPOPT also takes Fortran's 1d-8.
		number, err := strconv.ParseFloat(strings.Replace(strings.ToLower(text), "d", "e", 1), 64)
		return value{text, number}, (err == nil || errors.Is(err, strconv.ErrRange)) && !math.IsNaN(number) && allowed(number)
	}}
}

func choice(list string) values {
	return values{text: "one of " + strings.ReplaceAll(list, " ", ", "), kind: String, parse: func(text string) (value, bool) {
		v := value{text: strings.ToLower(text)}
		if v.text == "yes" {
			v.number = 1
		}
		return v, slices.Contains(strings.Fields(list), v.text)
	}}
}
