// Package goapi_test checks the Go interface from outside, as its users see it.
package goapi_test

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"strings"
	"testing"
)

func TestFrozenSurfaceIsKept(t *testing.T) {
	today := describe(load(t, "gawain/core", "gawain/core/sif", "gawain/core/nl"))
	lines := strings.Split(read(t, "frozen.txt"), "\n")
	checked := 0
	for _, line := range lines {
		if line == "" || strings.HasPrefix(line, "#") {
			continue
		}
		checked++
		name, want, _ := strings.Cut(line, ": ")
		if got, ok := today.entries[name]; !ok {
			t.Errorf("%s is gone", name)
		} else if got != want {
			t.Errorf("%s was %s, and is now %s", name, want, got)
		}
	}
	if checked == 0 {
		t.Error("frozen.txt lists nothing")
	}
}

// load reads the compiler's own record of each package.
func load(t *testing.T, paths ...string) (packages []*types.Package) {
	exports := map[string]string{}
	listing := run(t, ".", "go", append([]string{"list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}"}, paths...)...)
	for line := range strings.Lines(listing) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = file
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exports[path])
	})
	for _, path := range paths {
		p, err := compiled.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		packages = append(packages, p)
	}
	return packages
}

// surface describes all that a program can name. It calls a type by its public
// name, so that the internal package behind an alias is free to change.
type surface struct {
	public  map[types.Type]string
	entries map[string]string
}

func describe(packages []*types.Package) surface {
	s := surface{map[types.Type]string{}, map[string]string{}}
	exported := map[string]types.Object{}
	for _, p := range packages {
		for _, name := range p.Scope().Names() {
			if object := p.Scope().Lookup(name); object.Exported() {
				exported[p.Name()+"."+name] = object
				// Of two names for one type, the first in the alphabet stands for it.
				if _, ok := object.(*types.TypeName); ok && s.public[types.Unalias(object.Type())] == "" {
					s.public[types.Unalias(object.Type())] = p.Name() + "." + name
				}
			}
		}
	}
	for name, object := range exported {
		switch object := object.(type) {
		case *types.TypeName:
			s.entries[name] = "type " + s.spell(object.Type().Underlying())
			s.addMembers(name, object.Type())
		case *types.Const:
			s.entries[name] = "const " + s.spell(object.Type())
			if name != "core.Version" {
				s.entries[name] += " = " + object.Val().ExactString()
			}
		case *types.Var:
			s.entries[name] = "var " + s.spell(object.Type())
		default:
			s.entries[name] = s.spell(object.Type())
		}
	}
	return s
}

// addMembers leaves promoted fields out, because a struct literal cannot set them.
func (s surface) addMembers(name string, t types.Type) {
	if fields, ok := t.Underlying().(*types.Struct); ok {
		for field := range fields.Fields() {
			if !field.Exported() {
				continue
			}
			s.entries[name+"."+field.Name()] = "field " + s.spell(field.Type())
			s.addMembers(name+"."+field.Name(), field.Type()) // the type of Options.Auglag has no public name
		}
	}
	// A value's methods are a pointer's too, so a receiver may change only towards a value.
	for receiver, of := range map[string]types.Type{name: t, "(*" + name + ")": types.NewPointer(t)} {
		for method := range types.NewMethodSet(of).Methods() {
			if method.Obj().Exported() {
				s.entries[receiver+"."+method.Obj().Name()] = "method " + s.spell(method.Type())
			}
		}
	}
}

// spell writes a type without the names of parameters, which no caller depends on.
func (s surface) spell(t types.Type) string {
	t = types.Unalias(t)
	if name := s.public[t]; name != "" {
		return name
	}
	switch t := t.(type) {
	case *types.Struct:
		return "struct"
	case *types.Interface:
		if t.Empty() {
			return "any"
		}
	case *types.Pointer:
		return "*" + s.spell(t.Elem())
	case *types.Slice:
		return "[]" + s.spell(t.Elem())
	case *types.Map:
		return fmt.Sprintf("map[%s]%s", s.spell(t.Key()), s.spell(t.Elem()))
	case *types.Signature:
		parameters := s.spellAll(t.Params())
		if t.Variadic() {
			parameters += "..."
		}
		return strings.TrimSuffix(fmt.Sprintf("func(%s) (%s)", parameters, s.spellAll(t.Results())), " ()")
	}
	return t.String()
}

func (s surface) spellAll(list *types.Tuple) string {
	var all []string
	for v := range list.Variables() {
		all = append(all, s.spell(v.Type()))
	}
	return strings.Join(all, ", ")
}
