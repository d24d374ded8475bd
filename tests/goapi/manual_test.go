package goapi_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func captures(t *testing.T, pattern, text string) (found []string) {
	t.Helper()
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	if len(found) == 0 {
		t.Fatalf("nothing matches %s in:\n%s", pattern, text)
	}
	return found
}

// Each program in docs/go.md is built in a module of its own, by the page's own commands.
func TestManualProgramsPrintWhatTheyClaim(t *testing.T) {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	page := read(t, filepath.Join(root, "docs/go.md"))
	setup := captures(t, "(?ms)^```sh\n(.*?)^```", page)[0]
	for _, program := range captures(t, "(?ms)^```go\n(.*?)^```", page) {
		parent := t.TempDir()
		dir := filepath.Join(parent, "app")
		for _, err := range []error{
			os.Mkdir(dir, 0o755),
			os.Symlink(root, filepath.Join(parent, "gawain")),
			os.Symlink(filepath.Join(root, "core/sif/testdata/HS71.SIF"), filepath.Join(dir, "HS71.SIF")),
			os.WriteFile(filepath.Join(dir, "main.go"), []byte(program), 0o644),
		} {
			if err != nil {
				t.Fatal(err)
			}
		}
		printed := strings.Split(run(t, dir, "sh", "-ec", setup), "\n")
		for _, claim := range captures(t, `// -> (.*)`, program) {
			if !slices.Contains(printed, claim) {
				t.Errorf("expected the line %q in %q", claim, printed)
			}
		}
	}
}
