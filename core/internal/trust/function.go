// Package trust minimises a smooth function within bounds, by Algorithms 3.2
// and 3.3 of Conn, Gould and Toint. Numbers in brackets are their equations.
package trust

// Model is m(s), the predicted change of a function along the step s (3.8). It
// is continuously differentiable and made of quadratic pieces. H is the Hessian
// of the piece that holds the step last given to At.
type Model interface {
	// At returns m(s), and fills gradient unless it is nil.
	At(s, gradient []float64) float64
	// Along returns the first minimiser in [0, limit] of m(s + td) + ½·extra·t²,
	// were its slope at t = 0 the one given. It also reports whether the way
	// there leaves the piece.
	Along(d []float64, slope, extra, limit float64) (t float64, leaves bool)
	// Mul sets out = Hv.
	Mul(v, out []float64)

	// CGBudget returns how many products should be tried, for one direction, before Factorise.
	CGBudget() int
	// Preconditioner returns a likeness of H without the fixed variables, or nil.
	Preconditioner(fixed []bool) Preconditioner
	// Factorise factorises H + shift·I without the fixed variables. It reports
	// whether that is positive definite, and whether it could be done at all.
	Factorise(fixed []bool, shift float64) (convex, ok bool)
	// Solve solves with those factors. The fixed variables get zero.
	Solve(rhs, out []float64)

	// Halted reports whether the caller has run out of time.
	Halted() bool
}

// Preconditioner is a positive definite matrix M.
type Preconditioner interface {
	// Solve sets z = M⁻¹r. Both are zero in the fixed variables.
	Solve(r, z []float64)
}

// Function is what Solver minimises. It holds a current point, at which it
// offers a Model, and a trial point.
type Function interface {
	Model
	// Current returns the point and the gradient there.
	Current() (x, gradient []float64)
	// Size returns the sum of the magnitudes that make up the current value,
	// which sets its round-off.
	Size() float64
	// Try evaluates at the end of the step, which it may correct, and returns
	// the decrease. That is NaN where the function is not defined.
	Try(step *Step) float64
	// TrialGradient returns the gradient at the trial point, or nil.
	TrialGradient() []float64
	// Accept makes the trial point current, after TrialGradient.
	Accept()
	// EndIteration is called after each trial. An error ends the minimisation.
	EndIteration() error
}
