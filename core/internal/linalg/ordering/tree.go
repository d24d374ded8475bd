package ordering

// Tree is an elimination tree. Its nodes are numbered in postorder.
type Tree struct {
	Vertex []int32 // the vertex at each node
	Parent []int32 // -1 for a root
	Count  []int32 // the weight of the node's column of the factor, its own included
	Flops  float64
}

// dissectionFlops, for each vertex and edge, is the cost of a factorisation from
// which dissection can hope to repay its time within a few of them.
const dissectionFlops = 8000

// Order returns the elimination tree of a fill-reducing order of g.
func Order(g *Graph, interrupt func() error) (*Tree, error) {
	pace := &pacer{interrupt: interrupt}
	order := givenOrder(g)
	if order == nil {
		order = minimumDegree(g, g.size(), pace)
	}
	if pace.err != nil {
		return nil, pace.err
	}
	tree := newTree(g, order, pace)
	if pace.err == nil && tree.Flops > dissectionFlops*float64(g.size()+len(g.Adjacent)) {
		order = nestedDissection(g, pace)
		if pace.err != nil {
			return nil, pace.err
		}
		if other := newTree(g, order, pace); other.Flops < tree.Flops {
			tree = other
		}
	}
	return tree, pace.err
}

// givenOrder returns the order as it stands if its envelope, which bounds the
// fill, has hardly more entries than the graph, as for a band. Otherwise nil.
func givenOrder(g *Graph) []int32 {
	room := len(g.Adjacent)/2 + len(g.Adjacent)/16
	for v := range int32(g.size()) {
		first := v
		for _, u := range g.neighbours(v) {
			first = min(first, u)
		}
		room -= int(v - first)
		if room < 0 {
			return nil
		}
	}
	order := make([]int32, g.size())
	for v := range order {
		order[v] = int32(v)
	}
	return order
}

// newTree analyses an order. Its result means nothing once pace has stopped.
func newTree(g *Graph, order []int32, pace *pacer) *Tree {
	n := g.size()
	node, scratch := make([]int32, n), make([]int32, n)
	for k, v := range order {
		node[v] = int32(k)
	}
	parent := parents(g, order, node, scratch)
	rank := Postorder(parent)
	t := &Tree{Vertex: make([]int32, n), Parent: scratch}
	for k, v := range order {
		t.Vertex[rank[k]], t.Parent[rank[k]], node[v] = v, -1, rank[k]
		if parent[k] >= 0 {
			t.Parent[rank[k]] = rank[parent[k]]
		}
	}
	if pace.stopped(len(g.Adjacent)) {
		return t
	}
	t.countColumns(g, node, parent, rank)
	for k, count := range t.Count {
		for i := range g.Weight[t.Vertex[k]] {
			t.Flops += float64(count-i) * float64(count-i)
		}
	}
	pace.stopped(len(g.Adjacent))
	return t
}

// parents is Liu's algorithm, with path compression in ancestor.
func parents(g *Graph, order, node, ancestor []int32) []int32 {
	parent := make([]int32, len(order))
	for k := range int32(len(order)) {
		parent[k], ancestor[k] = -1, k
		for _, u := range g.neighbours(order[k]) {
			for i := node[u]; i < k; {
				next := ancestor[i]
				ancestor[i] = k
				if next == i {
					parent[i] = k
					break
				}
				i = next
			}
		}
	}
	return parent
}

// Postorder returns each node's place in a postorder of a forest in which
// parents follow their children. Siblings keep their order.
func Postorder(parent []int32) []int32 {
	rank, room := make([]int32, len(parent)), make([]int32, len(parent))
	for k, p := range parent {
		room[k]++
		if p >= 0 {
			room[p] += room[k]
		}
	}
	// From here on, room[k] is the end of the places left for the children of k.
	roots := int32(len(parent))
	for k := len(parent) - 1; k >= 0; k-- {
		end := &roots
		if parent[k] >= 0 {
			end = &room[parent[k]]
		}
		rank[k] = *end - 1
		*end -= room[k]
		room[k] = rank[k]
	}
	return rank
}

// countColumns follows Gilbert, Ng and Peyton (1994). Row i of the factor is a
// subtree: its weight is added at each entry, taken off where two paths meet and
// above i, and summed towards the root.
func (t *Tree) countColumns(g *Graph, node, previous, set []int32) {
	t.Count = make([]int32, g.size())
	for k := range set {
		previous[k], set[k] = -1, int32(k)
	}
	for k := range int32(g.size()) {
		v := t.Vertex[k]
		if previous[k] < 0 {
			t.Count[k] += g.Weight[v]
		}
		for _, u := range g.neighbours(v) {
			if i := node[u]; i > k {
				t.Count[k] += g.Weight[u]
				if meet := previous[i]; meet >= 0 {
					for set[meet] != meet {
						set[meet] = set[set[meet]]
						meet = set[meet]
					}
					t.Count[meet] -= g.Weight[u]
				}
				previous[i] = k
			}
		}
		if p := t.Parent[k]; p >= 0 {
			set[k] = p
			t.Count[p] += t.Count[k] - g.Weight[v]
		}
	}
}
