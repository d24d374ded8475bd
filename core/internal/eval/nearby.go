package eval

import "gawain/core/internal/linalg"

// About twice as many points are kept as there are variables, within these limits on their number and their entries.
const mostNearby, mostNearbyEntries = 16, 1e5

// nearby has the last differentiated points, where first derivatives are given or forward differences, and second ones are not given.
type nearby struct {
	values   []float64 // f, x, ∇f, c and J of one point after another, in a ring
	capacity int       // 0 keeps none
	count    int       // since the scaling last changed
}

func (m *Model) nearbyWidth() int { return 1 + 2*m.N + m.M + len(m.JacobianPattern.Index) }
func (m *Model) nearbyCount() int { return min(m.nearby.count, m.nearby.capacity) }

func (m *Model) prepareNearby() {
	n, s := &m.nearby, m.Structure()
	n.capacity = min(2*m.N+1, mostNearby)
	if s.Hessian || s.HessianProducts || m.fit != nil || !m.HasJacobian() || n.capacity*m.nearbyWidth() > mostNearbyEntries {
		n.capacity = 0
	}
}

func (m *Model) keepNearby(p *Point) {
	n, width := &m.nearby, m.nearbyWidth()
	if len(n.values) < n.capacity*width {
		n.values = m.NewVector(n.capacity * width)
	}
	slot := n.values[n.count%n.capacity*width:]
	slot[0], slot = p.F, slot[1:]
	for _, part := range [...][]float64{p.X, p.G, p.C, p.J.Value} {
		slot = slot[copy(slot, part):]
	}
	n.count++
}

// recall returns the kth last point, in the ring's storage.
func (m *Model) recall(k int) (q memoPoint) {
	n, width := &m.nearby, m.nearbyWidth()
	b := linalg.Block(n.values[(n.count-1-k)%n.capacity*width:][:width])
	q.f = b.Cut(1)[0]
	q.x, q.g, q.c = b.Cut(m.N), b.Cut(m.N), b.Cut(m.M)
	q.jacobian = b
	return q
}
