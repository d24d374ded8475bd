package ordering

// separator is the side of the vertices between sides 0 and 1.
const separator = 2

// split divides a graph so that no edge joins side 0 to side 1.
type split struct {
	side    []uint8
	weight  [3]int32
	members []int32 // the separator
}

func (s *split) move(g *Graph, v int32, to uint8) {
	s.weight[s.side[v]] -= g.Weight[v]
	s.weight[to] += g.Weight[v]
	s.side[v] = to
}

// cost is the separator's weight, raised gently for a small imbalance and steeply for a large one.
func (s *split) cost() float64 {
	a, b := float64(s.weight[0])+1, float64(s.weight[1])+1
	return (float64(s.weight[separator]) + 0.5) * (a + b) * (a + b) / (a * b)
}

const (
	maxPasses = 12
	// mostIdleMoves caps the number of moves in a row that a pass makes without gain.
	mostIdleMoves = 300
)

// refiner improves separators in the manner of Fiduccia and Mattheyses (1982),
// moving vertices to one side in each pass.
type refiner struct {
	gain  []int32 // the weight that the separator loses if the vertex leaves it
	queue []offer // a heap, in which an offer lapses when its gain is out of date
	moved []int32
}

type offer struct{ gain, vertex int32 }

func (r *refiner) refine(g *Graph, s *split, pace *pacer) {
	to := uint8(0)
	if s.weight[1] < s.weight[0] {
		to = 1
	}
	for pass, idle := 0, 0; pass < maxPasses && idle < 2 && !pace.stopped(32*len(s.members)); pass++ {
		idle++
		if r.pass(g, s, to) {
			idle = 0
		}
		to = 1 - to
	}
}

// pass moves the best vertices to one side, pulls their neighbours on the other
// into the separator, and goes back to the best state that it saw.
func (r *refiner) pass(g *Graph, s *split, to uint8) (improved bool) {
	r.queue, r.moved = r.queue[:0], r.moved[:0]
	for _, v := range s.members {
		r.gain[v] = g.Weight[v]
		for _, u := range g.neighbours(v) {
			if s.side[u] == 1-to {
				r.gain[v] -= g.Weight[u]
			}
		}
		r.push(v)
	}
	best, kept, members := s.cost(), 0, len(s.members)
	idleLimit := min(3*len(s.members), mostIdleMoves)
	for idle := 0; idle < idleLimit && len(r.queue) > 0 && s.weight[1-to] > s.weight[to]/4; {
		o := r.pop()
		if s.side[o.vertex] != separator || r.gain[o.vertex] != o.gain {
			continue
		}
		s.move(g, o.vertex, to)
		r.moved = append(r.moved, o.vertex)
		for _, u := range g.neighbours(o.vertex) {
			if s.side[u] == 1-to {
				r.pull(g, s, u)
			}
		}
		idle++
		if s.cost() < best {
			best, kept, members, idle = s.cost(), len(r.moved), len(s.members), 0
		}
	}
	r.undo(g, s, 1-to, kept, members)
	return kept > 0
}

// pull takes u into the separator.
func (r *refiner) pull(g *Graph, s *split, u int32) {
	from, gain := s.side[u], g.Weight[u]
	s.move(g, u, separator)
	s.members = append(s.members, u)
	for _, v := range g.neighbours(u) {
		switch s.side[v] {
		case from:
			gain -= g.Weight[v]
		case separator:
			r.gain[v] += g.Weight[u]
			r.push(v)
		}
	}
	r.gain[u] = gain
	r.push(u)
}

// undo keeps the first moves and members of a pass only.
func (r *refiner) undo(g *Graph, s *split, from uint8, moves, members int) {
	for _, v := range r.moved[moves:] {
		s.move(g, v, separator)
	}
	for _, v := range s.members[members:] {
		s.move(g, v, from)
	}
	kept := s.members[:0]
	for _, v := range s.members[:members] {
		if s.side[v] == separator {
			kept = append(kept, v)
		}
	}
	s.members = kept
}

// push and pop are written out because container/heap allocates for each offer.
func (r *refiner) push(v int32) {
	o, at := offer{r.gain[v], v}, len(r.queue)
	r.queue = append(r.queue, o)
	for ; at > 0 && r.queue[(at-1)/2].gain <= o.gain; at = (at - 1) / 2 {
		r.queue[at] = r.queue[(at-1)/2]
	}
	r.queue[at] = o
}

func (r *refiner) pop() offer {
	n := len(r.queue) - 1
	top, last, at := r.queue[0], r.queue[n], 0
	for child := 1; child < n; at, child = child, 2*child+1 {
		if child+1 < n && r.queue[child+1].gain > r.queue[child].gain {
			child++
		}
		if r.queue[child].gain <= last.gain {
			break
		}
		r.queue[at] = r.queue[child]
	}
	r.queue[at], r.queue = last, r.queue[:n]
	return top
}
