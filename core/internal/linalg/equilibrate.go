package linalg

import "math"

// load copies the values of K, as yet unscaled.
func (k *KKT) load(h, a *Matrix, d, e []float64, skip []bool) {
	s, n := &k.scaled, k.n
	copy(s.Diagonal, d[:n])
	for i, v := range e[:k.m] {
		s.Diagonal[n+i] = -v
	}
	copy(s.Value[s.Start[n]:], a.Value)
	if h == nil {
		clear(s.Value[:s.Start[n]])
	} else {
		from := 0
		for i := range n {
			for at := s.Start[i]; at < s.Start[i+1]; at++ {
				s.Value[at] = h.Value[from]
				from++
			}
			if from < int(h.Start[i+1]) {
				s.Diagonal[i] += h.Value[from]
				from++
			}
		}
	}
	for i, skipped := range skip {
		if skipped {
			s.Diagonal[i] = math.Copysign(1, float64(n-1-i))
		}
		for at := s.Start[i]; at < s.Start[i+1]; at++ {
			if skipped || skip[s.Index[at]] {
				s.Value[at] = 0
			}
		}
	}
}

// Magnitudes are compared as integers, which is faster and ranks NaN highest.
func magnitude(v float64) uint64 { return math.Float64bits(v) &^ (1 << 63) }

const (
	exponentShift = 52
	exponentBias  = 1023
	// largestScaling, as a power of two, keeps the product of two scales finite.
	largestScaling = 500
)

// inversePower returns about size^(−1/2^root) as a power of two, or 1 for size 0.
func inversePower(size uint64, root uint) float64 {
	if size == 0 {
		return 1
	}
	exponent := (int(size>>exponentShift) - exponentBias + 1) >> root
	return math.Float64frombits(uint64(exponentBias-max(exponent, -largestScaling)) << exponentShift)
}

// equilibrate scales K, without rounding, so that no entry exceeds 2, and reports
// whether it is finite. A variable is scaled by the root of its largest entry
// (Ruiz, 2001), and then each constraint until it has an entry near 1 (Bunch, 1971).
func (k *KKT) equilibrate(skip []bool) bool {
	s, scale := &k.scaled, k.scale
	for i, d := range s.Diagonal {
		largest := magnitude(d)
		index, value := s.Index[s.Start[i]:s.Start[i+1]], s.Value[s.Start[i]:s.Start[i+1]]
		for at, j := range index {
			size := magnitude(value[at])
			largest = max(largest, size)
			scale[j] = math.Float64frombits(max(math.Float64bits(scale[j]), size))
		}
		if largest > magnitude(math.MaxFloat64) {
			return false
		}
		scale[i] = math.Float64frombits(largest)
	}
	for i, d := range s.Diagonal {
		index, value := s.Index[s.Start[i]:s.Start[i+1]], s.Value[s.Start[i]:s.Start[i+1]]
		var own float64
		if i < k.n {
			own = inversePower(math.Float64bits(scale[i]), 1)
		} else {
			largest := magnitude(math.Sqrt(math.Abs(d)))
			for at, j := range index {
				largest = max(largest, magnitude(value[at]*scale[j]))
			}
			own = inversePower(largest, 0)
		}
		for at, j := range index {
			value[at] = value[at] * scale[j] * own
		}
		scale[i], s.Diagonal[i] = own, d*own*own
	}
	for i, skipped := range skip {
		if skipped {
			scale[i] = 0
		}
	}
	return true
}
