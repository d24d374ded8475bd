package ordering

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"
)

// graphOf builds a graph from each vertex's earlier neighbours.
func graphOf(n int, earlier func(v int) []int) *Graph {
	start, group := []int32{0}, make([]int32, n)
	var index []int32
	for v := range n {
		for _, u := range slices.Compact(slices.Sorted(slices.Values(earlier(v)))) {
			index = append(index, int32(u))
		}
		start, group[v] = append(start, int32(len(index))), int32(v)
	}
	return Quotient(start, index, group, n)
}

func grid(x, y, z int) *Graph {
	return graphOf(x*y*z, func(v int) (earlier []int) {
		for _, axis := range [][2]int{{1, x}, {x, y}, {x * y, z}} {
			if v/axis[0]%axis[1] > 0 {
				earlier = append(earlier, v-axis[0])
			}
		}
		return earlier
	})
}

func randomGraph(seed int) *Graph {
	rng := rand.New(rand.NewPCG(uint64(seed), 2))
	n, degree, reach := 1+rng.IntN(600), 2+rng.IntN(5), 1+rng.IntN(200)
	g := graphOf(n, func(v int) (earlier []int) {
		count, span := rng.IntN(degree), min(v, reach)
		if rng.IntN(200) == 0 {
			count, span = v, v
		}
		for range min(count, v) {
			earlier = append(earlier, v-1-rng.IntN(span))
		}
		return earlier
	})
	for v := range g.Weight {
		g.Weight[v] += rng.Int32N(2)
	}
	return g
}

// checkTree compares the tree with an elimination of the dense pattern.
func checkTree(t *testing.T, g *Graph, tree *Tree) {
	t.Helper()
	n := g.size()
	node, pattern := filled(n, -1), make([]bool, n*n)
	for k, v := range tree.Vertex {
		node[v] = int32(k)
	}
	if slices.Contains(node, -1) {
		t.Fatal("the order is not a permutation")
	}
	for k, v := range tree.Vertex {
		for _, u := range g.neighbours(v) {
			pattern[k*n+int(node[u])] = true
		}
		parent, count := -1, g.Weight[v]
		for i := k + 1; i < n; i++ {
			if pattern[k*n+i] {
				count += g.Weight[tree.Vertex[i]]
				if parent < 0 {
					parent = i
				}
				pattern[parent*n+i] = true
			}
		}
		if int(tree.Parent[k]) != parent || tree.Count[k] != count {
			t.Fatalf("node %d has parent %d and count %d, want %d and %d", k, tree.Parent[k], tree.Count[k], parent, count)
		}
	}
}

func byDegree(g *Graph) *Tree { return newTree(g, minimumDegree(g, g.size(), &pacer{}), &pacer{}) }

func byDissection(g *Graph) *Tree { return newTree(g, nestedDissection(g, &pacer{}), &pacer{}) }

func TestTreesAgainstDenseElimination(t *testing.T) {
	for seed := range 80 {
		g := randomGraph(seed)
		checkTree(t, g, byDegree(g))
		checkTree(t, g, byDissection(g))
	}
}

func TestMinimumDegreeLeavesForestsUnfilled(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	g := graphOf(5000, func(v int) []int {
		if v%500 == 0 {
			return nil
		}
		return []int{rng.IntN(v)}
	})
	if widest := slices.Max(byDegree(g).Count); widest != 2 {
		t.Fatalf("a column has %d entries, want 2", widest)
	}
}

func TestDenseRowsTakeLinearWork(t *testing.T) {
	const n, hubs = 50000, 3
	g := graphOf(n, func(v int) []int {
		if v <= hubs {
			return nil
		}
		return []int{0, 1, 2, v - 1}
	})
	polls := 0
	tree, _ := Order(g, func() error { polls++; return nil })
	if widest := slices.Max(tree.Count); widest > hubs+2 || polls*pollWork > 50*n {
		t.Fatalf("a column has %d entries, after %d polls", widest, polls)
	}
}

func TestQualityOnGrids(t *testing.T) {
	// A banded order of a k×k grid takes k⁴ flops, and dissection about 20k³.
	const k = 150
	square := grid(k, k, 1)
	degree, dissected := byDegree(square).Flops, byDissection(square).Flops
	if degree > 20*k*k*k || dissected > 16*k*k*k {
		t.Errorf("square: %.3g flops by degree and %.3g by dissection", degree, dissected)
	}
	cube := grid(24, 24, 24)
	chosen, _ := Order(cube, nil)
	degree = byDegree(cube).Flops
	if chosen.Flops > 0.7*degree {
		t.Errorf("cube: %.3g flops, against %.3g by degree", chosen.Flops, degree)
	}
}

func TestInterruptionAtAnyStage(t *testing.T) {
	g, stop := grid(24, 24, 24), errors.New("stop")
	for allowed := 0; ; allowed += 1 + allowed/2 {
		polls := 0
		_, err := Order(g, func() error {
			polls++
			if polls > allowed {
				return stop
			}
			return nil
		})
		if polls <= allowed && err == nil && allowed > 3 {
			return
		}
		if err != stop || polls != allowed+1 {
			t.Fatalf("error %v after %d polls, of which %d were allowed", err, polls, allowed)
		}
	}
}

func TestOnlyBandsKeepTheirOrder(t *testing.T) {
	if givenOrder(grid(1000, 1, 1)) == nil || givenOrder(grid(30, 30, 1)) != nil {
		t.Fatal("a path should keep its order, and a square should not")
	}
}
