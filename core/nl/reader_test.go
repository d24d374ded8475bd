package nl

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"
)

func hs71(t testing.TB) string {
	text, err := os.ReadFile("testdata/hs71.nl")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// richHS71 has every kind of segment and of constant.
func richHS71(t testing.TB) string {
	extra := lines("S4_1_scaling 2_0.5 S1_1_rank 1_-7 d1 1_-0.25 x4")
	return strings.NewReplacer("\nx4", "\n"+extra, "v2\nn2", "v2\ns2", "v3\nn2", "v3\nl2").Replace(hs71(t))
}

// toBinary rewrites a text file whose segments have no comments.
func toBinary(text string, letter byte, order binary.AppendByteOrder) string {
	all := strings.Split(strings.TrimSpace(text), "\n")
	all[5] = fmt.Sprint("0 ", strings.Fields(all[5])[1], " ", map[binary.AppendByteOrder]int{binary.LittleEndian: 1, binary.BigEndian: 2}[order], " 1")
	out := []byte(string(letter) + strings.Join(all[:10], "\n")[1:] + "\n")
	// i is an int32, h an int16, r a real, and w a word.
	heads := map[byte]string{'n': "r", 's': "h", 'S': "iiw", 'F': "iiiw", 'h': "w", 'o': map[byte]string{'b': "i", 'z': "h"}[letter]}
	pair := ""
	for _, line := range all[10:] {
		forms := pair
		switch first := line[0]; {
		case !isDigit(first):
			out, line, forms, pair = append(out, first), line[1:], heads[first]+"iii", "ir"
			if first == 'h' {
				_, line, _ = strings.Cut(line, ":")
			} else if first == 'r' || first == 'b' {
				pair = "rr"
			} else if first == 'S' && line[0] < '4' {
				pair = "ii"
			}
		case pair == "rr":
			out, line = append(out, first), line[1:]
		}
		for k, field := range strings.Fields(line) {
			v, _ := strconv.ParseFloat(field, 64)
			switch forms[k] {
			case 'i':
				out = order.AppendUint32(out, uint32(int32(v)))
			case 'h':
				out = order.AppendUint16(out, uint16(v))
			case 'r':
				out = order.AppendUint64(out, math.Float64bits(v))
			case 'w':
				out = append(order.AppendUint32(out, uint32(len(field))), field...)
			}
		}
	}
	return string(out)
}

func describe(t *testing.T, text string) []any {
	p := parse(t, text)
	return []any{p.X0, p.Lower, p.Upper, p.ConstraintLower, p.ConstraintUpper, p.Duals,
		p.Suffix(Variables, "scaling"), p.Suffix(Rows, "rank"), evaluate(t, p, p.X0, 1, ones(2))}
}

func TestSegments(t *testing.T) {
	got := describe(t, richHS71(t))
	want := "[[1 5 5 1] [1 1 1 1] [5 5 5 5] [25 40] [+Inf 40] [0 -0.25] [0 0 0.5 0] [0 -7]]"
	e := got[8].(evaluation)
	if fmt.Sprint(got[:8]) != want || fmt.Sprint(e.f, e.g, e.c) != "16 [12 1 2 11] [25 52]" {
		t.Errorf("got %v", got)
	}
}

func TestEveryFormOfAFileReadsTheSame(t *testing.T) {
	text := richHS71(t)
	wide := []byte{0xFF, 0xFE}
	for _, unit := range utf16.Encode([]rune(text)) {
		wide = binary.LittleEndian.AppendUint16(wide, unit)
	}
	for name, form := range map[string]string{
		"binary":          toBinary(text, 'b', binary.LittleEndian),
		"big-endian":      toBinary(text, 'b', binary.BigEndian),
		"short opcodes":   toBinary(text, 'z', binary.LittleEndian),
		"CRLF":            strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":              strings.ReplaceAll(text, "\n", "\r"),
		"byte-order mark": "\uFEFF" + text,
		"UTF-16":          string(wide),
		"comments":        strings.ReplaceAll(text, "\n", "\t# é\xff\n"),
		"blank lines":     "\n" + strings.ReplaceAll(text, "\n", " \n\n "),
		"tabs":            strings.ReplaceAll(text, " ", "\t"),
		"other numbers":   strings.NewReplacer(" 25\n", " +2.5E+01\n", " 40\n", " 40.00000000000000000\n", "0.5", ".5").Replace(text),
		"bounds twice":    text + lines("b 0_1_5 0_1_5 0_1_5 0_1_5 "),
		"end of DOS file": text + "\x1a",
	} {
		if !reflect.DeepEqual(describe(t, form), describe(t, text)) {
			t.Errorf("%s changes the problem", name)
		}
	}
}

func TestShortDecimalsAreRoundedCorrectly(t *testing.T) {
	for k := range 20_000 {
		text := strconv.FormatFloat(math.Tan(float64(k))*1000, 'f', k%13, 64)
		want, _ := strconv.ParseFloat(text, 64)
		if got := (&scanner{source: []byte(text + "\n")}).real(); got != want {
			t.Fatalf("%s is read as %v", text, got)
		}
	}
}

func TestEveryTruncationIsRefusedWithItsPlace(t *testing.T) {
	place := regexp.MustCompile(`^(line|offset) \d+: `)
	for _, whole := range []string{richHS71(t), toBinary(richHS71(t), 'b', binary.LittleEndian)} {
		for size := range len(whole) {
			if _, err := Parse([]byte(whole[:size]), nil, nil); err == nil || !place.MatchString(err.Error()) {
				t.Errorf("the first %d bytes give the error %v", size, err)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range [][3]string{
		{"g3", "NAME", "line 1: expected the header of a .nl file"},
		{"g3", "g12", "line 1: the header has 12 options"},
		{" 4 2 1 0 1", " 1000000000 2 1 0 1", "line 2: the header declares 1000000000 variables, and the limit is"},
		{" 4 2 1 0 1", " 4 -2 1 0 1", `line 2: expected a count of the header, found "-2`},
		{" 4 2 1 0 1", " 4 2 1 0 1 3", "line 2: logical constraints are not supported"},
		{"\n 2 1\n", "\n 2 1 1 0 0 0\n", "complementarity constraints are not supported"},
		{"4 40", "5 1 2", "complementarity constraints are not supported, and row sphere is one"},
		{"C0\n", "F0 1 -1 cbrt\nC0\n", "line 11: 0 is out of range for an imported function's index"},
		{"C0\no2", "C0\no74", "line 12: the operator alldiff (o74) is not supported"},
		{"C0\no2", "C0\no9", "line 12: o9 is not a known operator"},
		{"C0\no2", "C0\no300", "line 12: o300 is not a known operator"},
		{"C0", "C2", "line 11: 2 is out of range for a row's index"},
		{"C1", "C0", "line 19: segment C0 comes twice"},
		{"v0", "v4", "line 15: variable 4 is used before its V segment"},
		{"v0", "v5", "line 15: 5 is out of range"},
		{"V4", "V3", "variable 3 is defined already"},
		{"n2", "n2,5", `line 24: expected a number, found "2,5"`},
		{"n2", "nNaN", "line 24: expected a number"},
		{"n2", "n2 3", `line 24: expected the end of the line, found "3"`},
		{"o54\n4", "o54\n999999999999", "line 21: the file ends early"},
		{"O0 0", "O0 2", "sense is 2"},
		{"2 25", "225", "expected a kind of limit"},
		{"k3", "\x1b3", `expected a segment's letter, found "\x1b3"`},
	} {
		_, err := Parse([]byte(strings.Replace(hs71(t), c[0], c[1], 1)), nil, []byte("product\nsphere\n"))
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q gives the error %v, want %q", c[1], err, c[2])
		}
	}
}

func TestNestingHasALimit(t *testing.T) {
	_, err := Parse([]byte(file(1, 0, 0, "O0_0 "+strings.Repeat("o41 ", maxNesting+1)+"v0")), nil, nil)
	if err == nil || !strings.Contains(err.Error(), "levels of nesting") {
		t.Errorf("got %v", err)
	}
}

func TestAFalseHeaderAllocatesNothing(t *testing.T) {
	for _, change := range [][2]string{
		{" 4 2 1", " 19000000 2 1"}, {" 4 2 1", " 4 19000000 1"}, {" 4 2 1", " 4 2 19000000"},
		{" 8 4", " 1000000000 4"}, {" 0 0 0 0 1\n", " 0 0 0 0 19000000\n"},
	} {
		source := []byte(strings.Replace(hs71(t), change[0], change[1], 1))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Parse(source, nil, nil)
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; err == nil || allocated > 1<<20 {
			t.Errorf("%q gives the error %v after %d bytes", change[1], err, allocated)
		}
	}
}

func TestNames(t *testing.T) {
	p, err := Load("testdata/hs71.nl")
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(p.Name, p.VariableNames, p.RowNames, p.Warnings); got != "hs71[x1 x2 x3 x4] [product sphere] []" {
		t.Errorf("got %s", got)
	}
	p, _ = Parse([]byte(hs71(t)), []byte("a\nb\n"), []byte("\uFEFFc['a b']\r\nd\a\r\n"))
	if p.VariableNames != nil || len(p.Warnings) != 1 || !slices.Equal(p.RowNames, []string{"c['a b']", `d\a`}) {
		t.Errorf("got %q, %q and %q", p.VariableNames, p.RowNames, p.Warnings)
	}
}

func TestWarnings(t *testing.T) {
	text := strings.NewReplacer("\n 0 0 0 0 0\n", "\n 0 0 2 1 0\n", " 4 2 1 ", " 4 2 2 ").Replace(hs71(t))
	p := parse(t, text+lines("O1_1 v0 S0_1_sosno 0_1 "))
	want := regexp.MustCompile("integer variables are relaxed.* 3.*first of the model's 2 objectives.*ordered sets")
	if !want.MatchString(fmt.Sprint(p.Warnings)) || p.Maximize || p.Objective(p.X0) != 16 {
		t.Errorf("got %q, with f = %v", p.Warnings, p.Objective(p.X0))
	}
}

func TestSolutionFile(t *testing.T) {
	solution := Solution{Message: "a\n\nb", Code: 400, X: []float64{1.5}, Duals: []float64{-2},
		LowerDuals: []float64{0.1}, UpperDuals: []float64{0}}
	tail := "-2 1.5 objno_0_400 suffix_4_0_13_0_0 ipopt-zU-out suffix_4_1_13_0_0 ipopt-zL-out 0_0.1 "
	for first, head := range map[string]string{
		"g3 1 1 0": "a b  Options 3 1 1 0 1 1 1 1 ", "g2 0 3 0.25": "a b  Options 4 0 3 1 1 1 1 0.25 ",
	} {
		var got strings.Builder
		err := parse(t, strings.Replace(file(1, 1, 0, "C0 v0 O0_0 v0"), "g3 1 1 0", first, 1)).WriteSolution(&got, solution)
		want := strings.NewReplacer("-z", "_z", "-out", "_out").Replace(lines(head + tail))
		if err != nil || got.String() != want {
			t.Errorf("got %q and %v, want %q", &got, err, want)
		}
	}
}

// Whatever the reader accepts must evaluate without a panic.
func FuzzParse(f *testing.F) {
	f.Add([]byte(richHS71(f)))
	f.Add([]byte(toBinary(richHS71(f), 'b', binary.LittleEndian)))
	f.Add([]byte(toBinary(richHS71(f), 'z', binary.BigEndian)))
	f.Add([]byte(file(2, 1, 1, "V2_1_0 0_2 o64 2 n1 n0 n2 v1 C0 o35 o70 2 v0 v2 o12 2 v0 v1 o56 v0 n2 O0_1 "+
		strings.Repeat("o2 v2 o41 ", 12)+"v0")))
	f.Fuzz(func(t *testing.T, source []byte) {
		p, err := Parse(source, nil, nil)
		if err != nil {
			return
		}
		y := ones(len(p.ConstraintLower))
		e := evaluate(t, p, p.X0, 1, y)
		p.HessianProduct(p.X0, 1, y, ones(len(p.X0)), e.g)
		if slices.ContainsFunc(p.work.dense, func(v float64) bool { return v != 0 }) {
			t.Error("an evaluation left something behind for the next")
		}
	})
}
