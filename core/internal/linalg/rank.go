package linalg

import "math"

// Ranked is a QR factorisation with column pivoting (Businger and Golub), which stops at the numerical rank.
type Ranked struct {
	Order []int     // of the columns; the first Basis.N are independent
	Basis *Triangle // their factor

	columns [][]float64 // in that order, times Qᵀ
}

// Rank factorises the matrix with these columns, which it overwrites. A column is
// dependent if the earlier ones leave no more of its length than the threshold.
func Rank(columns [][]float64, threshold float64) *Ranked {
	r, rank := &Ranked{columns: columns}, 0
	for j := range columns {
		r.Order = append(r.Order, j)
	}
	for ; rank < len(columns); rank++ {
		pivot, longest := -1, threshold
		for k := rank; k < len(columns); k++ {
			if length := Norm2(columns[k][rank:]); length > longest {
				pivot, longest = k, length
			}
		}
		if pivot < 0 {
			break
		}
		columns[rank], columns[pivot], r.Order[rank], r.Order[pivot] = columns[pivot], columns[rank], r.Order[pivot], r.Order[rank]
		v := columns[rank][rank:]
		diagonal := -math.Copysign(longest, v[0])
		v[0] -= diagonal
		for _, column := range columns[rank+1:] {
			Axpy(Dot(v, column[rank:])/diagonal/v[0], v, column[rank:])
		}
		v[0] = diagonal
	}
	r.Basis = NewTriangle(rank)
	for j := range rank {
		for i, v := range columns[j][:j+1] {
			r.Basis.Row(i)[j] = v
		}
	}
	return r
}

// NullSpace returns a vector for each dependent column. It has 1 there, and the independent columns cancel that.
func (r *Ranked) NullSpace() (vectors [][]float64) {
	rank := r.Basis.N
	for k, column := range r.columns[rank:] {
		shares := Scaled(-1, column[:rank])
		r.Basis.Solve(shares)
		v := r.Spread(shares)
		v[r.Order[rank+k]] = 1
		vectors = append(vectors, v)
	}
	return vectors
}

// Spread returns the vector that has these entries for the independent columns, and zeros for the rest.
func (r *Ranked) Spread(entries []float64) []float64 {
	v := make([]float64, len(r.Order))
	for k, entry := range entries {
		v[r.Order[k]] = entry
	}
	return v
}
