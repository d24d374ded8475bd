package ordering

import "math/rand/v2"

// leafSize is the number of vertices up to which minimum degree orders a part as
// well as dissection does, in less time.
const leafSize = 200

// dissection is the state of nested dissection (George, 1973).
type dissection struct {
	whole  *Graph
	local  []int32 // each vertex's number in the graph being extracted, or -1
	random *rand.Rand
	pace   *pacer
	refiner
}

// nestedDissection orders g. Its result means nothing once pace has stopped.
func nestedDissection(g *Graph, pace *pacer) []int32 {
	d := dissection{whole: g, local: filled(g.size(), -1), random: rand.New(rand.NewPCG(1, 1)), pace: pace}
	d.gain = make([]int32, g.size())
	order, limit := make([]int32, 0, g.size()), denseDegree(g)
	var dense []int32
	for v := range int32(g.size()) {
		if int32(len(g.neighbours(v))) > limit {
			dense = append(dense, v)
		} else {
			order = append(order, v)
		}
	}
	d.dissect(order)
	return append(order, dense...)
}

// dissect reorders part: its two halves, each dissected, and then their separator.
func (d *dissection) dissect(part []int32) {
	if len(part) <= leafSize {
		d.orderLeaf(part)
		return
	}
	split := d.separate(&level{Graph: d.extract(part)})
	if d.pace.stopped(len(part)) {
		return
	}
	var sides [3][]int32
	for k, side := range split.side {
		sides[side] = append(sides[side], part[k])
	}
	left, right := len(sides[0]), len(sides[1])
	if min(left, right) <= len(part)/32 {
		d.orderLeaf(part)
		return
	}
	copy(part, sides[0])
	copy(part[left:], sides[1])
	copy(part[left+right:], sides[separator])
	d.dissect(part[:left])
	d.dissect(part[left : left+right])
}

// extract returns the subgraph on part.
func (d *dissection) extract(part []int32) *Graph {
	edges := 0
	for k, v := range part {
		d.local[v] = int32(k)
		edges += len(d.whole.neighbours(v))
	}
	g := &Graph{Start: make([]int32, len(part)+1), Adjacent: make([]int32, 0, edges), Weight: make([]int32, len(part))}
	for k, v := range part {
		for _, u := range d.whole.neighbours(v) {
			if d.local[u] >= 0 {
				g.Adjacent = append(g.Adjacent, d.local[u])
			}
		}
		g.Start[k+1], g.Weight[k] = int32(len(g.Adjacent)), d.whole.Weight[v]
	}
	d.forget(part)
	return g
}

func (d *dissection) forget(vertices []int32) {
	for _, v := range vertices {
		d.local[v] = -1
	}
}

// orderLeaf orders part by minimum degree. The degrees count the separators around
// it, so that its rim comes last (Pellegrini, Roman and Amestoy, 2000).
func (d *dissection) orderLeaf(part []int32) {
	vertices := append([]int32(nil), part...)
	for k, v := range part {
		d.local[v] = int32(k)
	}
	g := &Graph{Start: make([]int32, 1, 2*len(part))}
	var rim [][]int32
	for k, v := range part {
		for _, u := range d.whole.neighbours(v) {
			if d.local[u] < 0 {
				d.local[u], vertices, rim = int32(len(vertices)), append(vertices, u), append(rim, nil)
			}
			if at := int(d.local[u]) - len(part); at >= 0 {
				rim[at] = append(rim[at], int32(k))
			}
			g.Adjacent = append(g.Adjacent, d.local[u])
		}
		g.Start = append(g.Start, int32(len(g.Adjacent)))
	}
	for _, inside := range rim {
		g.Adjacent = append(g.Adjacent, inside...)
		g.Start = append(g.Start, int32(len(g.Adjacent)))
	}
	for _, v := range vertices {
		g.Weight = append(g.Weight, d.whole.Weight[v])
	}
	d.forget(vertices)
	for k, v := range minimumDegree(g, len(part), d.pace) {
		part[k] = vertices[v]
	}
}
