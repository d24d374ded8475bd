package ldl

import "gawain/core/internal/linalg/ordering"

// The model of a front's running time, in nanoseconds, that steers amalgamation
// and the sharing of work. Only the ratios matter.
const (
	frontTime  = 30   // bookkeeping
	factorTime = 2.0  // for each entry of L: storing it, and solving with it
	blockTime  = 1.2  // for each entry of the contribution block: clearing, stacking, adding
	flopTime   = 0.04 // for each flop
)

// shape is the number of a front's pivots, and of its other rows.
type shape struct{ pivots, border int32 }

func triangle(n int) int { return n * (n + 1) / 2 }

// entries counts those of L below the diagonal.
func (s shape) entries() int { return triangle(int(s.pivots)-1) + int(s.pivots)*int(s.border) }

func (s shape) flops() float64 {
	p, b := float64(s.pivots), float64(s.border)
	return p * (p*p/3 + b*(p+b))
}

func (s shape) time() float64 {
	return frontTime + factorTime*float64(s.entries()) + blockTime*float64(triangle(int(s.border))) + flopTime*s.flops()
}

func (s shape) solveTime() float64 { return frontTime + factorTime/2*float64(s.entries()) }

// amalgamate merges nodes of the tree with their parents, or else with a sibling,
// wherever the model says that the explicit zeros pay. It returns each node's
// front and each front's parent, with the fronts in postorder.
func amalgamate(tree *ordering.Tree, weight []int32) (frontOf, parent []int32) {
	n := len(tree.Parent)
	shapes, into, sibling := make([]shape, n), make([]int32, n), make([]int32, n)
	for k, v := range tree.Vertex {
		shapes[k], into[k], sibling[k] = shape{weight[v], tree.Count[k] - weight[v]}, -1, -1
	}
	fronts, lastRoot := int32(n), int32(-1)
	for k, p := range tree.Parent {
		own, last, widest := shapes[k], &lastRoot, int32(0)
		if p >= 0 {
			if joint := (shape{own.pivots + shapes[p].pivots, shapes[p].border}); joint.time() <= own.time()+shapes[p].time() {
				shapes[p], into[k] = joint, p
				fronts--
				continue
			}
			last, widest = &sibling[p], tree.Count[p]
		}
		if s := *last; s >= 0 {
			if joint := (shape{own.pivots + shapes[s].pivots, min(own.border+shapes[s].border, widest)}); joint.time() <= own.time()+shapes[s].time() {
				shapes[k], into[s] = joint, int32(k)
				fronts--
			}
		}
		*last = int32(k)
	}
	return numberFronts(tree, into, fronts)
}

// numberFronts overwrites into, which names the later node that each has joined.
func numberFronts(tree *ordering.Tree, into []int32, fronts int32) (frontOf, parent []int32) {
	frontOf, above := into, make([]int32, fronts)
	for k := len(into) - 1; k >= 0; k-- {
		if into[k] >= 0 {
			frontOf[k] = frontOf[into[k]]
			continue
		}
		fronts--
		frontOf[k], above[fronts] = fronts, -1
		if p := tree.Parent[k]; p >= 0 {
			above[fronts] = frontOf[p]
		}
	}
	rank, parent := ordering.Postorder(above), make([]int32, len(above))
	for f, p := range above {
		parent[rank[f]] = -1
		if p >= 0 {
			parent[rank[f]] = rank[p]
		}
	}
	for k, f := range frontOf {
		frontOf[k] = rank[f]
	}
	return frontOf, parent
}
