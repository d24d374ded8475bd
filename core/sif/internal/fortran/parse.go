package fortran

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"gawain/core/internal/expr"
)

// maxDepth bounds the nesting of brackets and operators, and with it the parser's stack.
const maxDepth = 1000

const (
	equivalenceLevel = iota + 1
	orLevel
	andLevel
	comparisonLevel
	sumLevel
	productLevel
	powerLevel
)

var precedence = map[string]int{
	".EQV.": equivalenceLevel, ".NEQV.": equivalenceLevel, ".OR.": orLevel, ".AND.": andLevel,
	".LT.": comparisonLevel, ".LE.": comparisonLevel, ".GT.": comparisonLevel,
	".GE.": comparisonLevel, ".EQ.": comparisonLevel, ".NE.": comparisonLevel,
	"<": comparisonLevel, "<=": comparisonLevel, ">": comparisonLevel,
	">=": comparisonLevel, "==": comparisonLevel, "/=": comparisonLevel,
	"+": sumLevel, "-": sumLevel, "*": productLevel, "/": productLevel, "**": powerLevel,
}

var (
	tokenPattern = regexp.MustCompile(`^(?s:[A-Z]\w*|\.[A-Z]+\.|(?:\d+\.?\d*|\.\d+)(?:[ED][-+]?\d+)?|\*\*|[<>=/]=|.)`)
	// In 1.LT.X the first point belongs to the operator.
	integerBeforeOperator = regexp.MustCompile(`^\d+\.[A-Z]+\.`)
)

// Parse adds a Fortran 77 expression to the graph. Blanks and letter case mean nothing.
// lookup gives the value of a name, which it receives in upper case.
func Parse(g *expr.Graph, text string, lookup func(name string) (Value, error)) (Value, error) {
	p := parser{graph: g, lookup: lookup, rest: strings.ToUpper(strings.Join(strings.Fields(text), ""))}
	p.advance()
	v, err := p.expression(equivalenceLevel)
	if err == nil && p.token != "" {
		err = p.unexpected()
	}
	return v, err
}

type parser struct {
	graph       *expr.Graph
	lookup      func(string) (Value, error)
	token, rest string
	depth       int
}

func (p *parser) advance() {
	p.token = tokenPattern.FindString(p.rest)
	if strings.HasSuffix(p.token, ".") && integerBeforeOperator.MatchString(p.rest) {
		p.token = strings.TrimSuffix(p.token, ".")
	}
	p.rest = p.rest[len(p.token):]
}

func (p *parser) accept(token string) bool {
	found := p.token == token
	if found {
		p.advance()
	}
	return found
}

func (p *parser) unexpected() error {
	if p.token == "" {
		return errors.New("the expression ends too early (it must lie in columns 25 to 65)")
	}
	return fmt.Errorf("unexpected %q in the expression", p.token)
}

// expression reads operands joined by operators of the given level or higher.
func (p *parser) expression(level int) (Value, error) {
	p.depth++
	if p.depth > maxDepth {
		return Value{}, fmt.Errorf("the expression passes the limit of %d levels of nesting", maxDepth)
	}
	left, err := p.signed(level)
	for err == nil && precedence[p.token] >= level {
		operator := p.token
		p.advance()
		var right Value
		// Only ** groups to the right.
		right, err = p.expression(min(precedence[operator]+1, powerLevel))
		if err == nil {
			left, err = binary(p.graph, operator, left, right)
		}
	}
	p.depth--
	return left, err
}

// signed reads an operand with its unary operator. As in gfortran, a sign may follow an operator.
func (p *parser) signed(level int) (Value, error) {
	operator := p.token
	var left Value
	switch operator {
	case "+", "-":
		left, level = Value{expr.Zero, Integer}, max(level, productLevel)
	case ".NOT.":
		left, level, operator = Value{expr.One, Logical}, comparisonLevel, ".NEQV."
	default:
		return p.operand()
	}
	p.advance()
	right, err := p.expression(level)
	if err != nil {
		return right, err
	}
	if (left.Kind == Logical) != (right.Kind == Logical) {
		return right, errLogical
	}
	return binary(p.graph, operator, left, right)
}

func (p *parser) operand() (Value, error) {
	token := p.token
	switch {
	case p.accept("("):
		v, err := p.expression(equivalenceLevel)
		if err == nil && !p.accept(")") {
			err = p.unexpected()
		}
		return v, err
	case p.accept(".TRUE."):
		return Value{expr.One, Logical}, nil
	case p.accept(".FALSE."):
		return Value{expr.Zero, Logical}, nil
	case token != "" && 'A' <= token[0] && token[0] <= 'Z':
		p.advance()
		if p.accept("(") {
			return p.call(token)
		}
		return p.lookup(token)
	case strings.ContainsAny(token, "0123456789"):
		p.advance()
		return p.literal(token)
	}
	return Value{}, p.unexpected()
}

func (p *parser) literal(token string) (Value, error) {
	kind, bits := Integer, 64
	if strings.Contains(token, "D") {
		kind = Double
	} else if strings.ContainsAny(token, ".E") {
		kind, bits = Single, 32
	}
	v, err := strconv.ParseFloat(strings.Replace(token, "D", "E", 1), bits)
	if err != nil {
		return Value{}, fmt.Errorf("%s is too large for its precision (a D exponent makes a number double)", token)
	}
	return Value{p.graph.Constant(v), kind}, nil
}

func (p *parser) call(name string) (Value, error) {
	var arguments []Value
	for more := true; more; more = p.accept(",") {
		v, err := p.expression(equivalenceLevel)
		if err != nil {
			return v, err
		}
		arguments = append(arguments, v)
	}
	if !p.accept(")") {
		return Value{}, p.unexpected()
	}
	return call(p.graph, name, arguments)
}
