package sif

import (
	"encoding/binary"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gawain/core/internal/modelfile"
	"unicode/utf16"
)

func TestParameterCards(t *testing.T) {
	const given = "NAME;IE|1||1;IE|2||2;IE|7||7;IE|-2||-2;RE|A||3.0;RE|B||-0.5;AE|V(7)||8.0;AE|V(2,-2)||2.0;"
	for text, want := range map[string]float64{
		"IA|K|7|2": 9, "IS|K|7|2": -5, "IM|K|7|2": 14, "ID|K|2|-7": -3, "I=|K|7": 7, "RE|T||-2.9;IR|K|T": -2,
		"I+|K|7||2": 9, "I-|K|7||2": 5, "I*|K|7||2": 14, "I/|K|7||-2": -3,
		"RA|Z|A|2": 5, "RS|Z|A|2": -1, "RM|Z|A|2": 6, "RD|Z|A|6": 2, "R=|Z|V7": 8, "RF|Z|LOG10|1000": 3,
		"R+|Z|A||B": 2.5, "R-|Z|A||B": 3.5, "R*|Z|A||B": -1.5, "R/|Z|A||B": -6, "R(|Z|ARCSIN||B": -math.Pi / 6,
		"AA|Z|V(7)|2": 10, "AS|Z|V(7)|2": -6, "AM|Z|V(7)|2": 16, "AD|Z|V(7)|2": 0.25, "AI|Z()|7": 7,
		"A=|Z|V(2,,-2)": 2, "A+|Z|V(7)||V2,-2": 10, "A-|Z|V(7)||A": 5, "A*|Z|A||V(7)": 24, "A/|Z|V(7)||B": -16,
		"AF|Z|HYPCOS|0": 1, "A(|Z|SQRT||V(7)": math.Sqrt(8), "A=|Z|V(7)TAIL": 8,
		"RE|Z||1.5D+1": 15, "RE|Z||- 2.5-1": -0.25, "RE|Z||+.5e1": 5, "RE|Z||": 0, "RE|Z||4 $ four": 4,
		"IE|K||0;DO|I|1||7;DI|I|2;I+|K|K||I;ND|":                      16,
		"IE|K||0;DO|I|7||2;DI|I|-2;I+|K|K||I;ND|":                     15,
		"IE|K||0;DO|I|2||1;DI|I|7;IA|K|K|1;ND|":                       0,
		"IE|K||0;DO|I|1||2;DI|I|-2;IA|K|K|1;ND|":                      0,
		"IE|K||0;DO|I|1||7;DO|J|I||2;IA|K|K|1;OD|J;IA|K|K|10;OD|I":    73,
		"IE|K||0;DO|I|1||2;DO|J|1||2;DO|L|1||2;IA|K|K|1;ND|;IA|K|K|1": 9,
	} {
		source := given + text
		if !strings.Contains(text, "|Z") {
			source += ";RI|Z|K"
		}
		p := parse(t, cards(source+";VARIABLES;|X;START POINT;Z|S|X||Z;ENDATA"), nil)
		assertClose(t, text, p.X0, []float64{want}, 1e-15)
	}
}

func TestVariableFirstNamedByAnElement(t *testing.T) {
	p := parse(t, cards("NAME;VARIABLES;|X;GROUPS;N|F;BOUNDS;UP|B|'DEFAULT'|4;START POINT;|S|'DEFAULT'|1;"+
		"ELEMENT TYPE;EV|T|U;ELEMENT USES;T|E|T;V|E|U||Y;GROUP USES;E|F|E|2;ENDATA;"+
		"ELEMENTS;INDIVIDUALS;T|T;F|||U**3;ENDATA"), nil)
	assertClose(t, "x0, upper, f", slices.Concat(p.X0, p.Upper, []float64{p.Objective([]float64{1, 3})}),
		[]float64{1, 0, 4, 4, 54}, 0)
}

func TestMalformedFiles(t *testing.T) {
	const (
		head     = "NAME;IE|1||1;VARIABLES;|X;GROUPS;N|F;"                           // 6 lines
		typed    = head + "ELEMENT TYPE;EV|T|U;EP|T|P;ELEMENT USES;"                 // 10 lines
		elements = typed + "T|E|T;V|E|U||X;P|E|P|1;ENDATA;ELEMENTS;TEMPORARIES;R|R;" // 17 lines
		body     = elements + "INDIVIDUALS;T|T;"                                     // 19 lines
	)
	for text, want := range map[string]string{
		"":                                    "the file holds no problem",
		"* comment;ROWS":                      "line 2: a SIF file starts with a NAME card",
		"NAME;ENDATA":                         "no variables",
		head + "* comment":                    "line 7: the file ends before ENDATA",
		head + "BOUND":                        `line 7: unknown section "BOUND"`,
		head + "Q|G":                          `line 7: the code "Q" has no meaning in GROUPS`,
		head + " N\tG":                        "line 7: the line holds a tab",
		head + "N|":                           "line 7: a name is missing",
		head + "N|F|Y|1":                      `line 7: unknown variable "Y"`,
		head + "N|F|X|1,5":                    `line 7: "1,5" is not a number`,
		head + "N|F|X|1E999":                  `line 7: "1E999" is not a number`,
		head + "N|F|'SCALE'|0":                "line 7: a group's scale must not be zero",
		head + "DN|G|G|1":                     "line 7: a group can only combine earlier groups",
		head + "XN|G(I)":                      `line 7: unknown integer parameter "I"`,
		head + "XN|G(1":                       "line 7: the name \"G(1\" has no closing bracket",
		head + "ZN|F|X||V(1)":                 `line 7: unknown real parameter "V1"`,
		head + "RE|0||0;RD|Z|0|0;ZN|F|X||Z":   "line 9: the parameter Z is not a number",
		head + "IE|K||1.5":                    `line 7: "1.5" is not a 32-bit integer`,
		head + "IE|0||0;I/|K|1||0":            "line 8: K overflows a 32-bit integer or divides by zero",
		head + "RF|Z|LOG|0":                   "line 7: LOG is not defined at 0",
		head + "RF|Z|ERF|0":                   `line 7: unknown function "ERF"`,
		head + "DO|I|1||1;ENDATA":             "line 7: the loop has no OD or ND before ENDATA on line 8",
		head + "IE|0||0;DO|I|1||1;DI|I|0;ND|": "line 8: the loop's increment is zero",
		head + "DI|I|1":                       "line 7: DI stands outside any loop",
		head + "RHS;|B|G|1":                   `line 8: unknown group "G"`,
		head + "BOUNDS;BV|B|X":                `line 8: the code "BV" has no meaning in BOUNDS`,
		head + "BOUNDS;FR|B|X;FR|B|'DEFAULT'": "line 9: default bounds must come before",
		head + "START POINT;|S|Y|1":           `line 8: unknown variable "Y"`,
		head + "GROUP USES;E|F|E":             `line 8: unknown element "E"`,
		head + "GROUP USES;T|F|T":             `line 8: unknown group type "T"`,
		head + "GROUP USES;P|F|P|1":           "line 8: the group has no type",
		head + "ELEMENT TYPE;EV|T|U||U":       `line 8: the element type "T" has the name U twice`,
		head + "FREE FORMAT;N F X 1 X 1 X":    "line 8: a free-format card has more than 6 fields",
		typed + "V|E|U||X":                    "line 11: the element has no type",
		typed + "T|E|T;V|E|W||X":              `line 12: the type "T" has no variable "W"`,
		typed + "T|E|T;P|E|P|1;ENDATA":        `line 11: the element "E" has no variable for U`,
		typed + "T|E|T;V|E|U||X;ENDATA":       `line 11: the element "E" has no value for P`,
		typed + "T|E|T;ELEMENT TYPE;EV|T|W":   "line 13: the element type \"T\" is extended after its first use",
		elements + "ENDATA":                   `line 8: the element type "T" has no definition`,
		elements + "F|PLANT;ENDATA":           "line 18: PLANT is an external Fortran function",
		elements + "INDIVIDUALS;F|||U;ENDATA": "line 19: INDIVIDUALS must start with a T card",
		body + "ENDATA":                       `line 19: the type "T" has no F card`,
		body + "F|||U":                        "the file ends before ENDATA",
		body + "F|||U;T|T;ENDATA":             `line 21: the element type "T" is defined twice`,
		body + "F|||U * (P;ENDATA":            "line 20: the expression ends too early",
		body + "F|||U * Q;ENDATA":             `line 20: unknown name "Q"`,
		body + "F|||R;ENDATA":                 "line 20: R is used before it has a value",
		body + "A|S||U;ENDATA":                `line 20: "S" is not declared in TEMPORARIES`,
		body + "I|P|R|U;ENDATA":               "line 20: the condition P is not logical",
		body + "F|||U .GT. P;ENDATA":          "line 20: a logical value and a number are mixed",
		body + "F|||U;G+|||U;ENDATA":          `line 21: the code "G+" has no meaning in INDIVIDUALS`,
		body + "F|||U;H|U|W|1;ENDATA":         `line 21: the type "T" has no variable "W"`,
	} {
		assertRefused(t, cards(text), nil, want)
	}
}

func assertRefused(t *testing.T, source string, parameters map[string]string, want string) {
	t.Helper()
	if p, err := Parse([]byte(source), parameters); p != nil || err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want %q", err, want)
	}
}

func TestLimits(t *testing.T) {
	const head = "NAME;IE|1||1;IE|N||1000000;IE|HUGE||2000000000;VARIABLES;"
	for text, want := range map[string]string{
		head + "IE|M||10000;DO|I|1||M;DO|J|1||M;X|X(I,J);ND|": "line 7: the problem passes the limit of 20000000 variables",
		head + "DO|I|1||HUGE;X|X(I);ND|":                      "line 6: the problem passes the limit of 20000000 passes",
		head + "DO|I|1||N;DO|J|I||N;IA|K|J|1;ND|":             "line 6: the problem passes the limit of 1000000000 cards",
		head + strings.Repeat("DO|I|1||1;", 17):               "line 22: the problem passes the limit of 16 nested loops",
		head + "X|X(N,N,N)":                                   "line 6: the name \"X1000000,1000000,1000000\" passes the limit",
		head + "I*|K|N||N":                                    "line 6: K overflows",
		head + "|X;GROUP TYPE;GV|T|U;ENDATA;GROUPS;INDIVIDUALS;T|T;F|||U;" +
			strings.Repeat("F+|||+((((((((((;", 100) + "ENDATA": "line 13: the expression passes the limit",
	} {
		assertRefused(t, cards(text), nil, want)
	}
}

func TestOverrides(t *testing.T) {
	chain := sample(t, "CHAIN")
	if p := parse(t, chain, map[string]string{"N": "1e1"}); len(p.X0) != 10 {
		t.Errorf("n = %d", len(p.X0))
	}
	assertRefused(t, chain, map[string]string{"M": "4"}, `cannot set "M": the file's $-PARAMETER names are N, W`)
	assertRefused(t, chain, map[string]string{"3": "4"}, "names are N, W")
	assertRefused(t, chain, map[string]string{"N": "4.5"}, `"4.5" is not a 32-bit integer`)
	assertRefused(t, chain, map[string]string{"W": "nan"}, `"nan" is not a number`)
	assertRefused(t, chain, map[string]string{"W": ""}, `"" is not a number`)
	assertRefused(t, sample(t, "HS71"), map[string]string{"N": "4"}, "the file has no $-PARAMETER")
}

func encodeUTF16(order binary.AppendByteOrder, text string) string {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune("\uFEFF" + text)) {
		encoded = order.AppendUint16(encoded, unit)
	}
	return string(encoded)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for _, name := range samples {
		original := sample(t, name)
		summary := func(p *Problem) []any {
			y := slices.Repeat([]float64{1}, len(p.ConstraintLower))
			return []any{p.Name, p.X0, p.Lower, p.Upper, p.ConstraintLower, p.ConstraintUpper, evaluateAll(t, p, p.X0, 1, y)}
		}
		want := summary(parse(t, original, nil))
		for variant, source := range map[string]string{
			"CRLF":            strings.ReplaceAll(original, "\n", "\r\n"),
			"CR":              strings.ReplaceAll(original, "\n", "\r"),
			"byte-order mark": "\uFEFF" + original[strings.Index(original, "NAME"):],
			"UTF-16LE":        encodeUTF16(binary.LittleEndian, original),
			"UTF-16BE":        encodeUTF16(binary.BigEndian, original),
			"Latin-1":         strings.ReplaceAll(original, "\n", "\n* Jos\xe9\t\x85 Mor\xe9\n"),
			"trailing blanks": strings.ReplaceAll(original, "\n", strings.Repeat(" ", 200)+"\t\n"),
			"blank lines":     "\n" + strings.ReplaceAll(original, "\n", "\n\n \t\n"),
			"no last newline": strings.TrimSpace(original),
		} {
			path := filepath.Join(t.TempDir(), "problem.sif")
			if err := os.WriteFile(path, []byte(source), 0o600); err != nil {
				t.Fatal(err)
			}
			if p, err := Load(path, nil); err != nil || !reflect.DeepEqual(summary(p), want) {
				t.Errorf("%s with %s differs (error %v)", name, variant, err)
			}
		}
	}
	assertRefused(t, "NAME\r\n\r\nROW\r\n", nil, "line 3:")
}

func TestLoadNamesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "BAD.SIF")
	if _, err := Load(path, nil); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("error %v", err)
	}
	if err := os.WriteFile(path, []byte("ROWS"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(path, nil); err == nil || !strings.HasPrefix(err.Error(), path+": line 1: ") {
		t.Errorf("error %v", err)
	}
	if err := os.Truncate(path, modelfile.MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(path, nil); !errors.Is(err, modelfile.ErrSize) {
		t.Errorf("error %v", err)
	}
}
