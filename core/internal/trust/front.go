package trust

// front speeds up the retreat of an active set's edge. On a mesh, a pass frees only
// the layer of variables next to the free ones, which costs a factorisation for
// each layer. So while freed variables stay free, ever more layers go in advance.
type front struct {
	depth         int // twice the layers to free in advance
	before, freed int // the variables on a bound at the last call, and those then freed
}

// advance frees layers of fixed variables around those that were just released.
func (f *front) advance(s *Step) {
	edge, coupled := s.u, s.v
	onBounds, freed := 0, 0
	for j, fixed := range s.fixed {
		edge[j] = 0
		if s.S[j] <= s.low[j] || s.S[j] >= s.high[j] {
			onBounds++
			if !fixed {
				edge[j] = 1
				freed++
			}
		}
	}
	if stayedFree := f.before - onBounds; 2*stayedFree > f.freed {
		f.depth = min(2*f.depth+1, len(edge))
	} else {
		f.depth /= 4
	}
	for layer, earlier := 0, 0; layer < f.depth/2 && freed > earlier && !s.f.Halted(); layer++ {
		s.f.Mul(edge, coupled)
		earlier = freed
		for j, fixed := range s.fixed {
			edge[j] = 0
			if fixed && coupled[j] != 0 {
				edge[j], s.fixed[j] = 1, false
				freed++
			}
		}
	}
	f.before, f.freed = onBounds, freed
}
