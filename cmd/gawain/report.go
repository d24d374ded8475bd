package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"gawain/core"
)

// report is the outcome of gawain solve, under the names of Python's result.
type report struct {
	Name        string   `json:"name"`
	N           int      `json:"n"`
	M           int      `json:"m"`
	Success     bool     `json:"success"`
	Status      int      `json:"status"`
	StatusName  string   `json:"status_name"`
	Message     string   `json:"message"`
	Method      string   `json:"method"`
	F           number   `json:"fun"`
	Optimality  number   `json:"optimality"`
	Violation   number   `json:"constr_violation"`
	Certificate string   `json:"certificate"`
	Gain        number   `json:"gain"`
	Feasible    bool     `json:"feasible"`
	Iterations  int      `json:"nit"`
	Evaluations int      `json:"nfev"`
	Gradients   int      `json:"njev"`
	Hessians    int      `json:"nhev"`
	X           vector   `json:"x"`
	Multipliers []vector `json:"v"`
	Seconds     number   `json:"seconds"`
}

func newReport(m model, r *core.Result, elapsed time.Duration) report {
	f, multipliers := r.F, []vector{r.Y, r.Z}
	if m.maximize {
		f = -f
	}
	if len(r.Y) == 0 {
		multipliers = multipliers[1:]
	}
	return report{
		Name: m.name, N: len(r.X), M: len(r.Y), Success: r.Status == core.Success, Status: int(r.Status),
		StatusName: r.Status.String(), Message: r.Message, Method: r.Method,
		F: number(f), Optimality: number(r.Optimality), Violation: number(r.Violation),
		Certificate: r.Certificate.String(), Gain: number(r.Gain), Feasible: r.Feasible,
		Iterations: r.Iterations, Evaluations: r.Calls.Objective, Gradients: r.Calls.Gradient, Hessians: r.Calls.Hessian,
		X: r.X, Multipliers: multipliers, Seconds: number(elapsed.Seconds()),
	}
}

func (r report) writeJSON(w io.Writer) error { return json.NewEncoder(w).Encode(r) }

func (r report) writeSummary(w io.Writer) error {
	_, err := fmt.Fprintf(w, `%s: %d variables, %d constraints
%s
  status       %s
  objective    %s
  optimality   %s
  violation    %s
  feasible     %t
  certificate  %s
  gain         %s
  method       %s
  iterations   %d
  evaluations  %d
  seconds      %.3g
`, r.Name, r.N, r.M, r.Message, r.StatusName, r.F.text("%.10g"), r.Optimality.text("%.2e"), r.Violation.text("%.2e"),
		r.Feasible, r.Certificate, r.Gain.text("%.2e"), r.Method, r.Iterations, r.Evaluations, r.Seconds)
	return err
}

// number and vector are null in JSON where they are NaN or infinite.
type (
	number float64
	vector []float64
)

// text spells nan and inf as C and Python do.
func (v number) text(format string) string {
	return strings.ToLower(strings.TrimPrefix(fmt.Sprintf(format, float64(v)), "+"))
}

func (v number) MarshalJSON() ([]byte, error) { return appendNumber(nil, float64(v)), nil }

func (v vector) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	for i, entry := range v {
		if i > 0 {
			text = append(text, ',')
		}
		text = appendNumber(text, entry)
	}
	return append(text, ']'), nil
}

// appendNumber writes 1 as 1.0, so that a reader gets a float.
func appendNumber(text []byte, v float64) []byte {
	if math.IsNaN(v - v) {
		return append(text, "null"...)
	}
	start := len(text)
	text = strconv.AppendFloat(text, v, 'g', -1, 64)
	if !bytes.ContainsAny(text[start:], ".e") {
		text = append(text, ".0"...)
	}
	return text
}
