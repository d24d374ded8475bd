package nl

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// Solution is the contents of a .sol file. Its multipliers have AMPL's signs: for the model's own
// objective, in either sense, the gradient is JᵀDuals + LowerDuals + UpperDuals.
type Solution struct {
	Message string
	// Code is AMPL's solve_result_num: 0 solved, 200 infeasible, 300 unbounded, 400 limit, 500 failure.
	Code     int
	X, Duals []float64
	// LowerDuals and UpperDuals become the suffixes ipopt_zL_out and ipopt_zU_out.
	LowerDuals, UpperDuals []float64
}

// WriteSolution writes a .sol file for the problem, as text.
func (p *Problem) WriteSolution(to io.Writer, s Solution) error {
	w, h := bufio.NewWriter(to), p.header
	for line := range strings.Lines(s.Message) {
		if strings.TrimSpace(line) != "" { // an empty line ends the message
			fmt.Fprintln(w, strings.TrimRight(line, "\n"))
		}
	}
	fmt.Fprintln(w)
	if len(h.options) > 0 {
		h.writeOptions(w, s)
	}
	for _, values := range [][]float64{s.Duals, s.X} {
		for _, v := range values {
			writeNumber(w, v)
		}
	}
	fmt.Fprintln(w, "objno 0", s.Code)
	// One of Pyomo's readers goes by position, so the order is IPOPT's.
	writeSuffix(w, "ipopt_zU_out", s.UpperDuals, p.Upper)
	writeSuffix(w, "ipopt_zL_out", s.LowerDuals, p.Lower)
	return w.Flush()
}

func (h *header) writeOptions(w *bufio.Writer, s Solution) {
	count := len(h.options)
	if h.hasVbtol() {
		count += 2
	}
	fmt.Fprintf(w, "Options\n%d\n", count)
	for _, option := range h.options {
		fmt.Fprintln(w, option)
	}
	fmt.Fprintf(w, "%d\n%d\n%d\n%d\n", h.m, len(s.Duals), h.n, len(s.X))
	if h.hasVbtol() {
		writeNumber(w, h.vbtol)
	}
}

// writeSuffix lists each variable that has the bound, since scripts look all of those up.
func writeSuffix(w *bufio.Writer, name string, values, bounds []float64) {
	const realVariables = 4
	var listed []int
	for j, v := range values {
		if v != 0 || -infinity < bounds[j] && bounds[j] < infinity {
			listed = append(listed, j)
		}
	}
	fmt.Fprintf(w, "suffix %d %d %d 0 0\n%s\n", realVariables, len(listed), len(name)+1, name)
	for _, j := range listed {
		fmt.Fprint(w, j, " ")
		writeNumber(w, values[j])
	}
}

// writeNumber leaves an error to the writer's Flush.
func writeNumber(w *bufio.Writer, v float64) {
	if v == 0 {
		v = 0 // not -0
	}
	w.Write(append(strconv.AppendFloat(w.AvailableBuffer(), v, 'g', -1, 64), '\n'))
}
