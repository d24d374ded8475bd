package formula

import "math"

type operation uint8

const (
	opConstant operation = iota
	opInput
	opParameter
	opAdd
	opSub
	opMul
	opDiv
	opNeg
	opSelect
	opLess
	opLessOrEqual
	opEqual
	opPow
	opMin
	opMax
	opSign
	opMod
	opAtan2
	opAbs
	opSqrt
	opExp
	opLog
	opSin
	opCos
	opTan
	opAsin
	opAcos
	opAtan
	opSinh
	opCosh
	opTanh
	opTruncate
	opRound
	opSingle
	operationCount
)

var unaryFunctions = [operationCount]func(float64) float64{
	opAbs: math.Abs, opSqrt: math.Sqrt, opExp: math.Exp, opLog: math.Log,
	opSin: math.Sin, opCos: math.Cos, opTan: math.Tan,
	opAsin: math.Asin, opAcos: math.Acos, opAtan: math.Atan,
	opSinh: math.Sinh, opCosh: math.Cosh, opTanh: math.Tanh,
	opTruncate: math.Trunc, opRound: math.Round,
	opSingle: func(a float64) float64 { return float64(float32(a)) },
}

var binaryFunctions = [operationCount]func(a, b float64) float64{
	opLess:        func(a, b float64) float64 { return truth(a < b) },
	opLessOrEqual: func(a, b float64) float64 { return truth(a <= b) },
	opEqual:       func(a, b float64) float64 { return truth(a == b) },
	opPow:         power, opMin: math.Min, opMax: math.Max,
	opSign: math.Copysign, opMod: math.Mod, opAtan2: math.Atan2,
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
func (op operation) run(out, a, b, c []float64) {
	a, b, c = a[:len(out)], b[:len(out)], c[:len(out)]
	switch op {
	case opAdd:
		for i := range out {
			out[i] = a[i] + b[i]
		}
	case opSub:
		for i := range out {
			out[i] = a[i] - b[i]
		}
	case opMul:
		for i := range out {
			out[i] = a[i] * b[i]
		}
	case opDiv:
		for i := range out {
			out[i] = a[i] / b[i]
		}
	case opNeg:
		for i := range out {
			out[i] = -a[i]
		}
	case opSelect:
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

func (op operation) call(out, a, b []float64) {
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
