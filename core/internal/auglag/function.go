package auglag

import (
	"gawain/core/internal/method"
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian"
	"gawain/core/internal/linalg"
	"gawain/core/internal/trust"
)

const (
	// corrections is the most second-order corrections of one step.
	corrections = 3
	// correctionShare is the share of the predicted decrease that is worth one.
	correctionShare = 0.05
)

// lagrangian is Φ(x, λ, μ) of (2.4) as a function of x, with each slack at its
// exact minimiser.
type lagrangian struct {
	quadratic
	trial *eval.Point

	gradient, trialGradient []float64 // ∇Φ
	differentiated          bool      // trialGradient is that of trial
	trialY                  []float64 // the multipliers that the model predicts at trial
	quality                 method.Quality

	watch watch

	columns, rows  []float64 // work space
	savedX, savedC []float64 // the trial point before a correction
}

func newLagrangian(m *Env, p *eval.Point, b *hessian.Curvature) *lagrangian {
	f := &lagrangian{quadratic: newQuadratic(m, p, b), trial: m.NewPoint()}
	linalg.Carve(m.N, &f.gradient, &f.trialGradient)
	if m.M > 0 {
		linalg.Carve(m.N, &f.columns, &f.savedX)
		linalg.Carve(m.M, &f.trialY, &f.rows, &f.savedC)
	}
	return f
}

// reset follows a change of λ, μ or the current point.
func (f *lagrangian) reset() {
	f.gradientAt(f.point, f.gradient)
	f.factors.valid = false
}

// gradientAt sets out to ∇Φ = ∇f + Aᵀ(λ + c/μ).
func (f *lagrangian) gradientAt(p *eval.Point, out []float64) {
	for i, c := range p.C {
		f.rows[i] = f.multiplier(i, c, 0)
	}
	copy(out, p.G)
	f.model.AddMulJacobianTrans(p, f.rows, out)
}

func (f *lagrangian) Current() (x, gradient []float64) { return f.point.X, f.gradient }

func (f *lagrangian) Size() float64 {
	size := math.Abs(f.point.F)
	for i, c := range f.point.C {
		size += math.Abs(f.multiplier(i, c, 0) * c)
	}
	return size
}

// violation returns ‖c‖∞ of (3.3), where c is each row less its slack.
func (f *lagrangian) violation() float64 {
	largest := 0.0
	for i, c := range f.point.C {
		residual, _ := f.residual(i, c, 0)
		largest = max(largest, math.Abs(residual))
	}
	return largest
}

func (f *lagrangian) Try(step *trust.Step) float64 {
	f.differentiated = false
	copy(f.trialY, f.stepY)
	step.Target(f.trial.X)
	if !f.model.EvaluateConstraints(f.trial) {
		return math.NaN()
	}
	f.correct(step)
	if !f.model.EvaluateObjective(f.trial) {
		return math.NaN()
	}
	decrease := f.point.F - f.trial.F
	for i, c := range f.point.C {
		decrease -= f.penaltyChange(i, c, 0, f.trial.C[i]-c)
	}
	return decrease
}

// correct applies second-order corrections: while the rows' curvature costs a
// real share of the predicted decrease, it steers the trial point back to the
// values that the model expected.
func (f *lagrangian) correct(step *trust.Step) {
	clear(f.columns)
	cost := f.curvatureCost()
	for k := 0; k < corrections && cost > correctionShare*step.Predicted; k++ {
		copy(f.savedX, f.trial.X)
		copy(f.savedC, f.trial.C)
		f.model.AddMulJacobianTrans(f.point, f.rows, f.columns)
		if !step.CorrectedTarget(f.columns, f.trial.X) {
			return
		}
		before := cost
		if f.model.EvaluateConstraints(f.trial) {
			cost = f.curvatureCost()
		}
		if !(cost < before) {
			copy(f.trial.X, f.savedX)
			copy(f.trial.C, f.savedC)
			return
		}
	}
}

// curvatureCost returns what the penalty charges for the trial point's distance
// from the linearised rows, and sets rows to its derivative.
func (f *lagrangian) curvatureCost() (cost float64) {
	for i, c := range f.trial.C {
		f.rows[i] = f.multiplier(i, c, 0) - f.stepY[i]
		cost += f.rows[i] * f.rows[i] * f.mu / 2
	}
	return cost
}

func (f *lagrangian) TrialGradient() []float64 {
	if !f.differentiated {
		if !f.model.Differentiate(f.trial) {
			return nil
		}
		f.gradientAt(f.trial, f.trialGradient)
		f.differentiated = true
	}
	return f.trialGradient
}

func (f *lagrangian) Accept() {
	f.point, f.trial = f.trial, f.point
	f.gradient, f.trialGradient = f.trialGradient, f.gradient
	f.y, f.trialY = f.trialY, f.y
	f.stale = true
}

// updateMultipliers is (3.5) for λ. Away from a minimiser of Φ, c/μ is mostly
// error, and the model's multipliers are taken instead.
func (f *lagrangian) updateMultipliers(atMinimiser bool) {
	for i, c := range f.point.C {
		if atMinimiser {
			f.lambda[i] = f.multiplier(i, c, 0)
		} else {
			f.lambda[i] = f.y[i]
		}
	}
	f.reset()
}
