package sif

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// referenceRows reads values.tsv from the folder that the environment variable CUTEST names.
func referenceRows(t testing.TB) []map[string]string {
	if os.Getenv("CUTEST") == "" {
		t.Skip("set CUTEST to a folder with values.tsv and sif/")
	}
	text, err := os.ReadFile(filepath.Join(os.Getenv("CUTEST"), "values.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	header := strings.Split(lines[0], "\t")
	var rows []map[string]string
	for _, line := range lines[1:] {
		row := map[string]string{}
		for k, field := range strings.Split(line, "\t") {
			row[header[k]] = field
		}
		rows = append(rows, row)
	}
	return rows
}

func loadRow(row map[string]string) (*Problem, error) {
	parameters := map[string]string{}
	for setting := range strings.SplitSeq(row["parameters"], ",") {
		if name, value, ok := strings.Cut(setting, "="); ok {
			parameters[name] = value
		}
	}
	source, err := os.ReadFile(filepath.Join(os.Getenv("CUTEST"), "sif", row["name"]+".SIF"))
	if err != nil {
		return nil, err
	}
	return Parse(transformationCard.ReplaceAllFunc(source, keepFiveDecimals), parameters)
}

// SIFDecode writes the factors of internal variables with five decimals, so its values
// belong to a file that is cut likewise.
var (
	transformationCard = regexp.MustCompile(`(?m)^ R[ +] .{20}.*$`)
	longDecimal        = regexp.MustCompile(`\d\.\d{6,}( |$)`)
)

func keepFiveDecimals(line []byte) []byte {
	return longDecimal.ReplaceAllFunc(line, func(number []byte) []byte {
		v, _ := parseNumber(string(number))
		return fmt.Appendf(nil, "%-*.5f", len(number), v)
	})
}

func norm(v []float64) float64 {
	size := 0.0
	for _, e := range v {
		size = math.Hypot(size, e)
	}
	return size
}

// summarise computes the columns of values.tsv.
func summarise(t *testing.T, p *Problem) map[string]float64 {
	got := map[string]float64{"n": float64(len(p.X0)), "m": float64(len(p.ConstraintLower))}
	addFinite := func(sum, count string, v float64) {
		if !math.IsInf(v, 0) {
			got[sum] += v
			got[count]++
		}
	}
	shifted := make([]float64, len(p.X0))
	for j, x := range p.X0 {
		got["x0_sum"] += x
		addFinite("x_bounds_sum", "n_lower", p.Lower[j])
		addFinite("x_bounds_sum", "n_upper", p.Upper[j])
		shifted[j] = min(max(x+0.1, p.Lower[j]), p.Upper[j])
	}
	y := make([]float64, len(p.ConstraintLower))
	for i := range y {
		y[i] = 1
		addFinite("c_bounds_sum", "", p.ConstraintLower[i])
		addFinite("c_bounds_sum", "", p.ConstraintUpper[i])
		if p.ConstraintLower[i] == p.ConstraintUpper[i] {
			got["m_eq"]++
		}
	}
	for suffix, x := range map[string][]float64{"0": p.X0, "1": shifted} {
		e := evaluateAll(t, p, x, 1, y)
		for k, i := range e.hessianRows {
			if i != e.hessianColumns[k] {
				e.hessian[k] *= math.Sqrt2
			}
		}
		got["f"+suffix], got["g"+suffix], got["c"+suffix] = e.f, norm(e.g), norm(e.c)
		got["J"+suffix], got["H"+suffix] = norm(e.jacobian), norm(e.hessian)
	}
	return got
}

func TestReferenceValues(t *testing.T) {
	// SIFDecode passes data on with 11 digits, so a sum that should vanish is noise of about 1e-10 there.
	const tolerance, noise = 1e-6, 1e-10
	for _, row := range referenceRows(t) {
		t.Run(row["name"]+row["parameters"], func(t *testing.T) {
			p, err := loadRow(row)
			if err != nil && strings.Contains(err.Error(), "external Fortran") {
				t.Skip(err)
			} else if err != nil {
				t.Fatal(err)
			}
			got := summarise(t, p)
			for column, field := range row {
				if column == "name" || column == "parameters" || field == "nan" {
					continue
				}
				want, err := strconv.ParseFloat(field, 64)
				if err != nil || got[column] != want && !(math.Abs(got[column]-want) <= max(tolerance*math.Abs(want), noise)) {
					t.Errorf("%s = %.12g, want %s", column, got[column], field)
				}
			}
		})
	}
}
