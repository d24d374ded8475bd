package nl

import (
	"slices"

	"gawain/core/internal/modelfile"
	"gawain/internal/machine"
)

// lists holds several lists of integers end to end, as the pattern of a sparse matrix does by rows.
type lists struct{ start, items []int32 }

func newLists(count, capacity int) lists {
	return lists{make([]int32, 1, count+1), make([]int32, 0, capacity)}
}

func (l *lists) span(i int32) span  { return span{l.start[i], l.start[i+1]} }
func (l *lists) of(i int32) []int32 { return l.items[l.start[i]:l.start[i+1]] }

// end closes the list that the latest items make, and returns it.
func (l *lists) end() []int32 {
	l.start = append(l.start, int32(len(l.items)))
	return l.items[l.start[len(l.start)-2]:]
}

// coordinates returns the row and the column of each entry of a pattern.
func (l *lists) coordinates() (rows, cols []int32) {
	machine.Must(8*len(l.items), "a pattern")
	rows = make([]int32, len(l.items))
	for i := range int32(len(l.start) - 1) {
		row := in(rows, l.span(i))
		for k := range row {
			row[k] = i
		}
	}
	return rows, slices.Clone(l.items)
}

// groupBy lists, for each key below count, the places in keys that hold it.
func groupBy(keys []int32, count int) lists {
	machine.Must(4*(count+len(keys)), modelfile.Loading)
	start := make([]int32, count+2)
	for _, key := range keys {
		start[key+2]++
	}
	for key := range count {
		start[key+2] += start[key+1]
	}
	items := make([]int32, len(keys))
	for k, key := range keys {
		items[start[key+1]] = int32(k)
		start[key+1]++
	}
	return lists{start[:count+1], items}
}

// patternMaker builds a pattern row by row, sorted and without duplicates.
type patternMaker struct {
	lists
	place []int32 // by column: 1 + its latest place in items, or 0
	first int32   // the place at which the row at hand starts
}

func newPatternMaker(rows, columns, capacity int) *patternMaker {
	return &patternMaker{lists: newLists(rows, capacity), place: make([]int32, columns)}
}

func (p *patternMaker) add(column int32) {
	if p.place[column] <= p.first {
		p.items = append(roomy(p.items), column)
		p.place[column] = int32(len(p.items))
	}
}

// endRow sorts the row, after which slot knows its entries.
func (p *patternMaker) endRow() {
	row := p.end()
	if !slices.IsSorted(row) {
		slices.Sort(row)
		for k, column := range row {
			p.place[column] = p.first + int32(k) + 1
		}
	}
	p.first = int32(len(p.items))
}

func (p *patternMaker) slot(column int32) int32 { return p.place[column] - 1 }

// compress returns the pattern of the entries at (rows[k], cols[k]) of a square matrix, and replaces
// each of rows by its entry's place in that pattern.
func compress(rows, cols []int32, size int) lists {
	byRow, maker := groupBy(rows, size), newPatternMaker(size, size, min(len(rows), 4*size))
	for i := range int32(size) {
		entries := byRow.of(i)
		for _, k := range entries {
			maker.add(cols[k])
		}
		maker.endRow()
		for _, k := range entries {
			rows[k] = maker.slot(cols[k])
		}
	}
	return maker.lists
}
