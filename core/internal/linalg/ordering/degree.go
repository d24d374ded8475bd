package ordering

import (
	"math"
	"math/bits"
	"slices"
)

// vertex is a variable of the quotient graph or, once eliminated, an element.
type vertex struct {
	start, length int32 // its list; a variable's holds elements first, then variables
	elements      int32 // how many of the list are elements
	weight        int32 // 0 once merged or left out; negated while in the pivot's element
	degree        int32 // a variable's approximate external degree; an element's weight
	mark          int32 // for an element, stamp + its weight outside the pivot's; 0 once absorbed
	next, prev    int32 // links in a degree list or, during a step, next in a hash list and the hash
}

// quotient is the state of approximate minimum degree (Amestoy, Davis and Duff, 1996).
type quotient struct {
	vertices  []vertex
	lists     []int32
	free      int32   // the start of the unused end of lists
	byDegree  []int32 // heads of the degree lists
	byHash    []int32
	ring      []int32 // rings of vertices that are eliminated together
	order     []int32
	eligible  int32 // later vertices count in degrees but are never eliminated
	remaining int32 // the weight of all variables
	least     int32 // no degree list below it has a member
	stamp     int32
	heaviest  int32 // the largest weight of an element so far
}

// denseDegree is the degree beyond which a vertex is ordered last without a
// look, since visiting it at every step would take quadratic time.
func denseDegree(g *Graph) int32 {
	n := float64(g.size())
	return int32(max(16, min(10*math.Sqrt(n), 100+40*float64(len(g.Adjacent))/n)))
}

// minimumDegree orders the first eligible vertices of g.
func minimumDegree(g *Graph, eligible int, pace *pacer) []int32 {
	q, dense := newQuotient(g, int32(eligible))
	for len(q.order)+len(dense) < eligible {
		for q.byDegree[q.least] < 0 {
			q.least++
		}
		pivot := q.byDegree[q.least]
		q.unlink(pivot)
		members := q.formElement(pivot)
		work := q.measureElements(members)
		q.updateDegrees(pivot, members)
		q.mergeTwins(members)
		q.relink(pivot, members)
		if pace.stopped(8 + work) {
			return nil
		}
	}
	return append(q.order, dense...)
}

func newQuotient(g *Graph, eligible int32) (q *quotient, dense []int32) {
	n, limit := g.size(), denseDegree(g)
	q = &quotient{vertices: make([]vertex, n), ring: make([]int32, n), order: make([]int32, 0, eligible), eligible: eligible, stamp: 2}
	q.lists = make([]int32, len(g.Adjacent)+len(g.Adjacent)/4+2*n)
	q.free = int32(copy(q.lists, g.Adjacent))
	for i := range int32(n) {
		v := &q.vertices[i]
		v.start, v.mark, q.ring[i] = g.Start[i], 1, i
		if length := g.Start[i+1] - v.start; length <= limit {
			v.length, v.weight = length, g.Weight[i]
			q.remaining += v.weight
		} else if i < eligible {
			dense = append(dense, i)
		}
	}
	q.byDegree, q.byHash = filled(int(q.remaining)+1, -1), filled(min(1<<bits.Len(uint(n)), 4096), -1)
	for i := eligible - 1; i >= 0; i-- {
		if v := &q.vertices[i]; v.weight > 0 {
			for _, j := range q.list(v) {
				v.degree += q.vertices[j].weight
			}
			q.link(i)
		}
	}
	return q, dense
}

func (q *quotient) list(v *vertex) []int32 { return q.lists[v.start : v.start+v.length] }

func (q *quotient) link(i int32) {
	v := &q.vertices[i]
	v.next, v.prev = q.byDegree[v.degree], -1
	if v.next >= 0 {
		q.vertices[v.next].prev = i
	}
	q.byDegree[v.degree], q.least = i, min(q.least, v.degree)
}

func (q *quotient) unlink(i int32) {
	v := &q.vertices[i]
	if v.next >= 0 {
		q.vertices[v.next].prev = v.prev
	}
	if v.prev >= 0 {
		q.vertices[v.prev].next = v.next
	} else {
		q.byDegree[v.degree] = v.next
	}
}

// emit appends the variable i, and those merged into it, to the order.
func (q *quotient) emit(i int32) {
	q.order = append(q.order, i)
	for j := q.ring[i]; j != i; j = q.ring[j] {
		q.order = append(q.order, j)
	}
}

// formElement turns the pivot into the element of all variables that it reaches.
func (q *quotient) formElement(pivot int32) []int32 {
	p := &q.vertices[pivot]
	if int(q.free)+min(int(p.degree), len(q.vertices)) > len(q.lists) {
		q.compact()
	}
	q.emit(pivot)
	q.remaining -= p.weight
	p.weight, p.degree = 0, 0
	from, list := q.free, q.list(p)
	for _, e := range list[:p.elements] {
		element := &q.vertices[e]
		q.gather(p, q.list(element))
		element.mark, element.length = 0, 0
	}
	q.gather(p, list[p.elements:])
	p.start, p.length = from, q.free-from
	return q.list(p)
}

func (q *quotient) gather(p *vertex, variables []int32) {
	for _, i := range variables {
		if v := &q.vertices[i]; v.weight > 0 {
			p.degree += v.weight
			v.weight = -v.weight
			q.lists[q.free] = i
			q.free++
			if i < q.eligible {
				q.unlink(i)
			}
		}
	}
}

// compact closes the gaps between lists. The head of each is swapped for its
// owner's number, negated, so that one sweep finds them in place.
func (q *quotient) compact() {
	for i := range q.vertices {
		if v := &q.vertices[i]; v.length > 0 {
			v.start, q.lists[v.start] = q.lists[v.start], ^int32(i)
		} else {
			v.start = 0
		}
	}
	end := q.free
	q.free = 0
	for at := int32(0); at < end; at++ {
		if q.lists[at] < 0 {
			v := &q.vertices[^q.lists[at]]
			q.lists[at], v.start = v.start, q.free
			q.free += int32(copy(q.lists[q.free:], q.lists[at:at+v.length]))
			at += v.length - 1
		}
	}
}

// measureElements marks each element that meets the pivot's with its weight outside it.
func (q *quotient) measureElements(members []int32) (work int) {
	if int(q.stamp)+int(q.heaviest)+int(q.remaining)+len(q.vertices) > math.MaxInt32/2 {
		for i := range q.vertices {
			q.vertices[i].mark = min(q.vertices[i].mark, 1)
		}
		q.stamp = 2
	}
	vertices, stamp := q.vertices, q.stamp
	for _, i := range members {
		v := &vertices[i]
		work += int(v.length)
		for _, e := range q.lists[v.start : v.start+v.elements] {
			if element := &vertices[e]; element.mark >= stamp {
				element.mark += v.weight
			} else if element.mark != 0 {
				element.mark = stamp + element.degree + v.weight
			}
		}
	}
	return work
}

// updateDegrees prunes each member's list, bounds its degree outside the pivot's
// element, and hashes it. A member with no other neighbour is eliminated at once.
func (q *quotient) updateDegrees(pivot int32, members []int32) {
	vertices, p := q.vertices, &q.vertices[pivot]
	q.heaviest = max(q.heaviest, p.degree)
	for _, i := range members {
		v := &vertices[i]
		list := q.list(v)
		kept, degree, hash := 0, 0, int32(0)
		for _, e := range list[:v.elements] {
			if element := &vertices[e]; element.mark > q.stamp {
				degree += int(element.mark - q.stamp)
				list[kept], kept, hash = e, kept+1, hash+e
			} else {
				element.mark, element.length = 0, 0
			}
		}
		elements := kept
		for _, j := range list[v.elements:] {
			if weight := vertices[j].weight; weight > 0 {
				degree += int(weight)
				list[kept], kept, hash = j, kept+1, hash+j
			}
		}
		if kept == 0 && i < q.eligible {
			q.emit(i)
			p.degree, q.remaining = p.degree+v.weight, q.remaining+v.weight
			v.weight, v.length = 0, 0
			continue
		}
		// The list has lost the pivot or one of its elements, so there is room.
		list[kept] = list[elements]
		list[elements] = list[0]
		list[0] = pivot
		v.length, v.elements, v.degree = int32(kept+1), int32(elements+1), int32(min(int(v.degree), degree))
		if i < q.eligible {
			v.prev = hash & int32(len(q.byHash)-1)
			v.next, q.byHash[v.prev] = q.byHash[v.prev], i
		}
	}
	q.stamp += q.heaviest + 1
}

// mergeTwins merges the members that have the same list.
func (q *quotient) mergeTwins(members []int32) {
	for _, member := range members {
		if q.vertices[member].weight == 0 || member >= q.eligible {
			continue
		}
		head := &q.byHash[q.vertices[member].prev]
		for i := *head; i >= 0 && q.vertices[i].next >= 0; i = q.vertices[i].next {
			q.absorbTwins(i)
			if q.vertices[i].next < 0 {
				break
			}
		}
		*head = -1
	}
}

// absorbTwins merges into i its twins further down its hash list.
func (q *quotient) absorbTwins(i int32) {
	v := &q.vertices[i]
	for _, j := range q.list(v)[1:] {
		q.vertices[j].mark = q.stamp
	}
	unmarked := func(j int32) bool { return q.vertices[j].mark != q.stamp }
	for last := v; last.next >= 0; {
		j := last.next
		twin := &q.vertices[j]
		if twin.length != v.length || twin.elements != v.elements || slices.ContainsFunc(q.list(twin)[1:], unmarked) {
			last = twin
			continue
		}
		v.weight += twin.weight
		twin.weight, twin.length, last.next = 0, 0, twin.next
		q.ring[i], q.ring[j] = q.ring[j], q.ring[i]
	}
	q.stamp++
}

// relink returns the surviving members to the degree lists.
func (q *quotient) relink(pivot int32, members []int32) {
	p := &q.vertices[pivot]
	p.length = 0
	for _, i := range members {
		if v := &q.vertices[i]; v.weight != 0 {
			v.weight = -v.weight
			members[p.length] = i
			p.length++
			if i < q.eligible {
				v.degree = min(v.degree+p.degree, q.remaining) - v.weight
				q.link(i)
			}
		}
	}
	q.free = p.start + p.length
}
