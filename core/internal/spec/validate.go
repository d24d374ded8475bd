package spec

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Validate returns an error that names the first faulty argument.
func Validate(p *Problem, options *Options) error {
	if err := options.validate(); err != nil {
		return err
	}
	return p.validate(options)
}

func (p *Problem) validate(o *Options) error {
	n := len(p.X0)
	if n == 0 {
		return errors.New("x0 is empty: a problem needs at least one variable")
	}
	if err := p.validateObjective(); err != nil {
		return err
	}
	if p.VariableNames != nil && len(p.VariableNames) != n {
		return fmt.Errorf("%d names for %d variables", len(p.VariableNames), n)
	}
	if err := errors.Join(checkFinite("x0", p.X0), o.checkLimits("bounds", p.Lower, p.Upper, n),
		p.HessianPattern.check("Hessian pattern", n, n), p.Differences.check("objective", n)); err != nil {
		return err
	}
	rows := 0
	for k := range p.Constraints {
		if err := p.Constraints[k].validate(n, o); err != nil {
			return fmt.Errorf("constraints[%d]: %w", k, err)
		}
		rows += len(p.Constraints[k].Lower)
	}
	if n+rows > math.MaxInt32 {
		return fmt.Errorf("%d variables and %d constraints: the limit is %d in all", n, rows, math.MaxInt32)
	}
	return p.Warm.check(n, rows)
}

func (c *Constraint) validate(n int, o *Options) error {
	rows := len(c.Lower)
	entries := rows * n
	if c.Pattern != nil {
		entries = len(c.Pattern.Rows)
	}
	switch {
	case len(c.Upper) != rows:
		return fmt.Errorf("%d lower limits but %d upper limits", rows, len(c.Upper))
	case c.KeepFeasible != nil && len(c.KeepFeasible) != rows:
		return fmt.Errorf("keep_feasible has %d entries for %d rows", len(c.KeepFeasible), rows)
	case c.RowNames != nil && len(c.RowNames) != rows:
		return fmt.Errorf("%d names for %d rows", len(c.RowNames), rows)
	case c.Function != nil && c.Coefficients != nil:
		return errors.New("it has both a function and linear coefficients")
	case c.Function == nil && c.Coefficients == nil && entries > 0:
		return errors.New("the constraint function is missing")
	case c.Function == nil && len(c.Coefficients) != entries:
		return fmt.Errorf("%d linear coefficients, expected %d", len(c.Coefficients), entries)
	case (c.JacobianProduct == nil) != (c.JacobianTransposeProduct == nil):
		return errors.New("the Jacobian product and its transpose must be given together")
	}
	return errors.Join(o.checkLimits("limits", c.Lower, c.Upper, rows), checkFinite("coefficients", c.Coefficients),
		c.Pattern.check("Jacobian pattern", rows, n), c.Differences.check("Jacobian", n))
}

func checkFinite(name string, x []float64) error {
	if i := slices.IndexFunc(x, func(v float64) bool { return math.IsNaN(v - v) }); i >= 0 {
		return fmt.Errorf("%s[%d] is %v: it must be finite", name, i, x[i])
	}
	return nil
}

func (o *Options) checkLimits(name string, lower, upper []float64, n int) error {
	if lower != nil && len(lower) != n || upper != nil && len(upper) != n {
		return fmt.Errorf("%s: %d lower and %d upper entries, expected %d", name, len(lower), len(upper), n)
	}
	for i := range n {
		switch low, high := o.LimitsAt(lower, upper, i); {
		case math.IsNaN(low) || math.IsNaN(high):
			return fmt.Errorf("%s[%d]: a limit is NaN", name, i)
		case low > high:
			return fmt.Errorf("%s[%d]: the lower limit %v is above the upper limit %v", name, i, low, high)
		case math.IsInf(low, 1) || math.IsInf(high, -1):
			return fmt.Errorf("%s[%d]: no finite value lies between %v and %v", name, i, low, high)
		}
	}
	return nil
}

// LimitsAt returns the limits of entry i, infinite where absent.
func (o *Options) LimitsAt(lower, upper []float64, i int) (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	if lower != nil && !(lower[i] <= -o.Infinity) {
		low = lower[i]
	}
	if upper != nil && !(upper[i] >= o.Infinity) {
		high = upper[i]
	}
	return low, high
}

func (p *Pattern) check(name string, rows, cols int) error {
	if p == nil {
		return nil
	}
	if len(p.Rows) != len(p.Cols) {
		return fmt.Errorf("%s: %d row indices but %d column indices", name, len(p.Rows), len(p.Cols))
	}
	for k, i := range p.Rows {
		if j := p.Cols[k]; i < 0 || int(i) >= rows || j < 0 || int(j) >= cols {
			return fmt.Errorf("%s: entry %d, at (%d, %d), is outside the %d×%d matrix", name, k, i, j, rows, cols)
		}
	}
	return nil
}

func (d *Differences) check(name string, n int) error {
	for _, steps := range [][]float64{d.RelativeStep, d.AbsoluteStep} {
		if len(steps) > 1 && len(steps) != n {
			return fmt.Errorf("%s: %d difference steps, expected 1 or %d", name, len(steps), n)
		}
		if err := checkFinite("difference step", steps); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (w *WarmStart) check(n, rows int) error {
	switch {
	case w == nil:
		return nil
	case w.Y != nil && len(w.Y) != rows:
		return fmt.Errorf("warm start: %d multipliers for %d constraints", len(w.Y), rows)
	case !(w.Mu >= 0) || math.IsInf(w.Mu, 1):
		return fmt.Errorf("warm start: mu is %v: it must be finite and not negative", w.Mu)
	case len(w.Learnt)%(2*n) != 0:
		return fmt.Errorf("warm start: learnt has %d entries, which is no multiple of twice the %d variables", len(w.Learnt), n)
	}
	return errors.Join(checkFinite("warm start: multipliers", w.Y), checkFinite("warm start: learnt", w.Learnt))
}
