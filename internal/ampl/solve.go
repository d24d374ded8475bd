package ampl

import (
	"context"
	"fmt"
	"io"
	"math"
	"time"

	"gawain/core"
	"gawain/core/nl"
	"gawain/internal/ipopt"
)

// solve returns the solution in AMPL's signs: ∇f = Jᵀduals + zL + zU for the model's own f.
// Callers end the process soon after their time limit, so that counts from began.
func solve(ctx context.Context, model *nl.Problem, settings *ipopt.Settings, out io.Writer, began time.Time) (solution nl.Solution, err error) {
	sense := 1.0
	if model.Maximize {
		sense = -1
	}
	call := ipopt.Call{Problem: model.Core(), Settings: settings, Began: began, Negated: model.Maximize, Warnings: model.Warnings,
		Explain: func(x []float64) string { return undefinedPart(model, x) }}
	call.Problem.Warm = &core.WarmStart{Y: signed(-sense, model.Duals)}
	call.Problem.Interrupt = ctx.Err
	call.Problem.Log = func(line string) { fmt.Fprintln(out, line) }
	if settings.UserScaling() {
		if call.Scaling, err = readScaling(model); err != nil {
			return solution, err
		}
	}
	var solver ipopt.Solver
	var result core.Result
	status, err := solver.Solve(call, &result)
	if err != nil {
		return solution, err
	}
	at, err := solver.Iterate(false)
	if err != nil {
		return solution, err
	}
	// The message has two lines, with IPOPT's words on the second, where Pyomo's appsi looks.
	return nl.Solution{Code: verdicts[status].code, Message: fmt.Sprintf("Gawain %s: %s\n%s", core.Version, result.Message, verdicts[status].message),
		X: at.X, Duals: signed(-sense, at.Y), LowerDuals: signed(sense, at.ZLower), UpperDuals: signed(-sense, at.ZUpper)}, nil
}

// signed returns sign·v, with 0 for what is not finite: AMPL's reader stops at "NaN".
func signed(sign float64, v []float64) (out []float64) {
	for _, entry := range v {
		if !isFinite(entry) {
			entry = 0
		}
		out = append(out, sign*entry)
	}
	return out
}

// readScaling reads the model's scaling_factor suffixes.
func readScaling(model *nl.Problem) (ipopt.Scaling, error) {
	var read [3][]float64
	for _, kind := range [...]nl.Kind{nl.Variables, nl.Rows, nl.Objectives} {
		read[kind] = model.Suffix(kind, "scaling_factor")
		for i, factor := range read[kind] {
			if math.IsInf(factor, 0) || factor < 0 && kind != nl.Objectives {
				return ipopt.Scaling{}, fmt.Errorf("the scaling_factor of %s is %v: it must be positive and finite", name(model, kind, i), factor)
			} else if factor == 0 { // which stands for a missing one
				read[kind][i] = 1
			}
		}
	}
	return ipopt.Scaling{Objective: append(read[nl.Objectives], 1)[0], Variables: read[nl.Variables], Rows: read[nl.Rows]}, nil
}
