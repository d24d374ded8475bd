package sif

import (
	"slices"
	"testing"
)

// BenchmarkCUTEst times the rows of values.tsv; choose some with -bench 'CUTEst/NAME'.
// "all" is the objective, the constraints and their first and second derivatives at a new point.
func BenchmarkCUTEst(b *testing.B) {
	for _, row := range referenceRows(b) {
		b.Run(row["name"]+row["parameters"], func(b *testing.B) {
			p, err := loadRow(row)
			if err != nil {
				b.Skip(err)
			}
			x, y := slices.Clone(p.X0), slices.Repeat([]float64{1}, len(p.ConstraintLower))
			e, out := evaluateAll(b, p, x, 1, y), make([]float64, len(x))
			measure := func(name string, work func()) {
				b.Run(name, func(b *testing.B) {
					for range b.N {
						work()
					}
				})
			}
			measure("load", func() { _, _ = loadRow(row) })
			measure("values", func() { x[0] += 1e-12; p.Objective(x); p.Constraints(x, e.c) })
			measure("all", func() { x[0] += 1e-12; e.fill(p, x, 1, y) })
			measure("product", func() { p.HessianProduct(x, 1, y, e.g, out) })
		})
	}
}
