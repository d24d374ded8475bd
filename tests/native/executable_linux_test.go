package native_test

import (
	"os"
	"path/filepath"
	"testing"
)

func TestInstalledExecutableStandsAlone(t *testing.T) {
	program := installed("bin/gawain")
	expect(t, run(t, "", "readelf", "-d", program), "no dynamic section")
	expect(t, run(t, "", "env", "-i", program, "solve", source("core/nl/testdata/hs71.nl")), "17.01401")
}

func TestInstalledExecutableHandsImportsToItsTwin(t *testing.T) {
	library := "AMPLFUNC=" + compile(t, "cc", []string{"-shared", "-fPIC", source("core/nl/testdata/functions.c"), "-lm"})
	model, program := source("core/nl/testdata/imports.nl"), installed("bin/gawain")
	expect(t, run(t, "", "env", "-i", library, program, "solve", model), "success")

	link, copied := filepath.Join(t.TempDir(), "ipopt"), filepath.Join(t.TempDir(), "ipopt")
	if err := os.Symlink(program, link); err != nil {
		t.Fatal(err)
	}
	run(t, "", "cp", program, copied)
	expect(t, run(t, "", "env", "-i", library, link, model), "Optimal Solution Found")
	expect(t, run(t, "", "env", "-i", library, "PATH="+installed("bin"), copied, model), "Optimal Solution Found")
	expect(t, run(t, "", "env", "-i", library, "FAREWELL=goodbye", link, model), "goodbye")

	alone, _ := try("", "env", "-i", library, copied, model)
	expect(t, alone, "gawain-dynamic can, but it is neither beside this program nor on PATH")
	piped, _ := try("", "sh", "-c", `cat "$1" | "$0" /dev/stdin`, program, model)
	expect(t, piped, "a pipe cannot be read twice")
}
