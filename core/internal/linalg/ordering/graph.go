// Package ordering finds elimination orders that keep a symmetric factor sparse.
package ordering

// Graph is an undirected graph without loops or repeated edges. A vertex stands
// for Weight rows of the matrix, which are eliminated together.
type Graph struct {
	Start    []int32 // the neighbours of v are Adjacent[Start[v]:Start[v+1]]
	Adjacent []int32
	Weight   []int32
}

func (g *Graph) size() int { return len(g.Weight) }

func (g *Graph) neighbours(v int32) []int32 { return g.Adjacent[g.Start[v]:g.Start[v+1]] }

// Quotient returns the graph of the strict lower triangle (start, index), with
// row i merged into the vertex group[i] < groups.
func Quotient(start, index, group []int32, groups int) *Graph {
	g := &Graph{Start: make([]int32, groups+1), Weight: make([]int32, groups)}
	for i, v := range group {
		g.Weight[v]++
		g.Start[v] += start[i+1] - start[i]
	}
	for _, j := range index {
		g.Start[group[j]]++
	}
	for v := range groups {
		g.Start[v+1] += g.Start[v]
	}
	g.Adjacent = make([]int32, g.Start[groups])
	for i := len(group) - 1; i >= 0; i-- {
		v := group[i]
		for p := start[i+1] - 1; p >= start[i]; p-- {
			u := group[index[p]]
			g.Start[v]--
			g.Adjacent[g.Start[v]] = u
			g.Start[u]--
			g.Adjacent[g.Start[u]] = v
		}
	}
	if groups < len(group) {
		g.dropRepeats()
	}
	return g
}

func (g *Graph) dropRepeats() {
	seen, kept := filled(g.size(), -1), int32(0)
	for v := range int32(g.size()) {
		neighbours := g.neighbours(v)
		g.Start[v], seen[v] = kept, v
		for _, u := range neighbours {
			if seen[u] != v {
				seen[u], g.Adjacent[kept] = v, u
				kept++
			}
		}
	}
	g.Start[g.size()], g.Adjacent = kept, g.Adjacent[:kept]
}

func filled(n int, v int32) []int32 {
	x := make([]int32, n)
	for i := range x {
		x[i] = v
	}
	return x
}

// pacer calls interrupt once for each stretch of work, and keeps its first error.
type pacer struct {
	interrupt func() error
	work      int
	err       error
}

// pollWork is a few milliseconds of visits to edges.
const pollWork = 1 << 18

func (p *pacer) stopped(work int) bool {
	p.work += work
	if p.work >= pollWork && p.err == nil && p.interrupt != nil {
		p.work, p.err = 0, p.interrupt()
	}
	return p.err != nil
}
