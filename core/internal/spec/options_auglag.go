package spec

import "fmt"

// AuglagOptions are the constants of Algorithms 3.1, 3.2 and 3.3.
type AuglagOptions struct {
	Mu0        float64 `name:"mu0" default:"0.1" range:"(0,inf)" help:"auglag: the first penalty parameter μ₀. With n + m above 1000 and cheap factors it falls with the square of the least singular value of the equalities' Jacobian, down to 3e-5."`
	MuFactor   float64 `name:"mu_factor" default:"0.1" range:"(0,1)" help:"auglag: τ, the factor on μ when the violation is too large (3.6)."`
	MuCap      float64 `name:"mu_cap" default:"0.1" range:"(0,1)" help:"auglag: γ₀. The tolerances ω and η follow powers of min(μ, γ₀)."`
	Omega0     float64 `name:"omega0" default:"1" range:"(0,inf)" help:"auglag: ω₀, the scale of the inner iteration's tolerance ω."`
	AlphaOmega float64 `name:"alpha_omega" default:"1" range:"(0,inf)" help:"auglag: the power with which ω restarts when μ falls (3.6)."`
	BetaOmega  float64 `name:"beta_omega" default:"1" range:"(0,inf)" help:"auglag: the power with which ω tightens when the multipliers move (3.5)."`
	Eta0       float64 `name:"eta0" default:"0.1259" range:"(0,inf)" help:"auglag: η₀, the scale of the violation η up to which the multipliers move."`
	AlphaEta   float64 `name:"alpha_eta" default:"0.1" range:"(0,1)" help:"auglag: the power with which η restarts when μ falls (3.6). It must be below alpha_omega."`
	BetaEta    float64 `name:"beta_eta" default:"0.9" range:"(0,1)" help:"auglag: the power with which η tightens when the multipliers move (3.5). It must be below beta_omega."`
	BoundShift float64 `name:"bound_shift" default:"0.1" range:"(0,1)" help:"auglag: θ. An inner solve starts with a variable on its bound if it was within θ times its gradient entry (5.1)."`

	TrustNorm   string  `name:"trust_norm" default:"two" choices:"two infinity" help:"auglag: the norm of the trust region (3.15)."`
	RadiusScale float64 `name:"radius_scale" default:"1" range:"(0,inf)" help:"auglag: κ. An inner solve starts with a radius of at least κ‖P‖^ζ (3.13)."`
	RadiusPower float64 `name:"radius_power" default:"0.9" range:"(0,1)" help:"auglag: ζ in (3.13)."`
	AcceptRatio float64 `name:"accept_ratio" default:"0.01" range:"(0,1)" help:"auglag: a step is taken if it gains more than this share of the predicted decrease (3.10)."`
	ExpandRatio float64 `name:"expand_ratio" default:"0.9" range:"(0,1)" help:"auglag: the radius may grow if a step gains this share (3.11). It must be above accept_ratio."`
	ShrinkMin   float64 `name:"shrink_min" default:"0.0625" range:"(0,1)" help:"auglag: the least factor on the radius after a rejected step (3.11)."`
	ShrinkMax   float64 `name:"shrink_max" default:"0.5" range:"(0,1)" help:"auglag: the greatest factor on the radius after a rejected step. It must be at least shrink_min."`
	ExpandMax   float64 `name:"expand_max" default:"3" range:"[1,inf)" help:"auglag: the greatest factor on the radius after a very good step (3.11)."`

	Cauchy          string  `name:"cauchy" default:"backtracking" choices:"backtracking exact" help:"auglag: how the generalized Cauchy point is found: by Moré's search (3.16), or breakpoint by breakpoint."`
	CauchyDecrease  float64 `name:"cauchy_decrease" default:"0.01" range:"(0,1)" help:"auglag: μ₁, the share of the linear decrease that Moré's search demands (3.16)."`
	CauchyBacktrack float64 `name:"cauchy_backtrack" default:"0.25" range:"(0,1)" help:"auglag: ν₂, the factor by which Moré's search backtracks (3.17)."`
	StepSolver      string  `name:"step_solver" default:"auto" choices:"auto cg direct" help:"auglag: how the Cauchy point is improved: by conjugate gradients, or by factorising where matrices are given and fit. auto takes the cheaper."`
	StepReach       float64 `name:"step_reach" default:"1" range:"[1,inf)" help:"auglag: β₁. A step is at most this many radii long (3.23)."`
	StepDecrease    float64 `name:"step_decrease" default:"1" range:"(0,1]" help:"auglag: β₂. A step gains at least this share of the Cauchy point's decrease (3.20)."`
	StepPasses      int     `name:"step_passes" default:"100" range:"[0,inf)" help:"auglag: most passes of Algorithm 3.3 over the free variables, for one step."`
	CGTolerance     float64 `name:"cg_tolerance" default:"0.01" range:"(0,1)" help:"auglag: ν. Conjugate gradients stop at a residual of min(ν, ‖P‖^ξ)·‖P‖ (3.24)."`
	CGPower         float64 `name:"cg_power" default:"0.5" range:"(0,1)" help:"auglag: ξ in (3.24)."`
}

// validate checks the rules that tie options together.
func (o *AuglagOptions) validate() error {
	const broken = "option %s = %v: it must be %s = %v"
	switch {
	case o.AlphaEta >= o.AlphaOmega:
		return fmt.Errorf(broken+", by condition (3.1)", "alpha_eta", o.AlphaEta, "below alpha_omega", o.AlphaOmega)
	case o.BetaEta >= o.BetaOmega:
		return fmt.Errorf(broken+", by condition (3.1)", "beta_eta", o.BetaEta, "below beta_omega", o.BetaOmega)
	case o.AcceptRatio >= o.ExpandRatio:
		return fmt.Errorf(broken, "accept_ratio", o.AcceptRatio, "below expand_ratio", o.ExpandRatio)
	case o.ShrinkMin > o.ShrinkMax:
		return fmt.Errorf(broken, "shrink_min", o.ShrinkMin, "at most shrink_max", o.ShrinkMax)
	}
	return nil
}
