package model

import (
	"fmt"
	"math"

	"gawain/core/internal/linalg"
)

// bytesPerJacobianEntry covers the layout and the copies in a method's points.
const bytesPerJacobianEntry = 64

// layOutJacobian stacks the blocks' patterns into one matrix.
func (m *Model) layOutJacobian() error {
	n, total := len(m.column), 0
	for k := range m.blocks {
		total += m.blocks[k].entries(n)
	}
	if total > math.MaxInt32 || !m.Fits(bytesPerJacobianEntry*float64(total)) {
		return fmt.Errorf("%w: the Jacobian has %d entries; give its sparsity pattern or its products, or raise memory_limit",
			linalg.ErrTooLarge, total)
	}
	rows, cols := make([]int32, 0, total), make([]int32, 0, total)
	for k := range m.blocks {
		b := &m.blocks[k]
		for e := range b.entries(n) {
			i, j := b.coordinates(e, n)
			rows, cols = append(rows, int32(b.from+i)), append(cols, m.column[j])
		}
	}
	var slot, fixedSlot []int32
	m.jacobian, slot = linalg.Compress(m.M, m.N, rows, cols)
	if m.N < n {
		m.fixedJacobian, fixedSlot = linalg.Compress(m.M, n, rows, m.fixedColumns(cols[:0]))
	}
	for k := range m.blocks {
		b := &m.blocks[k]
		entries := b.entries(n)
		b.slot, slot = slot[:entries], slot[entries:]
		if fixedSlot != nil {
			b.fixedSlot, fixedSlot = fixedSlot[:entries], fixedSlot[entries:]
		}
		if b.values = b.Coefficients; !b.linear() {
			b.values = make([]float64, entries)
		}
	}
	return nil
}

// fixedColumns appends each entry's column if its variable is fixed, and -1 if not.
func (m *Model) fixedColumns(cols []int32) []int32 {
	n := len(m.column)
	for k := range m.blocks {
		for e := range m.blocks[k].entries(n) {
			_, j := m.blocks[k].coordinates(e, n)
			if m.column[j] >= 0 {
				j = -1
			}
			cols = append(cols, int32(j))
		}
	}
	return cols
}

func (b *block) entries(n int) int {
	switch {
	case b.productsOnly():
		return 0
	case b.Pattern != nil:
		return len(b.Pattern.Rows)
	}
	return (b.to - b.from) * n
}

// coordinates returns the row in the block and the user's column of entry e.
func (b *block) coordinates(e, n int) (i, j int) {
	if b.Pattern == nil {
		return e / n, e % n
	}
	return int(b.Pattern.Rows[e]), int(b.Pattern.Cols[e])
}

// mulCoefficients sets c to the linear block times the user's x.
func (b *block) mulCoefficients(x, c []float64) {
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

// scatter adds values[e] to out[slot[e]], skipping the slots that are -1.
func scatter(values []float64, slot []int32, out []float64) {
	for e, at := range slot {
		if at >= 0 {
			out[at] += values[e]
		}
	}
}

// MulJacobian sets out = J(p)·v, from the matrix or from the user's products.
func (m *Model) MulJacobian(p *Point, v, out []float64) {
	p.J.Mul(v, out)
	for k := range m.blocks {
		b := &m.blocks[k]
		if !b.productsOnly() || m.err != nil {
			continue
		}
		m.calls.Jacobian++
		rows := out[b.from:b.to]
		m.require("the Jacobian product", b.JacobianProduct(m.user(p.X), m.userDirection(v), rows), rows)
		for i := range rows {
			rows[i] *= m.rowScale[b.from+i]
		}
	}
}

// AddMulJacobianTrans adds J(p)ᵀy to out.
func (m *Model) AddMulJacobianTrans(p *Point, y, out []float64) {
	p.J.AddMulTrans(y, out)
	for k := range m.blocks {
		if b := &m.blocks[k]; b.productsOnly() && m.err == nil {
			product := m.transposeProduct(b, p.X, y)
			for j, at := range m.free {
				out[j] += product[at]
			}
		}
	}
}

// transposeProduct returns the block's share of Jᵀy, in the user's layout.
func (m *Model) transposeProduct(b *block, x, y []float64) []float64 {
	m.calls.Jacobian++
	weights := m.userMultipliers(y)[b.from:b.to]
	m.require("the transposed Jacobian product", b.JacobianTransposeProduct(m.user(x), weights, m.userOut), m.userOut)
	return m.userOut
}

// userMultipliers returns the weights that the user's rows have in yᵀc.
func (m *Model) userMultipliers(y []float64) []float64 {
	for i, scale := range m.rowScale {
		m.userY[i] = scale * y[i]
	}
	return m.userY
}
