// Package amplfunc calls the functions that a .nl file imports from shared libraries, by the
// conventions of the AMPL Solver Library.
//
// Libraries keep state, so all their code runs on one thread, which serves the whole process.
// They stay loaded until it ends. Only the system_ files know the operating system.
package amplfunc

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
)

// ErrNoLoader is the error of a program that was built without cgo.
var ErrNoLoader = errors.New("this program was built without cgo, so it cannot load a library")

// Function is what a library has registered under one name.
type Function struct {
	Name         string
	TakesStrings bool
	Arity        Arity
	entry        uintptr // its amplfunc_function
}

// Arity is a number of arguments. A negative one stands for −Arity−1 or more.
type Arity int

// Allows reports whether a call may have so many arguments.
func (a Arity) Allows(count int) bool { return count == int(a) || a < 0 && count >= -int(a)-1 }

func (a Arity) String() string {
	if a < 0 {
		return fmt.Sprint("at least ", -int(a)-1)
	}
	return fmt.Sprint(int(a))
}

// Libraries are those that the environment names.
type Libraries struct {
	// Failures has a sentence for each one that could not be loaded.
	Failures []string

	variable  string
	paths     []string // of the others
	functions map[string]*Function
}

// Open loads the libraries. It reads the environment each time, since Pyomo sets that for each model.
func Open() (*Libraries, error) {
	if !hasLoader {
		return nil, ErrNoLoader
	}
	l := &Libraries{functions: map[string]*Function{}}
	for _, l.variable = range [...]string{"ampl_funclibs", "AMPLFUNC"} {
		if paths := splitPaths(getenv(l.variable)); len(paths) > 0 {
			for _, path := range paths {
				l.add(path)
			}
			return l, nil
		}
	}
	return nil, errors.New("no library is named: set AMPLFUNC to the path of the one that has it")
}

// splitPaths takes a path from each line. It may stand in either quote mark.
func splitPaths(list string) (paths []string) {
	for line := range strings.Lines(list) {
		path := strings.TrimSpace(line)
		if last := len(path) - 1; last > 0 && path[0] == path[last] && (path[0] == '"' || path[0] == '\'') {
			path = path[1:last]
		}
		if path != "" {
			paths = append(paths, path)
		}
	}
	return paths
}

func (l *Libraries) add(path string) {
	functions, err := loadOnce(path)
	if err != nil {
		l.Failures = append(l.Failures, fmt.Sprintf("the library %q of %s cannot be loaded: %v", path, l.variable, err))
		return
	}
	l.paths = append(l.paths, path)
	for _, f := range functions {
		if l.functions[f.Name] == nil {
			l.functions[f.Name] = f
		}
	}
}

// Find returns the first function of that name.
func (l *Libraries) Find(name string) (*Function, error) {
	if f := l.functions[name]; f != nil {
		return f, nil
	}
	causes := l.Failures
	if len(l.paths) > 0 {
		causes = append([]string{fmt.Sprintf("it is not in %q, which %s names", l.paths, l.variable)}, causes...)
	}
	return nil, errors.New(strings.Join(causes, "; "))
}

var (
	turn   sync.Mutex // so that goroutines wait in Go, where they hold no thread
	loaded = map[string][]*Function{}
)

func loadOnce(path string) ([]*Function, error) {
	// A bare name is a file in the current folder. The system would search its own folders for it.
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	turn.Lock()
	defer turn.Unlock()
	functions, known := loaded[path]
	if !known {
		if functions, err = load(path); err != nil {
			return nil, errors.New(strings.TrimPrefix(err.Error(), path+": "))
		}
		loaded[path] = functions
	}
	return functions, nil
}
