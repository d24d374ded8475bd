package linalg

import "testing"

func BenchmarkKKT(b *testing.B) {
	for _, c := range []struct {
		name string
		system
	}{
		{"tiny", convexSystem(4, 2, 3, 4)},
		{"small", convexSystem(15, 10, 2, 4)},
		{"medium", convexSystem(60, 30, 1, 3)},
		{"chain", chainSystem(100000)},
		{"square", poissonSystem(60, 60, 1)},
		{"cube", poissonSystem(16, 16, 16)},
		{"dense", convexSystem(600, 100, 600, 100)},
	} {
		k, _ := c.factorised(b, Config{})
		rhs, x := normals(seeded(1), c.size()), make([]float64, c.size())
		b.Run(c.name+"/first", func(b *testing.B) {
			for b.Loop() {
				k, _ := NewKKT(c.h, c.a, Config{})
				k.Factorise(c.h, c.a, c.d, c.e, nil)
			}
		})
		b.Run(c.name+"/factorise", func(b *testing.B) {
			for b.Loop() {
				k.Factorise(c.h, c.a, c.d, c.e, nil)
			}
		})
		b.Run(c.name+"/solve", func(b *testing.B) {
			for b.Loop() {
				k.Solve(rhs, x)
			}
		})
	}
}
