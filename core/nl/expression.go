package nl

// token is an operator or an operand of an expression in prefix order.
type token struct {
	op      opcode
	address int32   // of an opValue; the index of an opCall's function, or of an opString
	end     int32   // where the next expression starts
	nesting int32   // of the nonlinear operators from here down
	number  float64 // of an opNumber; how many arguments an opCall has
}

// readExpression fills tokens with the next expression. It has no recursion and needs no stack: it
// only counts the operands that are still to come.
func (r *reader) readExpression() {
	r.tokens, r.calls, r.strings = r.tokens[:0], r.calls[:0], r.strings[:0]
	for needed := 1; needed > 0; needed-- {
		r.watch.Step()
		letter := r.letter()
		r.at++
		switch letter {
		case 'o':
			needed += r.readOperator()
			continue
		case 'v':
			r.push(opValue).address = r.readVariable(r.n + r.defined)
		case 'f':
			needed += r.readCall()
			continue
		case 'h':
			r.readString()
		default:
			r.push(opNumber).number = r.readConstant(letter)
		}
		r.endLine()
	}
	r.measure()
	if len(r.strings) > 0 {
		r.checkStrings()
	}
}

func (r *reader) push(op opcode) *token {
	r.tokens = append(roomy(r.tokens), token{op: op})
	return &r.tokens[len(r.tokens)-1]
}

// readConstant reads the number after a letter that has been passed.
func (r *reader) readConstant(letter byte) float64 {
	switch letter {
	case 'n':
		return r.real()
	case 's':
		return r.integer(2)
	case 'l':
		return r.integer(4)
	}
	r.at--
	r.expected("an operator, a variable or a number")
	return 0
}

// readOperator returns how many operands follow.
func (r *reader) readOperator() int {
	var code int
	if r.shortOpcodes {
		code = int(uint16(int16(r.integer(2))))
	} else {
		code = r.natural("an operator's number")
	}
	if code >= int(opNumber) || operators[code].operands == 0 {
		r.refuseOperator(code)
	}
	r.endLine()
	r.reserve(1)
	switch op := opcode(code); op {
	case opSum:
		return r.readList(opAdd)
	case opMin, opMax:
		return r.readList(op)
	case opAll:
		return r.readLogicalList(opAnd, 1)
	case opAny:
		return r.readLogicalList(opOr, 0)
	case opPiecewise:
		r.readPiecewiseLinear()
		return 0
	default:
		r.push(op)
		return int(operators[op].operands)
	}
}

func (r *reader) refuseOperator(code int) {
	if name, known := refusedOperators[code]; known {
		r.fail("the operator %s (o%d) is not supported", name, code)
	}
	r.fail("o%d is not a known operator", code)
}

func (r *reader) reserve(count int) {
	if len(r.tokens)+count > maxTokens {
		r.reject("the expression passes the limit of %d operators and operands", maxTokens)
	}
}

// readList reads the length of a list of operands, and joins them with a binary operator.
func (r *reader) readList(op opcode) int {
	r.letter()
	count := r.readCount()
	r.reserve(2 * count)
	if count == 0 && op != opAdd {
		r.reject("the operator has an empty list of operands")
	}
	if count == 0 {
		r.push(opNumber)
	}
	for range count - 1 {
		r.push(op)
	}
	return count
}

// readLogicalList starts from the neutral value, so that even one operand gives 0 or 1.
func (r *reader) readLogicalList(op opcode, neutral float64) int {
	r.push(op)
	r.push(opNumber).number = neutral
	return r.readList(op)
}

// readPiecewiseLinear writes the function with slopes sᵢ between breakpoints bᵢ, and zero at 0, as
// Σ sᵢ·(clip(x, bᵢ, bᵢ₊₁) − clip(0, bᵢ, bᵢ₊₁)).
func (r *reader) readPiecewiseLinear() {
	const tokensPerPiece = 10
	r.letter()
	pieces := r.readCount()
	if pieces == 0 {
		r.reject("the piecewise linear term has no slope")
	}
	r.reserve(tokensPerPiece * pieces)
	numbers := []float64{-infinity}
	for range 2*pieces - 1 {
		letter := r.letter()
		r.at++
		numbers = append(roomy(numbers), r.readConstant(letter))
		r.endLine()
	}
	numbers = append(numbers, infinity)
	if r.letter() != 'v' {
		r.expected("the variable of a piecewise linear term")
	}
	r.at++
	x := token{op: opValue, address: r.readVariable(r.n + r.defined)}
	r.endLine()
	for range pieces - 1 {
		r.push(opAdd)
	}
	number := func(v float64) token { return token{op: opNumber, number: v} }
	for k := range pieces {
		from, slope, to := numbers[2*k], numbers[2*k+1], numbers[2*k+2]
		// At a breakpoint only the piece on the right has a slope: a tie goes to the first operand.
		for _, t := range [...]token{{op: opMul}, number(slope), {op: opSub},
			{op: opMin}, number(to), {op: opMax}, x, number(from), number(min(max(0, from), to))} {
			*r.push(t.op) = t
		}
	}
}

// measure finds the end of every subexpression, going backwards so that operands come first.
func (r *reader) measure() {
	tokens := r.tokens
	for i := len(tokens) - 1; i >= 0; i-- {
		t := &tokens[i]
		end, nesting := int32(i+1), int32(0)
		operands := int(operators[t.op].operands)
		if t.op == opCall {
			operands = int(t.number)
		}
		for range operands {
			end, nesting = tokens[end].end, max(nesting, tokens[end].nesting)
		}
		if t.op > opSub && t.op != opNeg && t.op < opNumber {
			nesting++
		}
		t.end, t.nesting = end, nesting
	}
	if tokens[0].nesting > maxNesting {
		r.reject("the expression passes the limit of %d levels of nesting", maxNesting)
	}
}
