package ipopt

import (
	"encoding/binary"
	"flag"
	"os"
	"strings"
	"testing"
	"unicode/utf16"

	"gawain/core"
)

var update = flag.Bool("update", false, "rewrite the manual's page")

func TestManualIsCurrent(t *testing.T) {
	const page = "../../docs/ipopt-options.md"
	if *update {
		if err := os.WriteFile(page, []byte(Manual()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if text, err := os.ReadFile(page); err != nil || string(text) != Manual() {
		t.Errorf("run: go test ./internal/ipopt -update (%v)", err)
	}
}

func TestEachNameHasOneMeaning(t *testing.T) {
	seen := map[string]bool{}
	eachEntry(func(name string, _ entry) {
		if seen[name] {
			t.Errorf("%s is listed twice", name)
		}
		seen[name] = true
	})
}

func read(t *testing.T, texts ...string) (*Settings, core.Options) {
	t.Helper()
	s := NewSettings()
	if err := s.Read(texts...); err != nil {
		t.Fatal(err)
	}
	return s, s.forOneSolve()
}

func TestMapping(t *testing.T) {
	for text, change := range map[string]func(o *core.Options){
		"mu_init=1e-3 linear_solver=MA57 ma57_pivtol=0.1 resto.tol=1 wsmp_scaling=0": func(*core.Options) {},

		"tol=1d-10":                              func(o *core.Options) { o.Aim = 1e-10 },
		"tol=1e-3":                               func(o *core.Options) { o.Aim, o.GTol = 1e-3, 1e-3 },
		"acceptable_tol=1e-2":                    func(o *core.Options) { o.GTol = 1e-2 },
		"dual_inf_tol=1 compl_inf_tol=1e-9":      func(o *core.Options) { o.Aim = 1e-9 },
		"constr_viol_tol=1e-9":                   func(o *core.Options) { o.CTol = 1e-9 },
		"gtol=1e-3":                              func(o *core.Options) { o.Aim, o.GTol = 0, 1e-3 },
		"maxiter=9 max_iter=8 maxit=7.0":         func(o *core.Options) { o.MaxIter = 7 },
		"max_cpu_time=2 max_wall_time=3":         func(o *core.Options) { o.TimeLimit = 2 },
		"method=barrier disp=yes":                func(o *core.Options) { o.Method, o.Disp = "barrier", true },
		"hessian_approximation=limited-memory":   func(o *core.Options) { o.Hessian = "lbfgs" },
		"limited_memory_max_history=30 TOL 1e-8": func(o *core.Options) { o.Memory = 30 },
	} {
		want := core.DefaultOptions()
		want.Aim = 1e-8
		change(&want)
		if _, got := read(t, text); got != want {
			t.Errorf("%s gives %+v", text, got)
		}
	}
}

func TestSyntax(t *testing.T) {
	for _, texts := range [][]string{
		{"output_file=my log.txt", "max_iter=5"},
		{`output_file="my log.txt"`, "max_iter", "5"},
		{"output_file 'my log.txt'\tmax_iter = 5 # few"},
		{"output_file my log.txt max_iter 5"},
		{"max_iter=5 # few\noutput_file=my log.txt"},
		{"output_file=my log.txt\r# few\rmax_iter\u00A05"},
		{"max_iter=9", "max_iter=\"5\"\noutput_file=my log.txt\r"},
	} {
		if s, o := read(t, texts...); s.outputFile != "my log.txt" || o.MaxIter != 5 || len(s.given) != 2 {
			t.Errorf("%q gives %+v", texts, s.given)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"max_itr=3":        `unknown option "max_itr"; the nearest known one is "max_iter"`,
		"mu_stratgy":       `the nearest known one is "mu_strategy"`,
		"time_limt=1":      `the nearest known one is "time_limit"`,
		"tol=0":            `option tol = "0": it must be a positive number`,
		"tol=nan":          "positive number",
		"max_iter=1.5":     "whole number",
		"print_level=13":   "from 0 to 12",
		"tol":              "option tol has no value",
		"gtol=-1":          "gtol",
		"output_file='a":   "not closed",
		"file_append=true": "one of yes, no",
	} {
		if err := NewSettings().Read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives the error %v, want %q", text, err, want)
		}
	}
}

func TestWhatIsNotHonouredDrawsAWarning(t *testing.T) {
	for text, want := range map[string]string{
		"mu_strategy=adaptve":     "one of monotone, adaptive",
		"mu_init=-1":              "a positive number",
		"bound_frac=0.6":          "in (0, 0.5]",
		"tau_min=1":               "in (0, 1)",
		"resto.max_soc=0.5":       "whole number",
		"acceptable_iter=-1":      "whole number from 0",
		"s_max=1":                 "not honoured",
		"halt_on_ampl_error=yes":  "not honoured",
		"s_max=1e2 bound_frac=.5": "",
		"halt_on_ampl_error=NO":   "",
		"s_phi=1e30 wsmp_x=y":     "",
	} {
		s, _ := read(t, text)
		if got := strings.Join(s.warnings, "\n"); !strings.Contains(got, want) || want == "" && got != "" || s.acceptableSteps != 15 {
			t.Errorf("%s draws %q", text, got)
		}
	}
}

func TestWithATypeBadValuesAreRefused(t *testing.T) {
	for _, c := range []struct {
		name, text string
		kind       Type
		taken      bool
	}{
		{"mu_init", "1", Real, true}, {"mu_init", "1", Integer, false}, {"mu_init", "-1", Real, false}, {"tol", "1", String, false},
		{"max_iter", "1", Real, false}, {"sb", "maybe", String, false}, {"gtol", "1", Real, true}, {"wsmp_x", "1", Integer, true},
	} {
		if _, err := NewSettings().Set(c.name, c.text, c.kind); (err == nil) != c.taken {
			t.Errorf("%+v gives the error %v", c, err)
		}
	}
}

func TestFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	if s, err := NewSettings().WithFile(); err != nil || s.fileRead != "" {
		t.Errorf("with no file: %v", err)
	}
	for name, text := range map[string]string{"ipopt.opt": "\uFEFF# mine\r\n\r\nprint_level 2 # quiet\r\n", "bad.opt": "tol 1\ntool 2\n"} {
		if err := os.WriteFile(name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for text, want := range map[string]int{"print_level=7": 2, "print_level=7 option_file_name=''": 7} {
		s, _ := read(t, text)
		if both, err := s.WithFile(); err != nil || both.printLevel != want || s.printLevel != 7 {
			t.Errorf("%s gives %+v and the error %v", text, both, err)
		}
	}
	for name, want := range map[string]string{"bad.opt": `bad.opt: line 2: unknown option "tool"`, "absent.opt": "absent.opt"} {
		s, _ := read(t, "option_file_name="+name)
		if _, err := s.WithFile(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives the error %v", name, err)
		}
	}
}

func TestFilesInEveryEncodingAndLineEnding(t *testing.T) {
	t.Chdir(t.TempDir())
	inUTF16 := func(order binary.AppendByteOrder) func(string) []byte {
		return func(text string) (encoded []byte) {
			for _, unit := range utf16.Encode([]rune("\uFEFF" + text)) {
				encoded = order.AppendUint16(encoded, unit)
			}
			return encoded
		}
	}
	for encoding, encode := range map[string]func(string) []byte{
		"UTF-8":    func(text string) []byte { return []byte(text) },
		"UTF-16LE": inUTF16(binary.LittleEndian),
		"UTF-16BE": inUTF16(binary.BigEndian),
	} {
		for _, ending := range []string{"\n", "\r\n", "\r", "\f", "\u0085", "\u2028"} {
			load := func(last string) (*Settings, error) {
				text := strings.Join([]string{"# limits", "print_level 9 print_level # quiet", "2", "output_file größe.txt", last}, ending)
				if err := os.WriteFile(defaultFile, encode(text), 0o644); err != nil {
					t.Fatal(err)
				}
				return NewSettings().WithFile()
			}
			if s, err := load(""); err != nil || s.printLevel != 2 || s.outputFile != "größe.txt" {
				t.Errorf("%s with %q gives %+v and the error %v", encoding, ending, s, err)
			}
			if _, err := load("tool 2"); err == nil || !strings.Contains(err.Error(), "line 5:") {
				t.Errorf("%s with %q gives the error %v", encoding, ending, err)
			}
		}
	}
}
