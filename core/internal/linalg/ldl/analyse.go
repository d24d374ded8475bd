package ldl

import (
	"math"

	"gawain/core/internal/linalg/ordering"
)

// front is what the analysis knows of one dense frontal matrix.
type front struct {
	shape
	parent, child, sibling int32 // -1 for none
	rows, entries          int32 // where its part of plan.rows and of plan.entries starts
}

// entry sends Matrix.Value[source] to a place in a front.
type entry struct{ source, row, col int32 }

// plan is the symbolic factorisation. It holds if no pivot is delayed.
type plan struct {
	fronts  []front // in postorder, and one more that ends the last one's ranges
	rows    []int32 // each front's pivots, then its border
	above   []int32 // for each border row in rows, its place in the parent
	entries []entry
}

// denseOrder is the order up to which an analysis costs more than it saves.
const denseOrder = 40

// IsDense reports whether a matrix of order n with so many entries below the
// diagonal is factorised as one front.
func IsDense(n, entries int) bool { return n <= denseOrder || 2*entries >= triangle(n) }

func (p *plan) planDense(a *Matrix) {
	n := int32(len(a.Diagonal))
	p.fronts = []front{{shape: shape{pivots: n}, parent: -1, child: -1, sibling: -1}, {rows: n, entries: int32(len(a.Index))}}
	p.rows, p.entries = make([]int32, n), make([]entry, len(a.Index))
	for i := range n {
		p.rows[i] = i
		for at := a.Start[i]; at < a.Start[i+1]; at++ {
			p.entries[at] = entry{at, i, a.Index[at]}
		}
	}
}

// analysis is the scratch space of planSparse. A step is a place in the order.
type analysis struct {
	*plan
	order   []int32 // the row at each step
	frontAt []int32 // the front of each step
	first   []int32 // the first step of each front
	start   []int32 // the permuted matrix: row i is lower[start[i]:start[i+1]]
	lower   []link
}

type link struct{ step, source int32 }

// planSparse orders the matrix, keeping the rows of each group in one front.
func (f *Factor) planSparse(group []int32, groups int) error {
	if err := f.poll(); err != nil {
		return err
	}
	graph := ordering.Quotient(f.a.Start, f.a.Index, group, groups)
	if err := f.poll(); err != nil {
		return err
	}
	tree, err := ordering.Order(graph, f.interrupt)
	if err != nil {
		return err
	}
	s, rows := analysis{plan: &f.plan}, 0
	for _, stage := range [...]func(){
		func() { s.placeRows(tree, graph.Weight, group) },
		func() { s.permute(f.a) },
		func() { rows = s.countBorders() },
	} {
		stage()
		if err := f.poll(); err != nil {
			return err
		}
	}
	if rows > math.MaxInt32 || f.reserve(8*rows) != nil {
		return ErrTooLarge
	}
	s.listRows(rows)
	return f.poll()
}

// placeRows forms the fronts and gives each row its step.
func (s *analysis) placeRows(tree *ordering.Tree, weight, group []int32) {
	frontOf, parent := amalgamate(tree, weight)
	s.fronts, s.first = make([]front, len(parent)+1), make([]int32, len(parent)+1)
	for f := range s.fronts {
		s.fronts[f].child, s.fronts[f].sibling = -1, -1
	}
	for f := len(parent) - 1; f >= 0; f-- {
		s.fronts[f].parent = parent[f]
		if parent[f] >= 0 {
			above := &s.fronts[parent[f]]
			s.fronts[f].sibling, above.child = above.child, int32(f)
		}
	}
	next := tree.Count // no longer needed; now the next step of each group
	for k, v := range tree.Vertex {
		next[v] = s.fronts[frontOf[k]].pivots
		s.fronts[frontOf[k]].pivots += weight[v]
	}
	s.order, s.frontAt = make([]int32, len(group)), make([]int32, len(group))
	for f := range parent {
		s.first[f+1] = s.first[f] + s.fronts[f].pivots
		for step := s.first[f]; step < s.first[f+1]; step++ {
			s.frontAt[step] = int32(f)
		}
	}
	for k, v := range tree.Vertex {
		next[v] += s.first[frontOf[k]]
	}
	for i, v := range group {
		s.order[next[v]] = int32(i)
		next[v]++
	}
}

// permute sorts the entries by their later step, and counts those of each front.
func (s *analysis) permute(a *Matrix) {
	n := len(s.order)
	step := make([]int32, n)
	for k, i := range s.order {
		step[i] = int32(k)
	}
	s.start, s.lower = make([]int32, n+1), make([]link, len(a.Index))
	for i, own := range step {
		for _, j := range a.Index[a.Start[i]:a.Start[i+1]] {
			s.start[max(own, step[j])]++
			s.fronts[s.frontAt[min(own, step[j])]+1].entries++
		}
	}
	for k := range n {
		s.start[k+1] += s.start[k]
	}
	for i, own := range step {
		for at := a.Start[i]; at < a.Start[i+1]; at++ {
			other := step[a.Index[at]]
			row := max(own, other)
			s.start[row]--
			s.lower[s.start[row]] = link{min(own, other), at}
		}
	}
}

// countBorders sizes the fronts, and returns the sum of their orders. A row is in
// the border of each front on the paths from its entries up to its own front.
func (s *analysis) countBorders() int {
	seen := make([]int32, len(s.fronts))
	for i := range int32(len(s.order)) {
		seen[s.frontAt[i]] = i
		for _, l := range s.lower[s.start[i]:s.start[i+1]] {
			for f := s.frontAt[l.step]; seen[f] != i; f = s.fronts[f].parent {
				seen[f] = i
				s.fronts[f].border++
			}
		}
	}
	rows := 0
	for f := range len(s.fronts) - 1 {
		rows += int(s.fronts[f].pivots + s.fronts[f].border)
		s.fronts[f+1].rows = int32(rows)
		s.fronts[f+1].entries += s.fronts[f].entries
	}
	return rows
}

// listRows walks the same paths again. Rows come in order, so each list is sorted.
func (s *analysis) listRows(rows int) {
	s.rows, s.above, s.entries = make([]int32, rows), make([]int32, rows), make([]entry, len(s.lower))
	type cursor struct{ seen, rows, entries int32 }
	cursors := make([]cursor, len(s.fronts))
	add := func(f, step int32) {
		s.rows[s.fronts[f].rows+cursors[f].rows] = s.order[step]
		cursors[f].seen = step
		cursors[f].rows++
	}
	for i := range int32(len(s.order)) {
		add(s.frontAt[i], i)
		for _, l := range s.lower[s.start[i]:s.start[i+1]] {
			home := s.frontAt[l.step]
			for f := home; cursors[f].seen != i; f = s.fronts[f].parent {
				parent := cursors[s.fronts[f].parent]
				if parent.seen == i {
					parent.rows--
				}
				s.above[s.fronts[f].rows+cursors[f].rows] = parent.rows
				add(f, i)
			}
			c := &cursors[home]
			s.entries[s.fronts[home].entries+c.entries] = entry{l.source, c.rows - 1, l.step - s.first[home]}
			c.entries++
		}
	}
}
