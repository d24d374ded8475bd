// Package colouring groups the columns of a sparse matrix so that one finite
// difference gives a whole group.
package colouring

import (
	"math/bits"
	"slices"

	"gawain/core/internal/linalg"
	"gawain/internal/machine"
)

// Columns is a pattern seen by columns.
type Columns struct {
	rows  int
	start []int32
	row   []int32
	place []int32
}

// Column returns the rows of column j, and where each entry is in the matrix's Value.
func (c *Columns) Column(j int32) (rows, places []int32) {
	from, to := c.start[j], c.start[j+1]
	return c.row[from:to], c.place[from:to]
}

// OfRows returns the columns of a's rows from ≤ i < to, counting rows from from.
func OfRows(a *linalg.Matrix, from, to int) *Columns {
	return collect(to-from, a.Cols, func(add func(i, j, place int32)) {
		for i := from; i < to; i++ {
			for k := a.Start[i]; k < a.Start[i+1]; k++ {
				add(int32(i-from), a.Index[k], k)
			}
		}
	})
}

// OfSymmetric returns the whole columns of the matrix whose lower triangle is a.
func OfSymmetric(a *linalg.Matrix) *Columns {
	return collect(a.Rows, a.Cols, func(add func(i, j, place int32)) {
		for i := range int32(a.Rows) {
			for k := a.Start[i]; k < a.Start[i+1]; k++ {
				add(i, a.Index[k], k)
				if a.Index[k] != i {
					add(a.Index[k], i, k)
				}
			}
		}
	})
}

func collect(rows, cols int, entries func(add func(i, j, place int32))) *Columns {
	c := &Columns{rows: rows, start: make([]int32, cols+1)}
	entries(func(_, j, _ int32) { c.start[j+1]++ })
	for j := range cols {
		c.start[j+1] += c.start[j]
	}
	c.row, c.place = machine.Large[int32](int(c.start[cols])), machine.Large[int32](int(c.start[cols]))
	next := append([]int32{}, c.start...)
	entries(func(i, j, place int32) {
		c.row[next[j]], c.place[next[j]] = i, place
		next[j]++
	})
	return c
}

// Groups partitions the columns that have entries so that no two in a group
// share a row (Curtis, Powell and Reid).
func (c *Columns) Groups() [][]int32 { return c.groups(false) }

// SymmetricGroups is Groups for a symmetric matrix (Powell and Toint). Read
// entry (i, j) from whichever of the two columns comes in the earlier group.
// The rows of earlier columns are then known, so a dense row costs one group.
func (c *Columns) SymmetricGroups() [][]int32 { return c.groups(true) }

func (c *Columns) groups(symmetric bool) (groups [][]int32) {
	takenBy, known := make([]int, c.rows), make([]bool, c.rows)
	for left := c.longestFirst(); len(left) > 0; {
		var group []int32
		colour, rest := len(groups)+1, left[:0]
	columns:
		for _, j := range left {
			rows, _ := c.Column(j)
			for _, i := range rows {
				if takenBy[i] == colour && !known[i] {
					rest = append(rest, j)
					continue columns
				}
			}
			for _, i := range rows {
				takenBy[i] = colour
			}
			group = append(group, j)
		}
		if symmetric {
			for _, j := range group {
				known[j] = true
			}
		}
		groups, left = append(groups, group), rest
	}
	return groups
}

// longestFirst orders the columns by the number of binary digits in their
// length. Near ties keep their order, which is the best one for a band.
func (c *Columns) longestFirst() []int32 {
	var classes [33][]int32
	for j := range int32(len(c.start) - 1) {
		class := bits.Len32(uint32(c.start[j+1] - c.start[j]))
		classes[class] = append(classes[class], j)
	}
	slices.Reverse(classes[:])
	return slices.Concat(classes[:len(classes)-1]...)
}
