package sif

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var samples = []string{"HS71", "CHAIN", "COLUMNS", "FREE"}

func sample(t testing.TB, name string) string {
	t.Helper()
	source, err := os.ReadFile(filepath.Join("testdata", name+".SIF"))
	if err != nil {
		t.Fatal(err)
	}
	return string(source)
}

func parse(t testing.TB, source string, parameters map[string]string) *Problem {
	t.Helper()
	p, err := Parse([]byte(source), parameters)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// cards lays out a fixed-format file. Cards end at a semicolon, and a data card has bars between its fields.
func cards(text string) string {
	var file strings.Builder
	for line := range strings.SplitSeq(text, ";") {
		if f := strings.Split(line+"|||||", "|"); strings.Contains(line, "|") {
			line = fmt.Sprintf(" %-2s %-10s%-10s%-15s%-10s%s", f[0], f[1], f[2], f[3], f[4], f[5])
		}
		file.WriteString(line + "\n")
	}
	return file.String()
}

func assertClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s = %v, want %v", what, got, want)
	}
	for i, w := range want {
		if got[i] != w && (math.IsInf(w, 0) || !(math.Abs(got[i]-w) <= tolerance*max(1, math.Abs(w)))) {
			t.Fatalf("%s[%d] = %v, want %v", what, i, got[i], w)
		}
	}
}

// dense returns a matrix by rows.
func dense(height, width int, rows, columns []int32, values []float64) []float64 {
	matrix := make([]float64, height*width)
	for k, v := range values {
		matrix[int(rows[k])*width+int(columns[k])] += v
	}
	return matrix
}

// hessianTimes multiplies by the matrix that Hessian stored.
func (e *evaluation) hessianTimes(v []float64) []float64 {
	product := make([]float64, len(v))
	for k, h := range e.hessian {
		i, j := e.hessianRows[k], e.hessianColumns[k]
		if product[i] += h * v[j]; i != j {
			product[j] += h * v[i]
		}
	}
	return product
}

type evaluation struct {
	f                             float64
	g, c, jacobian, hessian       []float64
	jacobianRows, jacobianColumns []int32
	hessianRows, hessianColumns   []int32
}

func evaluateAll(t testing.TB, p *Problem, x []float64, sigma float64, y []float64) evaluation {
	t.Helper()
	var e evaluation
	var err error
	e.jacobianRows, e.jacobianColumns = p.JacobianPattern()
	if e.hessianRows, e.hessianColumns, err = p.HessianPattern(); err != nil {
		t.Fatal(err)
	}
	e.g, e.c = make([]float64, len(x)), make([]float64, len(y))
	e.jacobian, e.hessian = make([]float64, len(e.jacobianRows)), make([]float64, len(e.hessianRows))
	e.fill(p, x, sigma, y)
	return e
}

func (e *evaluation) fill(p *Problem, x []float64, sigma float64, y []float64) {
	e.f = p.Objective(x)
	p.Constraints(x, e.c)
	p.Gradient(x, e.g)
	p.Jacobian(x, e.jacobian)
	p.Hessian(x, sigma, y, e.hessian)
}
