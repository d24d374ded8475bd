package levmar_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gawain/core"
	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	shared, sets, samples = 3, 52, 5
	variables, count      = shared + 2*sets, sets * samples
)

// decays fits many data sets with a·exp(−kt) + c + q·sin(3t + set) + s·drift(t). Each has its own a and c, after the shared k, q and s.
type decays struct {
	y            vec
	drift        func(t float64) float64
	lower, upper vec
	pattern      core.Pattern
	options      core.Options
}

func newDecays(seed uint64, drift func(t float64) float64) *decays {
	random, truth := rand.New(rand.NewPCG(seed, 4)), vec{1.3, 0.4, 0.2}
	for range sets {
		truth = append(truth, 1+2*random.Float64(), random.NormFloat64())
	}
	d := &decays{y: make(vec, count), drift: drift, options: core.DefaultOptions(),
		lower: linalg.Filled(variables, math.Inf(-1)), upper: linalg.Filled(variables, math.Inf(1))}
	for i := range count {
		value, columns, _ := d.row(truth, i)
		d.y[i] = value + 0.02*random.NormFloat64()
		for _, j := range columns {
			d.pattern.Rows, d.pattern.Cols = append(d.pattern.Rows, int32(i)), append(d.pattern.Cols, int32(j))
		}
	}
	return d
}

// row returns residual i, and its derivatives in the variables that it has.
func (d *decays) row(x vec, i int) (r float64, columns [5]int, entries [5]float64) {
	set, t := i/samples, 0.6*float64(i%samples)
	own, decay, wave := shared+2*set, math.Exp(-x[0]*t), math.Sin(3*t+float64(set))
	r = x[own]*decay + x[own+1] + x[1]*wave + x[2]*d.drift(t) - d.y[i]
	return r, [5]int{0, 1, 2, own, own + 1}, [5]float64{-t * x[own] * decay, wave, d.drift(t), decay, 1}
}

// jacobian returns the dense one, by rows.
func (d *decays) jacobian(x vec) vec {
	values := make(vec, count*variables)
	for i := range count {
		_, columns, entries := d.row(x, i)
		for k, j := range columns {
			values[i*variables+j] = entries[k]
		}
	}
	return values
}

func (d *decays) dense() core.Problem {
	return core.Problem{X0: linalg.Filled(variables, 1), Lower: d.lower, Upper: d.upper, Residuals: &core.Residuals{Count: count,
		Function: func(x, r vec) error {
			for i := range r {
				r[i], _, _ = d.row(x, i)
			}
			return nil
		},
		Jacobian: func(x, values vec) error { copy(values, d.jacobian(x)); return nil }}}
}

func (d *decays) place(e int) int { return int(d.pattern.Rows[e])*variables + int(d.pattern.Cols[e]) }

// sparse fails unless the fit takes the arrow's path. Repeated coordinates get equal shares of their entry.
func (d *decays) sparse(t *testing.T, given bool) core.Problem {
	t.Helper()
	p, repeats := d.dense(), make(vec, count*variables)
	for e := range d.pattern.Rows {
		repeats[d.place(e)]++
	}
	if p.Residuals.Pattern, p.Residuals.Jacobian = &d.pattern, nil; given {
		p.Residuals.Jacobian = func(x, values vec) error {
			all := d.jacobian(x)
			for e := range values {
				values[e] = all[d.place(e)] / repeats[d.place(e)]
			}
			return nil
		}
	}
	if m, err := eval.New(&p, &d.options); err != nil || m.Arrow() == nil {
		t.Fatalf("no arrow: %v", err)
	}
	return p
}

func (d *decays) solve(t *testing.T, p core.Problem) *core.Result {
	t.Helper()
	return solveWith(t, new(core.Solver), p, d.options)
}

// checkJacobian compares the result's with the exact one, less the columns of fixed variables.
func (d *decays) checkJacobian(t *testing.T, r *core.Result, tolerance float64) {
	t.Helper()
	got, want := make(vec, count*variables), d.jacobian(r.X)
	for e, j := range d.pattern.Cols {
		if got[d.place(e)] += r.Fit.Jacobian[e]; d.lower[j] == d.upper[j] {
			want[d.place(e)] = 0
		}
	}
	checkNear(t, "Jacobian", got, want, tolerance)
}

// checkStationary works out the projected gradient, sharing no code with the product.
func (d *decays) checkStationary(t *testing.T, x vec) {
	t.Helper()
	moved := slices.Clone(x)
	for i := range count {
		r, columns, entries := d.row(x, i)
		if d.options.Loss == "soft_l1" {
			r /= math.Hypot(1, r/d.options.LossScale)
		}
		for k, j := range columns {
			moved[j] -= r * entries[k]
		}
	}
	for j := range moved {
		moved[j] = min(max(moved[j], d.lower[j]), d.upper[j])
	}
	checkNear(t, "a step down the gradient", moved, x, 1e-4)
}

func (d *decays) bound() {
	d.upper[0] = 1.2
	for own := shared; own < variables; own += 2 {
		d.upper[own], d.lower[own+1] = 2, -0.5
	}
}

func (d *decays) spoil() {
	d.options.Loss, d.options.LossScale = "soft_l1", 0.05
	for i := 2; i < count; i += 7 * samples {
		d.y[i] += 3
	}
}

func (d *decays) fix() { d.lower[1], d.upper[1], d.lower[20], d.upper[20] = 0.35, 0.35, 0.5, 0.5 }

func (d *decays) shuffle() {
	random, sorted := rand.New(rand.NewPCG(1, 5)), d.pattern
	d.pattern = core.Pattern{}
	for _, e := range random.Perm(len(sorted.Rows) + 200) {
		e %= len(sorted.Rows)
		d.pattern.Rows, d.pattern.Cols = append(d.pattern.Rows, sorted.Rows[e]), append(d.pattern.Cols, sorted.Cols[e])
	}
}

func ramp(t float64) float64 { return t }

func givenAndDifferenced(t *testing.T, test func(t *testing.T, given bool)) {
	t.Run("given", func(t *testing.T) { test(t, true) })
	t.Run("differences", func(t *testing.T) { test(t, false) })
}

func TestArrowAgreesWithTheDenseFit(t *testing.T) {
	for name, changes := range map[string][]func(*decays){
		"plain":            {},
		"bounds":           {(*decays).bound},
		"loss":             {(*decays).spoil},
		"fixed variables":  {(*decays).fix},
		"unsorted repeats": {(*decays).shuffle},
		"all of those":     {(*decays).bound, (*decays).spoil, (*decays).fix, (*decays).shuffle},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDecays(1, ramp)
			for _, change := range changes {
				change(d)
			}
			want := d.solve(t, d.dense())
			d.checkStationary(t, want.X)
			if name == "bounds" && !(slices.Contains(want.X, 2) && slices.Contains(want.X, -0.5)) {
				t.Errorf("the bounds are idle at %v", want.X)
			}
			givenAndDifferenced(t, func(t *testing.T, given bool) {
				got := d.solve(t, d.sparse(t, given))
				checkNear(t, "x", got.X, want.X, 1e-4)
				checkNear(t, "f", vec{got.F}, vec{want.F}, 1e-7*want.F)
				d.checkStationary(t, got.X)
				d.checkJacobian(t, got, 1e-5)
				if got.Iterations > 2*want.Iterations {
					t.Errorf("%d iterations, and %d if dense", got.Iterations, want.Iterations)
				}
			})
		})
	}
}

// With a constant drift, s can rise as every c falls. Only their sums are determined.
func TestArrowWithANullDirection(t *testing.T) {
	d := newDecays(2, func(float64) float64 { return 1 })
	d.options.Covariance = true
	determined := func(x vec) vec {
		x = slices.Clone(x)
		for c := shared + 1; c < variables; c += 2 {
			x[c] += x[2]
		}
		return slices.Delete(x, 2, 3)
	}
	want := d.solve(t, d.dense())
	d.checkStationary(t, want.X)
	givenAndDifferenced(t, func(t *testing.T, given bool) {
		got := d.solve(t, d.sparse(t, given))
		checkNear(t, "the sums", determined(got.X), determined(want.X), 1e-4)
		checkNear(t, "s, which must not run off", got.X[2:3], want.X[2:3], 0.1)
		checkNear(t, "covariance", got.Covariance, want.Covariance, 1e-4)
		for j := range variables {
			if variance := got.Covariance[j*(variables+1)]; math.IsInf(variance, 1) != (j >= 2 && j%2 == 0) {
				t.Errorf("variable %d has a variance of %v", j, variance)
			}
		}
	})
}

// A result takes over an array of the solver's, which the next solve must not write to.
func TestAKeptSolverLeavesTheLastResultAlone(t *testing.T) {
	for _, layout := range []string{"sorted", "unsorted", "dense"} {
		for _, given := range []bool{true, false} {
			t.Run(fmt.Sprint(layout, ", given ", given), func(t *testing.T) {
				var solver core.Solver
				run := func(seed uint64) *core.Result {
					d := newDecays(seed, ramp)
					if layout == "unsorted" {
						d.shuffle()
					}
					p := d.sparse(t, given)
					if layout == "dense" {
						if p = d.dense(); !given {
							p.Residuals.Jacobian = nil
						}
					}
					r := solveWith(t, &solver, p, d.options)
					if d.checkStationary(t, r.X); layout == "dense" {
						checkNear(t, "Jacobian", r.Fit.Jacobian, d.jacobian(r.X), 1e-5)
					} else {
						d.checkJacobian(t, r, 1e-5)
					}
					return r
				}
				first := run(3)
				jacobian, residuals := slices.Clone(first.Fit.Jacobian), slices.Clone(first.Fit.Residuals)
				if slices.Equal(run(4).Fit.Jacobian, jacobian) {
					t.Fatal("other data gave the same Jacobian")
				}
				checkNear(t, "the first Jacobian", first.Fit.Jacobian, jacobian, 0)
				checkNear(t, "the first residuals", first.Fit.Residuals, residuals, 0)
			})
		}
	}
}

// A chain is no arrow, so a general sparse factor preconditions its steps. Its residuals vanish at a chosen point.
func TestChainFindsItsRoot(t *testing.T) {
	const n = 300
	want, pattern := normals(rand.New(rand.NewPCG(1, 6)), n), new(core.Pattern)
	for i := range int32(n) {
		pattern.Rows, pattern.Cols = append(pattern.Rows, i, i), append(pattern.Cols, i, (i+1)%n)
	}
	link := func(x vec, i int) float64 { return 2*x[i] + x[i]*x[i]*x[i] - math.Sin(x[(i+1)%n]) }
	r := solve(t, core.Problem{X0: make(vec, n), Residuals: &core.Residuals{Count: n, Pattern: pattern, Function: func(x, r vec) error {
		for i := range r {
			r[i] = link(x, i) - link(want, i)
		}
		return nil
	}}})
	checkNear(t, "x", r.X, want, 1e-9)
}

// A solve that ends at its start leaves arrays of the one before idle, and its result takes one of those.
func TestAKeptSolverLeavesAWarmResultAlone(t *testing.T) {
	givenAndDifferenced(t, func(t *testing.T, given bool) {
		var solver core.Solver
		d, other := newDecays(3, ramp), newDecays(4, ramp)
		p := d.sparse(t, given)
		p.X0 = solveWith(t, &solver, p, d.options).X
		warm := solveWith(t, &solver, p, d.options)
		jacobian := slices.Clone(warm.Fit.Jacobian)
		d.checkJacobian(t, warm, 1e-5)
		other.checkStationary(t, solveWith(t, &solver, other.sparse(t, given), other.options).X)
		checkNear(t, "the warm Jacobian", warm.Fit.Jacobian, jacobian, 0)
	})
}
