package ipopt

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"gawain/core"
)

// class says what becomes of an option.
type class int

const (
	basicClass class = iota
	furtherClass
	ownClass // one of Gawain's
	unmetClass
	internalClass
)

// entry is what a name stands for.
type entry struct {
	class
	values values
	set    func(s *Settings, v value) // of a basic or further option
	usual  string                     // of an unmet one
}

// eachEntry visits every name.
func eachEntry(visit func(name string, e entry)) {
	all := func(names string, e entry) {
		for name := range strings.FieldsSeq(names) {
			visit(name, e)
		}
	}
	for kind, table := range [...][]option{basicClass: basic, furtherClass: further} {
		for _, o := range table {
			all(o.names, entry{class: class(kind), values: o.values, set: o.set})
		}
	}
	for _, o := range core.OptionTable() {
		visit(o.Name, entry{class: ownClass})
	}
	for _, o := range unmet {
		visit(o.name, entry{class: unmetClass, values: o.values, usual: o.usual})
	}
	for _, group := range internals {
		all(group.names, entry{class: internalClass, values: group.values})
	}
}

var entries = sync.OnceValue(func() map[string]entry {
	byName := make(map[string]entry, 512)
	eachEntry(func(name string, e entry) { byName[name] = e })
	return byName
})

// find also knows each of IPOPT's options for its restoration phase, as in resto.tol.
func find(name string) (e entry, known bool) {
	name, restoration := strings.CutPrefix(strings.ToLower(name), "resto.")
	if e, known = entries()[name]; known && restoration {
		return entry{class: internalClass, values: e.values}, e.class != ownClass
	} else if !known && slices.ContainsFunc(internalPrefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
		return entry{class: internalClass, values: values{parse: path.parse}}, true
	}
	return e, known
}

func isKnown(name string) bool {
	_, known := find(name)
	return known
}

// unknown refuses a name, and suggests the nearest known one. A tie goes to an option with an effect.
func unknown(name string) error {
	const longest = 80
	name = name[:min(len(name), longest)]
	rank := func(known string) int {
		return editDistance(name, known)*int(internalClass+1) + int(entries()[known].class)
	}
	nearest := slices.MinFunc(slices.Sorted(maps.Keys(entries())), func(a, b string) int { return rank(a) - rank(b) })
	return fmt.Errorf("unknown option %q; the nearest known one is %q", name, nearest)
}

// editDistance is Levenshtein's.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
