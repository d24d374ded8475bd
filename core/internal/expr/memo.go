package expr

// memo holds a value for some nodes during one pass over a graph. It is faster than a map, and
// starting a pass costs nothing however large the graph is.
type memo[T any] struct {
	entries []memoEntry[T]
	pass    int
}

type memoEntry[T any] struct {
	pass  int
	value T
}

// begin forgets all values. The pass may then use the nodes that the graph has now.
func (m *memo[T]) begin(g *Graph) {
	m.pass++
	m.entries = append(m.entries, make([]memoEntry[T], max(0, len(g.nodes)-len(m.entries)))...)
}

func (m *memo[T]) get(e Node) (value T, known bool) {
	if m.entries[e].pass != m.pass {
		return value, false
	}
	return m.entries[e].value, true
}

func (m *memo[T]) set(e Node, value T) { m.entries[e] = memoEntry[T]{m.pass, value} }
