package linalg

import "testing"

// chainSystem has a tridiagonal H, and one constraint on each pair of variables and the next variable.
func chainSystem(n int) system {
	var h, a triplets
	for j := range n {
		if h.add(j, j, 4); j > 0 {
			h.add(j, j-1, -1)
		}
		if j%2 == 0 && j+2 < n {
			a.add(j/2, j, 1)
			a.add(j/2, j+1, 0.5)
			a.add(j/2, j+2, -1)
		}
	}
	m := (n - 1) / 2
	return system{h: h.matrix(n, n), a: a.matrix(m, n), d: make([]float64, n), e: Filled(m, 1e-10)}
}

func convexSystem(n, m, hPerRow, aPerRow int) system {
	s := randomSystem(seeded(n), n, m, hPerRow, aPerRow)
	s.d, s.e = Filled(n, float64(4*hPerRow+1)), Filled(m, 1e-10)
	return s
}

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
