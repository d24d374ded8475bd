package linalg

import "slices"

// Normal forms the lower triangle of AᵀWA, for matrices A of one pattern and a diagonal W.
type Normal struct {
	Matrix *Matrix // it has every diagonal entry

	start, row, place []int32 // A by columns: each entry's row, and where it is in Value
	sums              []float64
}

// NormalWork returns the number of products that forming takes, which also bounds the entries.
func NormalWork(a *Matrix) (work float64) {
	for i := range a.Rows {
		length := float64(a.Start[i+1] - a.Start[i])
		work += length * (length + 1) / 2
	}
	return work
}

// NewNormal lays the product out.
func NewNormal(a *Matrix) *Normal {
	n := a.Cols
	p := &Normal{Matrix: &Matrix{Rows: n, Cols: n, Start: make([]int32, n+1)}, sums: make([]float64, n),
		start: make([]int32, n+1), row: make([]int32, len(a.Index)), place: make([]int32, len(a.Index))}
	for _, j := range a.Index {
		p.start[j+1]++
	}
	for j := range n {
		p.start[j+1] += p.start[j]
	}
	next := slices.Clone(p.start)
	for i := range int32(a.Rows) {
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			j := a.Index[k]
			p.row[next[j]], p.place[next[j]] = i, k
			next[j]++
		}
	}
	b, seenBy := p.Matrix, next
	clear(seenBy)
	for j := range int32(n) {
		for e := p.start[j]; e < p.start[j+1]; e++ {
			for _, k := range a.Index[a.Start[p.row[e]]:p.place[e]] {
				if seenBy[k] != j {
					seenBy[k], b.Index = j, append(b.Index, k)
				}
			}
		}
		slices.Sort(b.Index[b.Start[j]:])
		b.Index = append(b.Index, j)
		b.Start[j+1] = int32(len(b.Index))
	}
	b.Value = make([]float64, len(b.Index))
	return p
}

// Form fills Matrix with scale·AᵀWA. Nil weights are ones.
func (p *Normal) Form(a *Matrix, weights []float64, scale float64) {
	sums := p.sums
	for j := range a.Cols {
		for e := p.start[j]; e < p.start[j+1]; e++ {
			i, last := p.row[e], p.place[e]
			factor := a.Value[last]
			if weights != nil {
				factor *= weights[i]
			}
			index := a.Index[a.Start[i] : last+1]
			for k, v := range a.Value[a.Start[i]:][:len(index)] {
				sums[index[k]] += factor * v
			}
		}
		index, values := p.Matrix.Row(j)
		for k, column := range index {
			values[k], sums[column] = scale*sums[column], 0
		}
	}
}
