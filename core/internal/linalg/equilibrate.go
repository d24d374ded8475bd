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
		from, at, to, given := 0, 0, s.Value, h.Value
		for i, end := range s.Start[1 : n+1] {
			for ; at < int(end); at, from = at+1, from+1 {
				to[at] = given[from]
			}
			if from < int(h.Start[i+1]) {
				s.Diagonal[i] += given[from]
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

// Magnitudes are compared as integers, which needs no branch.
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
	if !Finite(k.scaled.Value) || !Finite(k.scaled.Diagonal) {
		return false
	}
	k.measureVariables()
	diagonal, scale := k.scaled.Diagonal, k.scale
	index, value, ends, at := k.scaled.Index, k.scaled.Value, k.scaled.Start[1:], 0
	for i, d := range diagonal {
		end, own := int(ends[i]), 0.0
		if i < k.n {
			own = inversePower(math.Float64bits(scale[i]), 1)
		} else {
			largest := magnitude(math.Sqrt(math.Abs(d)))
			for at := at; at < end; at++ {
				largest = max(largest, magnitude(value[at]*scale[index[at]]))
			}
			own = inversePower(largest, 0)
		}
		for ; at < end; at++ {
			value[at] = value[at] * scale[index[at]] * own
		}
		scale[i], diagonal[i] = own, d*own*own
	}
	for i, skipped := range skip {
		if skipped {
			scale[i] = 0
		}
	}
	return true
}

// measureVariables sets each variable's scale to the largest magnitude in its column.
func (k *KKT) measureVariables() {
	index, value, ends, at := k.scaled.Index, k.scaled.Value, k.scaled.Start[1:], 0
	size := k.scale
	for i, d := range k.scaled.Diagonal[:k.n] {
		largest := magnitude(d)
		for end := int(ends[i]); at < end; at++ {
			j, v := index[at], magnitude(value[at])
			largest = max(largest, v)
			size[j] = math.Float64frombits(max(math.Float64bits(size[j]), v))
		}
		size[i] = math.Float64frombits(largest)
	}
	for ; at < len(index); at++ {
		j := index[at]
		size[j] = math.Float64frombits(max(math.Float64bits(size[j]), magnitude(value[at])))
	}
}
