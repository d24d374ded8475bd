package eval

import (
	"fmt"
	"math"

	"gawain/core/internal/linalg"
)

// bytesPerJacobianEntry covers the layout and the copies in a method's points.
const bytesPerJacobianEntry = 64

// layOutJacobian stacks the blocks' patterns into one matrix.
func (m *Model) layOutJacobian() error {
	n, total := len(m.Column), 0
	for k := range m.Blocks {
		total += m.Blocks[k].entries(n)
	}
	if total > math.MaxInt32 || !m.Memory.Fits(bytesPerJacobianEntry*float64(total)) {
		return fmt.Errorf("%w: the Jacobian has %d entries; give its sparsity pattern or its products, or raise memory_limit",
			linalg.ErrTooLarge, total)
	}
	rows, cols := make([]int32, 0, total), make([]int32, 0, total)
	for k := range m.Blocks {
		b := &m.Blocks[k]
		for e := range b.entries(n) {
			i, j := b.coordinates(e, n)
			rows, cols = append(rows, int32(b.From+i)), append(cols, m.Column[j])
		}
	}
	var slot, fixedSlot []int32
	m.JacobianPattern, slot = linalg.Compress(m.M, m.N, rows, cols)
	if m.N < n {
		m.fixedJacobian, fixedSlot = linalg.Compress(m.M, n, rows, m.fixedColumns(cols[:0]))
	}
	for k := range m.Blocks {
		b := &m.Blocks[k]
		entries := b.entries(n)
		b.slot, slot = slot[:entries], slot[entries:]
		if fixedSlot != nil {
			b.fixedSlot, fixedSlot = fixedSlot[:entries], fixedSlot[entries:]
		}
		b.values = b.Coefficients
		if !b.Linear() {
			b.values = make([]float64, entries)
		}
	}
	return nil
}

// fixedColumns appends each entry's column if its variable is fixed, and -1 if not.
func (m *Model) fixedColumns(cols []int32) []int32 {
	n := len(m.Column)
	for k := range m.Blocks {
		for e := range m.Blocks[k].entries(n) {
			_, j := m.Blocks[k].coordinates(e, n)
			if m.Column[j] >= 0 {
				j = -1
			}
			cols = append(cols, int32(j))
		}
	}
	return cols
}

func (b *Block) entries(n int) int {
	switch {
	case b.ProductsOnly():
		return 0
	case b.Pattern != nil:
		return len(b.Pattern.Rows)
	}
	return (b.To - b.From) * n
}

// coordinates returns the row in the block and the user's column of entry e.
func (b *Block) coordinates(e, n int) (i, j int) {
	if b.Pattern == nil {
		return e / n, e % n
	}
	return int(b.Pattern.Rows[e]), int(b.Pattern.Cols[e])
}

// mulCoefficients sets c to the linear block times the user's x.
func (b *Block) mulCoefficients(x, c []float64) {
	if b.Pattern == nil {
		for i := range c {
			c[i] = linalg.Dot(x, b.Coefficients[i*len(x):(i+1)*len(x)])
		}
		return
	}
	clear(c)
	for e, i := range b.Pattern.Rows {
		c[i] += b.Coefficients[e] * x[b.Pattern.Cols[e]]
	}
}

// MulJacobian sets out = J(p)·v, from the matrix or from the user's products.
func (m *Model) MulJacobian(p *Point, v, out []float64) {
	p.J.Mul(v, out)
	for k := range m.Blocks {
		b := &m.Blocks[k]
		if !b.ProductsOnly() || !m.runModel(p.X) {
			continue
		}
		m.Calls.Jacobian++
		rows := out[b.From:b.To]
		m.require("the Jacobian product", b.JacobianProduct(m.User(p.X), m.userDirection(v), rows), rows)
		for i := range rows {
			rows[i] *= m.RowScale[b.From+i]
		}
	}
}

// AddMulJacobianTrans adds J(p)ᵀy to out.
func (m *Model) AddMulJacobianTrans(p *Point, y, out []float64) {
	p.J.AddMulTrans(y, out)
	for k := range m.Blocks {
		if b := &m.Blocks[k]; b.ProductsOnly() && m.runModel(p.X) {
			product := m.TransposeProduct(b, p.X, y)
			for j, at := range m.Free {
				out[j] += product[at]
			}
		}
	}
}

// TransposeProduct returns the block's share of Jᵀy, in the user's layout.
func (m *Model) TransposeProduct(b *Block, x, y []float64) []float64 {
	m.Calls.Jacobian++
	weights := m.userMultipliers(y)[b.From:b.To]
	m.require("the transposed Jacobian product", b.JacobianTransposeProduct(m.User(x), weights, m.userOut), m.userOut)
	return m.userOut
}

// userMultipliers returns the weights that the user's rows have in yᵀc.
func (m *Model) userMultipliers(y []float64) []float64 {
	for i, scale := range m.RowScale {
		m.userY[i] = scale * y[i]
	}
	return m.userY
}
