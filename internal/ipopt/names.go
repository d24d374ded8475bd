package ipopt

import (
	"fmt"
	"slices"
	"strings"

	"gawain/core"
)

// find returns the option of the table that has the name, or nil.
func find(name string) *option {
	for k := range table {
		if slices.Contains(strings.Fields(table[k].names), name) {
			return &table[k]
		}
	}
	return nil
}

func tableNames() (names []string) {
	for _, o := range table {
		names = append(names, strings.Fields(o.names)...)
	}
	return names
}

func ownNames() (names []string) {
	for _, o := range core.OptionTable() {
		names = append(names, o.Name)
	}
	return names
}

func internalNames() (names []string) {
	for _, group := range internals {
		names = append(names, strings.Fields(group.names)...)
	}
	return names
}

func isOwn(name string) bool { return slices.Contains(ownNames(), name) }

// isInternal also takes any of IPOPT's options for its restoration phase, as in resto.tol.
func isInternal(name string) bool {
	name, restoration := strings.CutPrefix(name, "resto.")
	return restoration && find(name) != nil || slices.Contains(internalNames(), name) ||
		slices.ContainsFunc(internalPrefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

func isKnown(name string) bool {
	name = strings.ToLower(name)
	return find(name) != nil || isOwn(name) || isInternal(name)
}

// unknown refuses a name, and suggests the nearest known one. A tie goes to an option with an effect.
func unknown(name string) error {
	const longest = 80
	name = name[:min(len(name), longest)]
	nearest := slices.MinFunc(slices.Concat(tableNames(), ownNames(), internalNames()), func(a, b string) int {
		return editDistance(name, a) - editDistance(name, b)
	})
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
