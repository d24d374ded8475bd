package ordering

// level is a graph in the multilevel scheme of Karypis and Kumar (1998).
type level struct {
	*Graph
	strength []int32 // how many original edges each edge stands for; nil if all are 1
}

const (
	// coarsestSize is small enough to try several separators on.
	coarsestSize = 60
	seeds        = 4
	// shuffleWindow keeps the random order of matching within the cache.
	shuffleWindow = 64
)

// separate finds a light separator between two parts of like weight.
func (d *dissection) separate(fine *level) *split {
	if d.pace.stopped(4 * len(fine.Adjacent)) {
		return &split{side: make([]uint8, fine.size())}
	}
	if fine.size() <= coarsestSize {
		return d.bestGrown(fine.Graph)
	}
	mate, into, size := d.match(fine)
	if 10*size > 9*fine.size() {
		return d.bestGrown(fine.Graph)
	}
	coarse := d.separate(fine.contract(mate, into, size))
	s := &split{side: make([]uint8, fine.size()), weight: coarse.weight}
	for v, c := range into {
		s.side[v] = coarse.side[c]
		if s.side[v] == separator {
			s.members = append(s.members, int32(v))
		}
	}
	d.refine(fine.Graph, s, d.pace)
	return s
}

// match pairs each vertex with its most strongly joined free neighbour, or with
// itself, and numbers the pairs.
func (d *dissection) match(g *level) (mate, into []int32, pairs int) {
	n := g.size()
	mate, into = filled(n, -1), make([]int32, n)
	total := 0
	for v, weight := range g.Weight {
		total += int(weight)
		other := v - d.random.IntN(min(v+1, shuffleWindow))
		into[v] = into[other]
		into[other] = int32(v)
	}
	heaviest := int32(3 * total / (2 * coarsestSize))
	for _, v := range into {
		if mate[v] >= 0 {
			continue
		}
		best, strongest := v, int32(0)
		for at := g.Start[v]; at < g.Start[v+1]; at++ {
			if u := g.Adjacent[at]; mate[u] < 0 && g.strengthAt(at) > strongest && g.Weight[v]+g.Weight[u] <= heaviest {
				best, strongest = u, g.strengthAt(at)
			}
		}
		mate[v], mate[best] = best, v
	}
	for v, u := range mate {
		if int(u) >= v {
			into[v], into[u] = int32(pairs), int32(pairs)
			pairs++
		}
	}
	return mate, into, pairs
}

func (g *level) strengthAt(at int32) int32 {
	if g.strength == nil {
		return 1
	}
	return g.strength[at]
}

// contract merges each pair into one vertex.
func (g *level) contract(mate, into []int32, size int) *level {
	start, weight := make([]int32, size+1), make([]int32, size)
	adjacent, strength := make([]int32, len(g.Adjacent)), make([]int32, len(g.Adjacent))
	place, end := filled(size, -1), int32(0)
	for first, second := range mate {
		if int(second) < first {
			continue
		}
		c := into[first]
		for v := int32(first); ; v = second {
			weight[c] += g.Weight[v]
			for at := g.Start[v]; at < g.Start[v+1]; at++ {
				u := into[g.Adjacent[at]]
				if u == c {
					continue
				}
				if place[u] < start[c] {
					place[u], adjacent[end] = end, u
					end++
				}
				strength[place[u]] += g.strengthAt(at)
			}
			if v == second {
				break
			}
		}
		start[c+1] = end
	}
	return &level{&Graph{Start: start, Adjacent: adjacent[:end], Weight: weight}, strength[:end]}
}

// bestGrown refines the separators grown from a few vertices, and keeps the best.
func (d *dissection) bestGrown(g *Graph) (best *split) {
	for range seeds {
		s := grow(g, d.random.Int32N(int32(g.size())))
		d.refine(g, s, d.pace)
		if best == nil || s.cost() < best.cost() {
			best = s
		}
	}
	return best
}

// grow spreads side 1 from seed, breadth first, until it weighs as much as side 0.
// The vertices that wait in the queue separate the two.
func grow(g *Graph, seed int32) *split {
	s := &split{side: make([]uint8, g.size())}
	for _, weight := range g.Weight {
		s.weight[0] += weight
	}
	for s.weight[1] < s.weight[0] {
		if len(s.members) == 0 {
			for s.side[seed] != 0 {
				seed = (seed + 1) % int32(g.size())
			}
			s.move(g, seed, separator)
			s.members = append(s.members, seed)
		}
		v := s.members[0]
		s.members = s.members[1:]
		s.move(g, v, 1)
		for _, u := range g.neighbours(v) {
			if s.side[u] == 0 {
				s.move(g, u, separator)
				s.members = append(s.members, u)
			}
		}
	}
	return s
}
