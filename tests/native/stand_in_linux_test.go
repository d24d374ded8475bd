package native_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gawain/internal/ipopt"
)

// TestStandIn builds IPOPT's clients with the flags of ipopt.pc alone.
func TestStandIn(t *testing.T) {
	need(t, "pkg-config")
	dir := t.TempDir()
	run(t, root, "make", "install-ipopt", "DESTDIR=", "PREFIX="+dir)
	lib := filepath.Join(dir, "lib/gawain-ipopt/lib")
	t.Setenv("PKG_CONFIG_PATH", filepath.Join(lib, "pkgconfig"))
	flags := strings.Fields(run(t, "", "pkg-config", "--cflags", "--libs", "ipopt"))

	t.Run("files", func(t *testing.T) {
		expect(t, run(t, "", "pkg-config", "--modversion", "ipopt"), ipopt.Version+"\n")
		if beside, _ := os.ReadDir(filepath.Join(dir, "lib")); len(beside) != 1 {
			t.Errorf("the loader's path has %v", beside)
		}
		dynamic := run(t, "", "readelf", "-d", filepath.Join(lib, "libipopt.so"))
		expect(t, dynamic, "[libipopt.so.3]")
		for _, needed := range captures(`NEEDED.*\[(\S+?)\.so`, dynamic) {
			if !slices.Contains([]string{"libc", "libpthread", "libdl"}, needed) {
				t.Errorf("the library needs %s", needed)
			}
		}
		const want = `AddIpoptIntOption AddIpoptNumOption AddIpoptStrOption CreateIpoptProblem FreeIpoptProblem GetIpoptCurrentIterate
			GetIpoptCurrentViolations GetIpoptVersion IpoptGetAvailableLinearSolvers IpoptSolve OpenIpoptOutputFile SetIntermediateCallback
			SetIpoptProblemScaling ipaddintoption_ ipaddnumoption_ ipaddstroption_ ipcreate_ ipfree_ ipgetcurriterate_ ipgetcurrviolations_
			ipopenoutputfile_ ipsetcallback_ ipsetproblemscaling_ ipsolve_ ipunsetcallback_`
		exported := captures(`(?m) (\S+)$`, run(t, "", "nm", "-D", "--defined-only", filepath.Join(lib, "libipopt.so")))
		if !slices.Equal(exported, strings.Fields(want)) {
			t.Errorf("the library exports %v", exported)
		}
	})
	t.Run("C", func(t *testing.T) {
		program := compile(t, "cc", cSources("main", "../ipopt/client"), flags, []string{"-I" + installed("include"), "-lm"})
		for _, name := range strings.Fields(run(t, "", program)) {
			t.Run(name, func(t *testing.T) { run(t, t.TempDir(), program, name) })
		}
	})
	t.Run("Fortran 77", func(t *testing.T) {
		need(t, "gfortran")
		program := compile(t, "gfortran", []string{"-Wno-unused-dummy-argument", "-Wno-unused-parameter", "-ffpe-trap=invalid,zero,overflow", source("tests/ipopt/client.f")}, flags)
		folder := t.TempDir()
		expect(t, run(t, folder, program), "solution  0.6000  0.8000 16.0000  1.0000  4.0000  0.0000  0.0000")
		expect(t, read(t, filepath.Join(folder, "log")), "EXIT: Optimal Solution Found.")
	})
	t.Run("manual", func(t *testing.T) {
		listing := regexp.MustCompile("(?s)```c\n(.*?)```").FindStringSubmatch(read(t, source("docs/ipopt.md")))
		file := write(t, "first.c", listing[1])
		expect(t, run(t, "", compile(t, "cc", []string{"-std=c99", "-pedantic", "-Wno-unused-parameter", file}, flags)), "x = 1.000")
	})
}
