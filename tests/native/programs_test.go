//go:build linux || darwin

package native_test

import (
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

// runEach runs each of a C program's tests in a process of its own.
func runEach(t *testing.T, program string) {
	names := strings.Fields(run(t, "", program))
	if len(names) == 0 {
		t.Fatal("the program lists no tests")
	}
	for _, name := range names {
		t.Run(name, func(t *testing.T) { run(t, source("tests/c"), program, name) })
	}
}

func cSources(names ...string) []string {
	arguments := []string{"-O1"}
	for _, name := range names {
		arguments = append(arguments, source("tests/c/"+name+".c"))
	}
	return arguments
}

func TestC(t *testing.T) {
	sources := strings.Split(strings.TrimSpace(run(t, "", "sh", source("tests/c/sources.sh"), runtime.GOOS)), "\n")
	runEach(t, compile(t, "cc", cSources(), sources, linkFlags(installed("lib"))))
}

func compileFortranTest(t *testing.T, name string) string {
	need(t, "gfortran")
	return compile(t, "gfortran", []string{"-std=f2008", "-g", "-fcheck=all", "-Wno-unused-dummy-argument",
		"-ffpe-trap=invalid,zero,overflow", installed("include/gawain.f90"), source("tests/fortran/" + name)},
		linkFlags(installed("lib")))
}

func TestFortranFits(t *testing.T) {
	expect(t, run(t, "", compileFortranTest(t, "fits_test.f90")), "passed")
}

func TestFortran(t *testing.T) {
	program := compileFortranTest(t, "module_test.f90")
	expect(t, run(t, "", program), "passed")
	checkStackIsNotExecutable(t, program)
	if runtime.GOARCH == "amd64" { // most arm64 processors cannot trap
		output, _ := try("", program, "then-divide-by-zero")
		expect(t, output, "passed")
		expect(t, output, "SIGFPE")
	}
}

// gfortran's hidden static lengths would make the module unsafe for threads.
func TestFortranModuleHasNoStaticVariables(t *testing.T) {
	need(t, "gfortran")
	symbols := run(t, "", "nm", compile(t, "gfortran", []string{"-c", installed("include/gawain.f90")}))
	expect(t, symbols, "gawain_minimize")
	if static := captures(`(?m) b (\S+)$`, symbols); len(static) > 0 {
		t.Errorf("the module keeps %v in static memory", static)
	}
}

// The examples, with what each must print. The last three values are those of the
// catenary, of the grid's eigenvalue 8·41²·sin²(π/82), and of the fit with its width eliminated.
var examples = []struct{ source, target, prints string }{
	{"hs71.c", "hs71", "f = 17.01401"},
	{"hs71.f90", "hs71_fortran", "f = 17.01401"},
	{"sparse.c", "sparse", "lowest point = -0.796"},
	{"matrix_free.c", "matrix_free", "eigenvalue = 19.729"},
	{"fit.c", "fit", "height = 5.0345 +- 0.0539"},
}

// buildAsDocumented compiles a C or Fortran file with the flags from pkg-config.
func buildAsDocumented(t *testing.T, file string) string {
	need(t, "pkg-config")
	compiler, files := "cc", []string{"-std=c99", "-pedantic", file}
	if filepath.Ext(file) == ".f90" {
		need(t, "gfortran")
		module := strings.TrimSpace(run(t, "", "pkg-config", "--variable=fortran_module", "gawain"))
		compiler, files = "gfortran", []string{"-std=f2008", "-Wtrampolines", module, file}
	}
	flags := strings.Fields(run(t, "", "pkg-config", "--cflags", "--libs", "gawain"))
	program := compile(t, compiler, files, flags, []string{"-lm", "-Wl,-rpath," + installed("lib")})
	checkStackIsNotExecutable(t, program)
	return program
}

func TestExamplesThroughPkgConfig(t *testing.T) {
	for _, example := range examples {
		t.Run(example.source, func(t *testing.T) {
			expect(t, run(t, "", buildAsDocumented(t, source("examples/"+example.source))), example.prints)
		})
	}
}

func TestExamplesThroughCMake(t *testing.T) {
	need(t, "cmake")
	build := t.TempDir()
	run(t, build, "cmake", "-DCMAKE_PREFIX_PATH="+prefix, source("examples"))
	run(t, build, "cmake", "--build", ".")
	for _, example := range examples {
		t.Run(example.source, func(t *testing.T) {
			if filepath.Ext(example.source) == ".f90" {
				need(t, "gfortran")
			}
			expect(t, run(t, "", filepath.Join(build, example.target)), example.prints)
		})
	}
}

// The first listing of each page is a whole program.
func TestManual(t *testing.T) {
	for page, file := range map[string]string{"c": "first.c", "fortran": "first.f90"} {
		t.Run(page, func(t *testing.T) {
			listing := regexp.MustCompile("(?s)```" + page + "\n(.*?)```").FindStringSubmatch(read(t, source("docs/"+page+".md")))
			expect(t, run(t, "", buildAsDocumented(t, write(t, file, listing[1]))), "x = 0.600 0.800")
		})
	}
}
