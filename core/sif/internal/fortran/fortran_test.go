package fortran

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gawain/core/internal/expr"
)

// parse reads an expression in the inputs X and Y and the parameter P.
func parse(g *expr.Graph, text string) (Value, error) {
	return Parse(g, text, func(name string) (Value, error) {
		if node, ok := map[string]expr.Node{"X": g.Input(0), "Y": g.Input(1), "P": g.Parameter(0)}[name]; ok {
			return Value{node, Double}, nil
		}
		return Value{}, fmt.Errorf("unknown name %s", name)
	})
}

// evaluate returns an expression's value and its derivatives by X and Y, with P = 1.5.
func evaluate(t *testing.T, text string, x, y float64) (value float64, gradient [2]float64) {
	t.Helper()
	g := expr.NewGraph()
	v, err := parse(g, text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	f := []expr.Node{v.Node}
	layout := expr.Layout{Size: 3, Ones: 2}
	batch, outputs := g.Compile([expr.Orders][]expr.Node{f, append(g.Derive(f, 0), g.Derive(f, 1)...)},
		expr.Instances{Lanes: 1, Inputs: [][]int32{{0}, {1}}, Parameters: [][]float64{{1.5}}}, &layout)
	memory := append([]float64{x, y, 1}, make([]float64, layout.Size-3)...)
	batch.Prepare(memory)
	batch.Run(0, memory, 1)
	batch.Run(1, memory, 1)
	read := func(out expr.Output) float64 { return out.Scale * memory[out.At] }
	return read(outputs[0][0]), [2]float64{read(outputs[1][0]), read(outputs[1][1])}
}

func TestFortranRules(t *testing.T) {
	tenth, third := float32(0.1), float32(1)/3
	for text, want := range map[string]float64{ // at X = 2 and Y = -3
		"1/2*X": 0, "X*1/2": 1, "-7/2": -3, "2**(-1)": 0, "2**3**2": 512, "-X**2": -4, "X-Y-1": 4, "X/Y/2*3": -1,
		"X*-Y": 6, "X**-2*Y": -0.75, "+X": 2, "Y**3": -27, "Y**2.0": 9, "Y**X": 9, "X**0": 1, "X**100": 0x1p100,
		"0.1": float64(tenth), "0.1D0": 0.1, "1E-1*X": 2 * float64(tenth), "1./3": float64(third), "1/3D0": 1.0 / 3,
		"0.1*0.1": float64(tenth * tenth), "4*ATAN(1.0)": float64(float32(math.Pi)), "4*atan(1.d0)": math.Pi,
		"1 0 . 5 d 0": 10.5, "SNGL(X/6)": float64(third), "DBLE(1)/3": 1.0 / 3, "FLOAT(1)/2": 0.5, "DPROD(3.,.5)": 1.5,
		"INT(Y/X)": -1, "NINT(Y/X)": -2, "NINT(Y)/2": -1, "AINT(Y/X)/2": -0.5, "ANINT(P)": 2, "IABS(-3)/2": 1,
		"MOD(Y,X)": -1, "SIGN(X,Y)": -2, "DIM(X,Y)": 5, "DIM(Y,X)": 0, "MAX(Y,P,X)": 2, "DMIN1(X,P,Y)": -3,
		"AMAX0(1,3)/2": 1.5, "MAX1(1.5,3.5)": 3, "DLOG10(50*X)": 2,
		"1.LT.X": 1, "2.LE.X.AND.X.LE.2.": 1, "X.GT.2": 0, "X.GE.2": 1, "X.EQ.2.E0": 1, "X.NE.2": 0, "X/=Y": 1, "X<=Y": 0,
		".NOT.X.LT.Y.AND.X.LT.Y": 0, ".TRUE..OR.X.LT.Y.AND..FALSE.": 1, "X>Y.EQV.X<Y": 0, "X>Y.NEQV..FALSE.": 1,
	} {
		if got, _ := evaluate(t, text, 2, -3); !(math.Abs(got-want) <= 1e-15*math.Abs(want)) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestFunctionsAndTheirDerivatives(t *testing.T) {
	const x, y, step = 0.3, 0.8, 1e-6
	for text, want := range map[string]float64{
		"X*Y-X/Y+P": x*y - x/y + 1.5, "-X**Y": -math.Pow(x, y), "X**P": math.Pow(x, 1.5), "X**0.5": math.Sqrt(x),
		"ABS(X-Y)": y - x, "DSQRT(Y)": math.Sqrt(y), "EXP(X*Y)": math.Exp(x * y), "ALOG(X)": math.Log(x),
		"LOG10(X)": math.Log10(x), "SIN(X)": math.Sin(x), "COS(X)": math.Cos(x), "TAN(X)": math.Tan(x),
		"ASIN(X)": math.Asin(x), "ACOS(X)": math.Acos(x), "ATAN(X)": math.Atan(x), "ATAN2(X,-Y)": math.Atan2(x, -y),
		"SINH(X)": math.Sinh(x), "COSH(X)": math.Cosh(x), "TANH(X)": math.Tanh(x), "SIGN(X,-Y)": -x,
		"MAX(X,Y)": y, "MIN(X,Y)": x, "MOD(Y,X)": math.Mod(y, x), "X*AINT(4*Y)": 3 * x,
	} {
		got, gradient := evaluate(t, text, x, y)
		if !(math.Abs(got-want) <= 1e-15) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
		for k, d := range [2][2]float64{{step, 0}, {0, step}} {
			ahead, _ := evaluate(t, text, x+d[0], y+d[1])
			behind, _ := evaluate(t, text, x-d[0], y-d[1])
			if want := (ahead - behind) / (2 * step); !(math.Abs(gradient[k]-want) <= 1e-8) {
				t.Errorf("derivative %d of %s = %v, want %v", k, text, gradient[k], want)
			}
		}
	}
}

func TestMalformedExpressions(t *testing.T) {
	for text, want := range map[string]string{
		"": "ends too early", "X+": "ends too early", "SIN(X": "ends too early", "X)": `unexpected ")"`,
		"2X": `unexpected "X"`, "X^2": `unexpected "^"`, "X*/Y": `unexpected "/"`, "Z": "unknown name Z",
		"ERF(X)": "ERF is not an intrinsic", "SIN(X,Y)": "takes 1 argument", "MAX(X)": "two or more",
		"X.AND.Y": "needs logical operands", "X+(X<Y)": "mixed", ".NOT.X": "mixed", "ABS(X<Y)": "mixed",
		"1E40": "too large", strings.Repeat("-", 2*maxDepth) + "X": "levels of nesting",
	} {
		if _, err := parse(expr.NewGraph(), text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s gives the error %v, want %q", text, err, want)
		}
	}
}

func TestEqualExpressionsShareANode(t *testing.T) {
	g := expr.NewGraph()
	for _, texts := range [][2]string{{"X*Y+1", "1.0+Y*X"}, {"X**2", "X*X"}, {"(2*3-5)*X+0*Y", "X"}} {
		a, errA := parse(g, texts[0])
		b, errB := parse(g, texts[1])
		if errA != nil || errB != nil || a != b {
			t.Errorf("%v give %v and %v (errors %v, %v)", texts, a, b, errA, errB)
		}
	}
}
