package nl

import (
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// referenceRows reads models.tsv from the folder that the environment variable NL names.
func referenceRows(t testing.TB) (rows []map[string]string) {
	if os.Getenv("NL") == "" {
		t.Skip("set NL to a folder with models.tsv")
	}
	text, err := os.ReadFile(filepath.Join(os.Getenv("NL"), "models.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	for _, line := range lines[1:] {
		row, fields := map[string]string{}, strings.Split(line, "\t")
		for k, column := range strings.Split(lines[0], "\t") {
			row[column] = fields[k]
		}
		row["file"] = filepath.Join(os.Getenv("NL"), row["file"])
		rows = append(rows, row)
	}
	return rows
}

func norm(v []float64) (size float64) {
	for _, e := range v {
		size = math.Hypot(size, e)
	}
	return size
}

func TestReferenceValues(t *testing.T) {
	for _, row := range referenceRows(t) {
		p, err := Load(row["file"])
		if err != nil {
			t.Error(err)
			continue
		}
		for j, x := range p.X0 {
			p.X0[j] = min(max(x+0.1, p.Lower[j]), p.Upper[j])
		}
		e := evaluate(t, p, p.X0, p.sense(), ones(len(p.ConstraintLower)))
		for k, i := range e.hessianRows {
			if i != e.hessianCols[k] {
				e.hessian[k] *= math.Sqrt2
			}
		}
		for column, got := range map[string]float64{
			"f": p.sense() * e.f, "g": norm(e.g), "c": norm(e.c), "J": norm(e.jacobian), "H": norm(e.hessian),
		} {
			want, err := strconv.ParseFloat(row[column], 64)
			if err != nil || !(math.Abs(got-want) <= 1e-8*max(1, math.Abs(want))) {
				t.Errorf("%s: %s = %.12g, want %s", row["file"], column, got, row[column])
			}
		}
	}
}

func BenchmarkLoadAndEvaluate(b *testing.B) {
	rows := referenceRows(b)
	for b.Loop() {
		for _, row := range rows {
			p, err := Load(row["file"])
			if err != nil {
				b.Fatal(err)
			}
			evaluate(b, p, p.X0, 1, ones(len(p.ConstraintLower)))
		}
	}
}
