package linalg

import "math"

// A constraint's tiny diagonal makes it a poor pivot, as does a variable's where
// H is zero, but the two together make a good one. So each constraint is matched
// with a variable, and the ordering treats the pair as one vertex.
type matching struct {
	a       *Matrix
	rowOf   []int32 // for each variable, or -1
	matched []bool
	via     []int32 // the variable from which a search reached each one
	seen    []int32
	queue   []int32
	budget  int // entries that searches may still visit

	interrupt func() error
	work      int // entries visited since the last poll
	err       error
}

// strengths are the shares of its row's largest entry that a matched entry
// must reach, in successive rounds.
var strengths = [...]float64{0.5, 0.01, 0}

// searchPasses limits a round's searches to so many passes over the matrix. A
// row that is left unmatched costs a delayed pivot at worst.
const searchPasses = 8

// pollEntries is a few milliseconds of visits to entries.
const pollEntries = 1 << 19

// pairUp returns the group of each variable and constraint, and the number of groups.
func pairUp(a *Matrix, interrupt func() error) (group []int32, groups int, err error) {
	n := a.Cols
	m := matching{a: a, interrupt: interrupt, rowOf: make([]int32, n), matched: make([]bool, a.Rows)}
	group = make([]int32, n+a.Rows)
	for j := range n {
		m.rowOf[j], group[j] = -1, int32(j)
	}
	for _, strength := range strengths {
		m.round(strength)
	}
	for j, i := range m.rowOf {
		if i >= 0 {
			group[n+int(i)] = int32(j)
		}
	}
	groups = n
	for i, matched := range m.matched {
		if !matched {
			group[n+i] = int32(groups)
			groups++
		}
	}
	return group, groups, m.err
}

// row returns row i of the matrix or, once the work is interrupted, nothing.
func (m *matching) row(i int) ([]int32, []float64) {
	if m.work >= pollEntries && m.err == nil && m.interrupt != nil {
		m.work, m.err = 0, m.interrupt()
	}
	if m.err != nil {
		return nil, nil
	}
	index, value := m.a.Row(i)
	m.work += len(index)
	return index, value
}

func (m *matching) round(strength float64) {
	for i := range m.matched {
		if !m.matched[i] {
			m.takeFree(i, strength)
		}
	}
	m.budget = searchPasses * len(m.a.Index)
	clear(m.seen)
	for i := range m.matched {
		if !m.matched[i] && m.budget > 0 {
			m.augment(int32(i), strength)
		}
	}
}

// takeFree matches row i with its largest free variable, if that is strong enough.
func (m *matching) takeFree(i int, strength float64) {
	index, value := m.row(i)
	best, size := int32(-1), -1.0
	for k, j := range index {
		if v := math.Abs(value[k]); m.rowOf[j] < 0 && v > size {
			best, size = j, v
		}
	}
	if best >= 0 && size >= strength*NormInf(value) {
		m.rowOf[best], m.matched[i] = int32(i), true
	}
}

// augment searches breadth first for a path of strong entries to a free variable.
func (m *matching) augment(root int32, strength float64) {
	if m.seen == nil {
		m.seen, m.via = make([]int32, m.a.Cols), make([]int32, m.a.Cols)
	}
	m.queue = m.queue[:0]
	for head, row, from := 0, root, int32(-1); ; head++ {
		index, value := m.row(int(row))
		least := strength * NormInf(value)
		m.budget -= len(index)
		for k, j := range index {
			if m.seen[j] != 0 || math.Abs(value[k]) < least {
				continue
			}
			m.seen[j], m.via[j], m.queue = 1, from, append(m.queue, j)
			if m.rowOf[j] < 0 {
				m.flip(root, j)
				return
			}
		}
		if head == len(m.queue) {
			return // what a failed search saw leads nowhere, and stays marked
		}
		from = m.queue[head]
		row = m.rowOf[from]
	}
}

// flip shifts each row on the path to the free variable j along by one.
func (m *matching) flip(root, j int32) {
	for ; m.via[j] >= 0; j = m.via[j] {
		m.rowOf[j] = m.rowOf[m.via[j]]
	}
	m.rowOf[j], m.matched[root] = root, true
	for _, j := range m.queue {
		m.seen[j] = 0
	}
}
