package expr

import "math"

// Operation is what a node does with its operands.
type Operation uint8

// The operations. Comparisons give 0 or 1, and OpSingle rounds to single precision.
const (
	opConstant Operation = iota
	opInput
	opParameter
	OpAdd
	OpSub
	OpMul
	OpDiv
	OpNeg
	OpSelect
	OpLess
	OpLessOrEqual
	OpEqual
	OpPow
	OpMin
	OpMax
	OpSign
	OpMod
	OpAtan2
	OpAbs
	OpSqrt
	OpExp
	OpLog
	OpSin
	OpCos
	OpTan
	OpAsin
	OpAcos
	OpAtan
	OpSinh
	OpCosh
	OpTanh
	OpAsinh
	OpAcosh
	OpAtanh
	OpFloor
	OpTruncate
	OpRound
	OpSingle
	operationCount
)

var unaryFunctions = [operationCount]func(float64) float64{
	OpAbs: math.Abs, OpSqrt: math.Sqrt, OpExp: math.Exp, OpLog: math.Log,
	OpSin: math.Sin, OpCos: math.Cos, OpTan: math.Tan,
	OpAsin: math.Asin, OpAcos: math.Acos, OpAtan: math.Atan,
	OpSinh: math.Sinh, OpCosh: math.Cosh, OpTanh: math.Tanh,
	OpAsinh: math.Asinh, OpAcosh: math.Acosh, OpAtanh: math.Atanh,
	OpFloor: math.Floor, OpTruncate: math.Trunc, OpRound: math.Round,
	OpSingle: func(a float64) float64 { return float64(float32(a)) },
}

var binaryFunctions = [operationCount]func(a, b float64) float64{
	OpLess:        func(a, b float64) float64 { return truth(a < b) },
	OpLessOrEqual: func(a, b float64) float64 { return truth(a <= b) },
	OpEqual:       func(a, b float64) float64 { return truth(a == b) },
	OpPow:         power, OpMin: math.Min, OpMax: math.Max,
	OpSign: math.Copysign, OpMod: math.Mod, OpAtan2: math.Atan2,
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// power is math.Pow without its costly care for exponents of ordinary size.
func power(a, b float64) float64 {
	const tiny, huge = 1e-300, 1e300
	whole := math.RoundToEven(b)
	if !(math.Abs(whole) <= maxUnrolledPower) || a < 0 && b != whole {
		return math.Pow(a, b)
	}
	result := 1.0
	for k, square := int(math.Abs(whole)), a; k > 0; k, square = k>>1, square*square {
		if k&1 == 1 {
			result *= square
		}
	}
	if size := math.Abs(result); !(size > tiny && size < huge) {
		return math.Pow(a, b)
	}
	if whole < 0 {
		result = 1 / result
	}
	if b == whole {
		return result
	}
	return result * math.Exp((b-whole)*math.Log(a))
}

// run sets out[i] to the operation on a[i], b[i] and c[i].
func (op Operation) run(out, a, b, c []float64) {
	a, b, c = a[:len(out)], b[:len(out)], c[:len(out)]
	switch op {
	case OpAdd:
		for i := range out {
			out[i] = a[i] + b[i]
		}
	case OpSub:
		for i := range out {
			out[i] = a[i] - b[i]
		}
	case OpMul:
		for i := range out {
			out[i] = a[i] * b[i]
		}
	case OpDiv:
		for i := range out {
			out[i] = a[i] / b[i]
		}
	case OpNeg:
		for i := range out {
			out[i] = -a[i]
		}
	case OpSelect:
		for i := range out {
			if a[i] != 0 {
				out[i] = b[i]
			} else {
				out[i] = c[i]
			}
		}
	default:
		op.call(out, a, b)
	}
}

func (op Operation) call(out, a, b []float64) {
	if f := unaryFunctions[op]; f != nil {
		for i := range out {
			out[i] = f(a[i])
		}
		return
	}
	f := binaryFunctions[op]
	for i := range out {
		out[i] = f(a[i], b[i])
	}
}
