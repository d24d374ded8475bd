package linalg

import (
	"slices"

	"gawain/internal/machine"
)

const (
	// A column belongs to the border if it has this many times the median's entries.
	borderRatio = 4
	// The most columns in the border, and in a block.
	mostBorder, mostBlock = 3000, 50
	// The border's dense factor may take this much work for each entry of the matrix.
	borderWork = 2000
)

// Arrow factorises AᵀWA + diag(d) where a few shared columns of A, the border, join many small blocks of columns that share
// no row: cameras and points, or common and own parameters of many data sets. It eliminates the blocks straight
// from A's rows, into the border's dense Schur complement, so it needs no ordering and never holds AᵀWA.
type Arrow struct {
	border []int32 // its columns
	place  []int32 // of each column in the border, or −1
	blocks []arrowBlock
	loose  []int32 // the rows that no block has
	schur  *Triangle
	skip   []bool

	local []int32 // work space: each column's place in its block's panel
	three threeRows
	work  []float64
}

// arrowBlock has the rows of the factor for some columns. The panel holds their triangle, and beside it their entries in the border.
type arrowBlock struct {
	columns, rows []int32
	touched       []int32 // the places in the border that its rows reach, ascending
	panel         []float64
}

func (b *arrowBlock) row(k int) []float64 {
	width := len(b.columns) + len(b.touched)
	return b.panel[k*width:][:width]
}

// threeFrom returns the border's part of three rows from k on. The last row stands in for any that are missing.
func (b *arrowBlock) threeFrom(k int) (rows [3][]float64) {
	for l := range rows {
		rows[l] = b.row(min(k+l, len(b.columns)-1))[len(b.columns):]
	}
	return rows
}

// NewArrow returns nil unless a's pattern has that form, and the factor fits.
func NewArrow(a *Matrix, fits func(bytes float64) bool) *Arrow {
	f := &Arrow{place: make([]int32, a.Cols), local: make([]int32, a.Cols)}
	counts := f.local
	for _, j := range a.Index {
		counts[j]++
	}
	heavy := borderRatio * max(1, slices.Sorted(slices.Values(counts))[a.Cols/2])
	for j, count := range counts {
		if f.place[j] = -1; count > heavy {
			f.place[j], f.border = int32(len(f.border)), append(f.border, int32(j))
		}
	}
	order := float64(len(f.border))
	if order > mostBorder || order*order*order > borderWork*float64(len(a.Index)) || !f.findBlocks(a) {
		return nil
	}
	entries := 0
	for _, b := range f.blocks {
		entries += len(b.columns) * (len(b.columns) + len(b.touched))
	}
	if !fits(8 * (float64(entries) + order*order)) {
		return nil
	}
	store := machine.Large[float64](entries)
	for k, b := range f.blocks {
		size := len(b.columns) * (len(b.columns) + len(b.touched))
		f.blocks[k].panel, store = store[:size:size], store[size:]
	}
	f.schur, f.work = NewTriangle(len(f.border)), make([]float64, len(f.border)+mostBlock)
	f.three = newThreeRows(len(f.work))
	return f
}

// findBlocks groups the other columns by the rows that they share. It reports false if a group is too large.
func (f *Arrow) findBlocks(a *Matrix) bool {
	parent, owner := make([]int32, a.Cols), make([]int32, a.Rows) // a root has minus its size
	for j := range parent {
		parent[j] = -1
	}
	root := func(j int32) int32 {
		for parent[j] >= 0 {
			j = parent[j]
		}
		return j
	}
	for i := range owner {
		owner[i] = -1
		for _, j := range a.Index[a.Start[i]:a.Start[i+1]] {
			if f.place[j] >= 0 {
				continue
			} else if j = root(j); owner[i] < 0 {
				owner[i] = j
			} else if j != owner[i] {
				if parent[owner[i]], parent[j] = parent[owner[i]]+parent[j], owner[i]; parent[owner[i]] < -mostBlock {
					return false
				}
			}
		}
	}
	number := f.local // of each root's block
	clear(number)
	for j := range int32(a.Cols) {
		if f.place[j] < 0 && parent[j] < 0 {
			number[j], f.blocks = int32(len(f.blocks)), append(f.blocks, arrowBlock{columns: make([]int32, 0, -parent[j])})
		}
	}
	for j := range int32(a.Cols) {
		if f.place[j] < 0 {
			b := &f.blocks[number[root(j)]]
			b.columns = append(b.columns, j)
		}
	}
	for i, j := range owner {
		if j < 0 {
			f.loose = append(f.loose, int32(i))
		} else {
			b := &f.blocks[number[root(j)]]
			b.rows = append(b.rows, int32(i))
		}
	}
	seenBy, touched := make([]int, len(f.border)), []int32{}
	for k := range f.blocks {
		touched = touched[:0]
		for _, i := range f.blocks[k].rows {
			for _, j := range a.Index[a.Start[i]:a.Start[i+1]] {
				if at := f.place[j]; at >= 0 && seenBy[at] != k+1 {
					seenBy[at], touched = k+1, append(touched, at)
				}
			}
		}
		slices.Sort(touched)
		f.blocks[k].touched = slices.Clone(touched)
	}
	return true
}
