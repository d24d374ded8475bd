package eval

import (
	"cmp"
	"math"
	"slices"

	"gawain/core/internal/linalg"
)

// alike is the share by which round-off and differences may part two moves that a symmetry makes equal.
const alike = 1e-6

// Path sums the iterates' moves from the first point, and those sums again. Among many variables, one sum would tie by chance.
type Path struct{ sums [][2]float64 }

// Add takes in one more iterate.
func (p *Path) Add(first, x []float64) {
	if len(p.sums) == 0 {
		p.sums = append(p.sums, make([][2]float64, len(x))...)
	}
	for j, v := range x {
		s := &p.sums[j]
		s[0] += v - first[j]
		s[1] += s[0]
	}
}

// Symmetric returns 1 for each variable that, on the way to x, has stood still or moved in proportion to another, and else 0.
// Held ones do not count.
func (p *Path) Symmetric(first, x, size []float64, held []bool) (marks []float64, count int) {
	type shape struct {
		sums [2]float64 // over the move
		j    int
	}
	var shapes []shape
	marks, still := make([]float64, len(x)), alike*linalg.MaxRatio(linalg.Plus(x, -1, first), size)
	for j, s := range p.sums {
		if move := x[j] - first[j]; !held[j] && math.Abs(move) <= still*size[j] {
			marks[j] = 1
		} else if !held[j] {
			shapes = append(shapes, shape{[2]float64{s[0] / move, s[1] / move}, j})
		}
	}
	slices.SortFunc(shapes, func(a, b shape) int { return cmp.Compare(a.sums[0], b.sums[0]) })
	same := func(a, b float64) bool { return math.Abs(a-b) <= alike*math.Abs(a) }
	for k := 1; k < len(shapes); k++ {
		if a, b := shapes[k-1], shapes[k]; same(a.sums[0], b.sums[0]) && same(a.sums[1], b.sums[1]) {
			marks[a.j], marks[b.j] = 1, 1
		}
	}
	return marks, int(linalg.Dot(marks, marks))
}
