package spec

import "fmt"

// Status says why a solve ended. The numbers are part of the C interface.
type Status int

// The statuses. Only Success means that the point has a certificate.
const (
	Success Status = iota
	IterationLimit
	EvaluationLimit
	TimeLimit
	Infeasible
	Unbounded
	Stalled
	Stopped
	EvaluationFailed
)

var statusNames = [...]string{"success", "iteration_limit", "evaluation_limit", "time_limit",
	"infeasible", "unbounded", "stalled", "stopped", "evaluation_failed"}

func (s Status) String() string {
	if s < 0 || int(s) >= len(statusNames) {
		return fmt.Sprintf("status %d", int(s))
	}
	return statusNames[s]
}

// Certificate says what was proved of a point. The numbers are part of the C interface.
type Certificate int

// The kinds of certificate. A result has one if, and only if, its status is Success.
const (
	NoCertificate Certificate = iota
	FirstOrder                // little is left to gain along the directions that a cheaper check could afford
	SecondOrder               // little is left to gain along any direction, by the measured or given curvature
	Kink                      // a mixture of nearby gradients vanishes
)

var certificateNames = [...]string{"none", "first_order", "second_order", "kink"}

func (c Certificate) String() string {
	if c < 0 || int(c) >= len(certificateNames) {
		return fmt.Sprintf("certificate %d", int(c))
	}
	return certificateNames[c]
}

// Iteration is the state of a solve, in the user's units.
type Iteration struct {
	Iterations  int // inner iterations since the start
	Inner       int // inner iterations of this outer iteration
	Evaluations int // calls of the objective since the start
	Mu          float64
	F           float64
	Optimality  float64
	Violation   float64
}

// Counts are the numbers of calls of the user's functions.
type Counts struct {
	Objective   int // finite differences included
	Gradient    int // gradients, whether given or estimated
	Constraints int // calls of the block that was called most
	Jacobian    int
	Hessian     int // matrices and products
}

// Result is the outcome of a solve: the best point found, whatever the status.
// Values that were never computed are NaN, except Gain.
type Result struct {
	Status  Status
	Message string
	Cause   error  // the callback's error, with the status Stopped
	Method  string // the method that found X

	X, Gradient []float64
	F           float64
	C           []float64 // the constraints' values
	Y, Z        []float64 // multipliers of the constraints and of the bounds
	// LagrangianGradient is ∇f + Jᵀy + z.
	LagrangianGradient []float64
	Mu                 float64 // the last penalty parameter

	// Jacobian holds the values at JacobianPattern. Both are empty when only
	// products were given.
	JacobianPattern Pattern
	Jacobian        []float64
	// Steps and GradientChanges are the last secant pairs of the objective,
	// oldest first. The option secants sets how many are kept.
	Steps, GradientChanges [][]float64

	// Covariance is the inverse Hessian of the Lagrangian on the tangent space of the active limits, n×n by rows. A fit has
	// Gauss-Newton's Hessian there. A variable that is not determined has +Inf on the diagonal, and 0 beside it. It is nil unless the
	// solve has succeeded, and either the option covariance is set, or secants is and the certificate has measured the matrix.
	Covariance []float64
	Fit        *Fit // nil unless the problem has Residuals

	Optimality float64 // the measure that gtol limits
	Violation  float64 // the largest violation of a limit

	Certificate Certificate // what was proved of X
	Gain        float64     // by how much F is estimated to lie above the nearby minimum; +Inf if that is unknown
	Feasible    bool        // X meets every limit, whatever the status

	Iterations int
	Calls      Counts
	History    []Iteration // one entry for each outer iteration
}

// Verdict is the error with which a spent budget or a callback halts a solve.
type Verdict struct {
	Status Status
	Detail string
	Cause  error
}

func (v *Verdict) Error() string { return v.Status.String() + " " + v.Detail }
