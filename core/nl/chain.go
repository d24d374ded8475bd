package nl

import (
	"slices"

	"gawain/core/internal/modelfile"
	"gawain/internal/machine"
)

// chain applies the chain rule, to give some sums their gradients by the variables.
//
// It keeps the gradients that are wanted, and those of sums that several kept ones depend on. Every
// other sum has one owner, and takes part in that owner's reverse sweep. So neither a deep nest with
// many variables, nor a long recurrence that many rows read, costs quadratic time.
type chain struct {
	*model
	row []int32 // by sum: its row below, or none

	// A row for each kept sum that has sums among its inputs. A row needs only earlier ones.
	members  lists // the sum and those that it owns, each before its inputs
	sources  lists // the kept sums that they read
	gradient lists // the pattern
}

const (
	none   int32 = -1
	shared int32 = -2
)

// innerInputs returns the addresses of the sums among a sum's inputs, which come last.
func (m *model) innerInputs(id int32) []int32 {
	inputs := m.partials.of(id)
	k := len(inputs)
	for k > 0 && inputs[k-1] >= m.n {
		k--
	}
	return inputs[k:]
}

// owners returns the owner of each sum: itself if it is kept, and none if no wanted sum needs it.
func (m *model) owners(wanted []bool) []int32 {
	owner := slices.Repeat([]int32{none}, len(m.sums))
	for _, id := range slices.Backward(m.order) {
		if wanted[id] || owner[id] == shared {
			owner[id] = id
		}
		if owner[id] == none {
			continue
		}
		for _, input := range m.innerInputs(id) {
			if of := &owner[input-m.n]; *of == none {
				*of = owner[id]
			} else if *of != owner[id] {
				*of = shared
			}
		}
	}
	return owner
}

// newChain returns nil if the gradients have more entries than the limit, or take too much work.
func newChain(m *model, wanted []bool, limit int) *chain {
	machine.Must(48*len(m.sums)+4*int(m.n), modelfile.Loading)
	owner := m.owners(wanted)
	// Threading the sums in order leaves each owner's list in reverse order.
	latest, before := slices.Repeat([]int32{none}, len(m.sums)), make([]int32, len(m.sums))
	c := &chain{model: m, row: slices.Repeat([]int32{none}, len(m.sums)), members: newLists(0, 0)}
	sources, gradient := newPatternMaker(0, len(m.sums), 0), newPatternMaker(0, int(m.n), 0)
	work := 0
	for _, id := range m.order {
		if owner[id] == none {
			continue
		}
		before[id], latest[owner[id]] = latest[owner[id]], id
		if owner[id] != id || len(m.innerInputs(id)) == 0 {
			continue
		}
		for member := id; member != none; member = before[member] {
			c.members.items = append(c.members.items, member)
		}
		c.row[id] = int32(len(c.members.start) - 1)
		work += c.addRow(c.members.end(), owner, sources, gradient)
		if len(gradient.items) > limit || work > maxChainWork {
			return nil
		}
	}
	return c
}

// addRow finds the sources and the pattern of a kept sum, and returns the work of its row.
func (c *chain) addRow(members, owner []int32, sources, gradient *patternMaker) (work int) {
	for _, member := range members {
		for _, input := range c.partials.of(member) {
			if input < c.n {
				gradient.add(input)
			} else if id := input - c.n; owner[id] == id {
				sources.add(id)
			}
		}
	}
	for _, source := range sources.items[sources.first:] {
		pattern := c.pattern(source)
		for _, variable := range pattern {
			gradient.add(variable)
		}
		work += len(pattern)
	}
	sources.endRow()
	gradient.endRow()
	c.sources, c.gradient = sources.lists, gradient.lists
	return work
}

// pattern returns the variables on which a kept sum depends, in order.
func (c *chain) pattern(id int32) []int32 {
	if c.row[id] == none {
		return c.partials.of(id)
	}
	return c.gradient.of(c.row[id])
}

// gradients holds a chain's values at one point.
type gradients struct {
	*chain
	partialValues []float64
	values        []float64
}

func (c *chain) newGradients(partialValues []float64) *gradients {
	machine.Must(8*len(c.gradient.items), modelfile.Loading)
	return &gradients{c, partialValues, make([]float64, len(c.gradient.items))}
}

// of returns the gradient of a kept sum, in the order of its pattern.
func (g *gradients) of(id int32) []float64 {
	if g.row[id] == none {
		return in(g.partialValues, g.partials.span(id))
	}
	return in(g.values, g.gradient.span(g.row[id]))
}

// update computes the gradients. dense has a zero for each address, before and after.
func (g *gradients) update(dense []float64) {
	adjoints := dense[g.n:]
	for row := range int32(len(g.members.start) - 1) {
		members := g.members.of(row)
		adjoints[members[0]] = 1
		for _, id := range members {
			scatter(adjoints[id], g.partials.of(id), in(g.partialValues, g.partials.span(id)), dense)
			adjoints[id] = 0
		}
		for _, id := range g.sources.of(row) {
			scatter(adjoints[id], g.pattern(id), g.of(id), dense)
			adjoints[id] = 0
		}
		gather(g.gradient.of(row), dense, in(g.values, g.gradient.span(row)))
	}
}

// scatter adds a multiple of a sparse vector to a dense one. A zero multiple adds nothing, not even
// the NaN of a branch that was not chosen.
func scatter(factor float64, pattern []int32, values, dense []float64) {
	if factor == 0 {
		return
	}
	values = values[:len(pattern)]
	for k, j := range pattern {
		dense[j] += factor * values[k]
	}
}

// gather moves the entries of a pattern out of a dense vector.
func gather(pattern []int32, dense, values []float64) {
	values = values[:len(pattern)]
	for k, j := range pattern {
		values[k], dense[j] = dense[j], 0
	}
}
