//go:build linux || darwin

// Package native_test installs the library, and builds and runs the C and
// Fortran tests and examples against that copy. tests/windows does so for Windows.
package native_test

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// hangAfter turns a hang into a failure.
const hangAfter = 5 * time.Minute

// root is the checkout, and prefix is where the library is installed.
var root, prefix string

var warnings = []string{"-Wall", "-Wextra", "-Werror"}

func TestMain(m *testing.M) {
	if err := install(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.RemoveAll(prefix)
		os.Exit(1)
	}
	defer os.RemoveAll(prefix)
	m.Run()
}

func install() (err error) {
	if root, err = filepath.Abs("../.."); err != nil {
		return err
	}
	if prefix, err = os.MkdirTemp("", "gawain"); err != nil {
		return err
	}
	if output, err := exec.Command("make", "-C", root, "install", "DESTDIR=", "PREFIX="+prefix).CombinedOutput(); err != nil {
		return fmt.Errorf("make install: %w\n%s", err, output)
	}
	os.Setenv("GAWAIN_LIBRARY", installed("lib/libgawain.so"))
	return os.Setenv("PKG_CONFIG_PATH", installed("lib/pkgconfig"))
}

func source(path string) string    { return filepath.Join(root, path) }
func installed(path string) string { return filepath.Join(prefix, path) }

func need(t *testing.T, tools ...string) {
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skipf("skipped for lack of %s", tool)
		}
	}
}

func try(dir, program string, arguments ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), hangAfter)
	defer cancel()
	command := exec.CommandContext(ctx, program, arguments...)
	command.Dir, command.WaitDelay = dir, time.Second
	output, err := command.CombinedOutput()
	return string(output), err
}

func run(t *testing.T, dir, program string, arguments ...string) string {
	t.Helper()
	output, err := try(dir, program, arguments...)
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", program, strings.Join(arguments, " "), err, output)
	}
	return output
}

// compile returns the program that the compiler makes from all those arguments.
func compile(t *testing.T, compiler string, arguments ...[]string) string {
	t.Helper()
	dir := t.TempDir()
	all := append([]string{"-o", "program"}, warnings...)
	for _, some := range arguments {
		all = append(all, some...)
	}
	run(t, dir, compiler, all...)
	return filepath.Join(dir, "program")
}

func linkFlags(lib string) []string {
	return []string{"-I" + installed("include"), "-L" + lib, "-Wl,-rpath," + lib, "-lgawain", "-lm", "-pthread"}
}

func read(t *testing.T, path string) string {
	t.Helper()
	contents, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(contents)
}

func write(t *testing.T, name, contents string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(contents), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func expect(t *testing.T, output, part string) {
	t.Helper()
	if !strings.Contains(output, part) {
		t.Errorf("expected %q in:\n%s", part, output)
	}
}
