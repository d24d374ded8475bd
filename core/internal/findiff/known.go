package findiff

import (
	"gawain/core/internal/linalg"
)

// knownSamples keeps the objective's samples around one point. The forward ones are half of a central difference there.
type knownSamples struct {
	x              []float64
	offset, change [2][]float64
}

func (k *knownSamples) begin(x []float64) {
	if k.x == nil {
		linalg.Carve(len(x), &k.x, &k.offset[0], &k.offset[1], &k.change[0], &k.change[1])
	}
	if !linalg.Identical(k.x, x) {
		copy(k.x, x)
		clear(k.offset[0])
		clear(k.offset[1])
	}
}

func (k *knownSamples) record(j int32, side int, offset, change float64) {
	k.offset[side][j], k.change[side][j] = offset, change
}

func (k *knownSamples) recall(j int32, offset float64, change []float64) bool {
	for side := range k.offset {
		if offset != 0 && k.offset[side][j] == offset {
			change[0] = k.change[side][j]
			return true
		}
	}
	return false
}
