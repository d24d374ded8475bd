package spec

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Residuals makes a problem a fit, whose objective is
//
//	f = ½ Σ s²·ρ(rᵢ(x)²/s²).
//
// The options loss and loss_scale give ρ and s. By default f is ½‖r‖².
type Residuals struct {
	// Count is the number of residuals.
	Count    int
	Function func(x, r []float64) error

	// Jacobian may be nil. Then the two products are used, or else the problem's Differences.
	Jacobian                 func(x, values []float64) error
	JacobianProduct          func(x, v, out []float64) error
	JacobianTransposeProduct func(x, u, out []float64) error
	// Pattern orders the values of Jacobian, or guides differences. Nil means dense, by rows.
	Pattern *Pattern

	// Loss may be nil. Otherwise it replaces the option loss, and sets rho to ρ(z), ρ′(z) and ρ″(z), each of Count entries.
	Loss func(z, rho []float64) error
	// Scale is nil, or has each variable's typical size. Steps then follow it where it exceeds the variable.
	Scale []float64
}

// Fit is what the result of a fit adds.
type Fit struct {
	Residuals []float64
	// Jacobian is in the order of the callback's values, and zero for a fixed variable. It is empty if products were given.
	Jacobian []float64
	// Weights has ρ′ + 2zρ″ for each residual, so that Jᵀ·diag(Weights)·J is the Gauss-Newton Hessian. It is empty with no loss.
	Weights []float64
	// Vanished says that the solve has succeeded at a root of the residuals.
	Vanished bool
	// Variance estimates that of a residual. Covariance times it is the parameters' covariance, where
	// the residuals' own scale is unknown. It is +Inf with no degree of freedom, and NaN with no Covariance.
	Variance float64
}

// ProductsOnly reports whether the Jacobian is given as products alone.
func ProductsOnly(r *Residuals) bool { return r.Jacobian == nil && r.JacobianProduct != nil }

// HasGradient reports whether the objective's gradient needs no differences.
func HasGradient(p *Problem) bool {
	if r := p.Residuals; r != nil {
		return r.Jacobian != nil || r.JacobianProduct != nil
	}
	return p.Gradient != nil
}

func (p *Problem) validateObjective() error {
	r, n := p.Residuals, len(p.X0)
	switch {
	case r == nil && p.Objective == nil:
		return errors.New("the objective is missing")
	case r == nil:
		return nil
	case p.Objective != nil || p.Gradient != nil:
		return errors.New("the problem has both an objective and residuals")
	case r.Function == nil:
		return errors.New("the residuals' function is missing")
	case r.Count < 1 || r.Count > math.MaxInt32:
		return fmt.Errorf("%d residuals: a fit needs between 1 and %d", r.Count, math.MaxInt32)
	case (r.JacobianProduct == nil) != (r.JacobianTransposeProduct == nil):
		return errors.New("the residuals' Jacobian product and its transpose must be given together")
	case r.Scale != nil && len(r.Scale) != n:
		return fmt.Errorf("%d scales for %d variables", len(r.Scale), n)
	}
	if j := slices.IndexFunc(r.Scale, func(s float64) bool { return !(s > 0 && s <= math.MaxFloat64) }); j >= 0 {
		return fmt.Errorf("scale[%d] is %v: it must be positive and finite", j, r.Scale[j])
	}
	return r.Pattern.check("the residuals' Jacobian pattern", r.Count, n)
}
