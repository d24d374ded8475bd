package sif

import (
	"gawain/core/internal/expr"
	"gawain/core/internal/modelfile"
)

// model is the compiled problem, which clones share. Each of its rows is a function
//
//	φ(a(x)),  a(x) = Σ weight·element(x) + Σ coefficient·x − constant.
//
// Rows 0 to m−1 are the constraints, and the others sum to the objective. Row m gathers all the
// objective's trivial groups. Every number that evaluation needs has an address in one slice of
// memory, which starts with x, so most of the work is a few sparse products over that slice.
type model struct {
	n, m        int
	layout      expr.Layout
	longest     int   // the most lanes of any batch, and the length of the column of ones
	argumentsAt int32 // the address of a(x), by row

	elements     []elementBatch
	elementCount int
	groups       []*expr.Batch
	uses         []entry // row, element, weight

	arguments sparseRows          // a(x) from memory: the columns are addresses
	outer     [expr.Orders][]term // φ, φ′ and φ″ of each row
	composed  []int32             // the constraints whose φ is not the identity

	gradients     sparseRows // the pattern of ∇a by row, with the linear coefficients
	gradientTerms []entry    // what the elements add to it: entry of gradients, address, factor
	curved        []run

	structure func() (*hessianStructure, error) // built at the first call
}

// elementBatch is the elements of one type.
type elementBatch struct {
	*expr.Batch
	outputs   [expr.Orders][]expr.Output
	positions [][2]int // of the outputs of order 2
	first     int      // the number of its first element
}

// term is the number factor·memory[at].
type term struct {
	at     int32
	factor float64
}

// run is consecutive rows with φ″ ≠ 0 whose gradients have the same pattern, and so form a dense block.
type run struct{ first, rows int32 }

// sparseRows is a matrix in compressed rows.
type sparseRows struct {
	start   []int32
	columns []int32
	values  []float64
}

func (s *sparseRows) row(i int32) ([]int32, []float64) {
	first, end := s.start[i], s.start[i+1]
	return s.columns[first:end], s.values[first:end]
}

func (s *sparseRows) add(column int32, value float64) {
	s.columns, s.values = append(s.columns, column), append(s.values, value)
}

func (s *sparseRows) endRow() { s.start = append(s.start, int32(len(s.columns))) }

// bucket sorts items by a key below keys, stably and in linear time.
// The items with key k are sorted[start[k]:start[k+1]].
func bucket[T any](items []T, keys int, key func(T) int32) (start []int32, sorted []T) {
	start = make([]int32, keys+2)
	for _, item := range items {
		start[key(item)+2]++
	}
	for k := 2; k < len(start); k++ {
		start[k] += start[k-1]
	}
	sorted = make([]T, len(items))
	for _, item := range items {
		next := &start[key(item)+1]
		sorted[*next] = item
		*next++
	}
	return start[:keys+1], sorted
}

func rowOf(e entry) int32 { return e.row }

func newModel(n, m int) *model {
	result := &model{n: n, m: m}
	result.structure = modelfile.Once(func() (*hessianStructure, error) { return result.analyse(maxHessianEntries) })
	return result
}
