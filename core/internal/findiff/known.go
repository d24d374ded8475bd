package findiff

import (
	"slices"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

// batchColumns is how many columns' points one batch holds, which bounds its memory.
const batchColumns = 256

// knownSamples keeps the objective's samples around one point: the forward ones,
// which are half of a central difference there, and those that a batch has fetched.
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

// prefetch hands the objective's points for the columns from first on to the user's batch.
func (d *Estimator) prefetch(p *eval.Point, first int) {
	m, e := d.model, d.objective
	if e == nil || m.Problem.ObjectiveBatch == nil || len(m.Kept) > 0 {
		return
	}
	var at []int32
	var sides []int
	var points [][]float64
	for j := int32(first); int(j) < min(first+batchColumns, m.N); j++ {
		e.placeStencils(p, []int32{j}, 0)
		for side, offset := range e.stencils[j] {
			if offset != 0 && !e.known.recall(j, offset, e.change[side]) {
				x := slices.Clone(p.X)
				x[j] = m.Clip(int(j), x[j]+offset)
				at, sides, points = append(at, j), append(sides, side), append(points, x)
			}
		}
	}
	values := make([]float64, len(at))
	if len(at) == 0 || !m.CallObjectiveAtEach(points, values) {
		return
	}
	for k, j := range at {
		if change := values[k] - e.base[0]; change-change == 0 {
			e.known.record(j, sides[k], e.stencils[j][sides[k]], change)
		}
	}
}
