package auglag

import (
	"errors"
	"math"

	"gawain/core/internal/model"
	"gawain/core/internal/trust"
)

const (
	corrections = 3
	corrShare   = 0.05
	leash       = 100.0
)

// These end an inner solve from within.
var (
	errSolved    = errors.New("the stopping test is met")
	errDiverged  = errors.New("the iterates run away from the constraints")
	errImpatient = errors.New("the inner solve has used its iterations")
)

// lagrangian is Φ(x, λ, μ) of (2.4) as a function of x, with each slack at its
// exact minimiser.
type lagrangian struct {
	quadratic
	trial *model.Point

	gradient, trialGradient []float64 // ∇Φ
	differentiated          bool      // trialGradient is that of trial
	trialY                  []float64 // the multipliers that the model predicts at trial
	quality                 model.Quality

	leash      float64 // the violation at which an inner solve has diverged
	iterations int     // left to this inner solve

	force, corrected, rows, change []float64
}

func newLagrangian(m *model.Model, p *model.Point, b *model.Curvature) *lagrangian {
	f := &lagrangian{quadratic: newQuadratic(m, p, b), trial: m.NewPoint()}
	carve(m.N, &f.gradient, &f.trialGradient)
	if m.M > 0 {
		carve(m.N, &f.force, &f.corrected)
		carve(m.M, &f.trialY, &f.rows, &f.change)
	}
	return f
}

// carve gives each vector n zeros, from one allocation.
func carve(n int, vectors ...*[]float64) {
	store := make([]float64, n*len(vectors))
	for k, v := range vectors {
		*v = store[k*n : (k+1)*n]
	}
}

// reset follows a change of λ, μ or the current point.
func (f *lagrangian) reset() {
	f.gradientAt(f.point, f.gradient)
	f.factors.valid = false
}

// gradientAt sets out to ∇Φ = ∇f + Aᵀ(λ + c/μ).
func (f *lagrangian) gradientAt(p *model.Point, out []float64) {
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
	if step.Target(f.trial.X); !f.model.EvaluateConstraints(f.trial) || !f.correct(step) || !f.model.EvaluateObjective(f.trial) {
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
// values that the model expected. It reports false if the rows are not defined.
func (f *lagrangian) correct(step *trust.Step) bool {
	cost := f.curvatureCost()
	for k := 0; k < corrections && cost > corrShare*step.Predicted; k++ {
		if k == 0 {
			clear(f.force)
		}
		f.model.AddMulJacobianTrans(f.point, f.rows, f.force)
		if !step.Correct(f.force, f.corrected) {
			break
		}
		copy(f.trialGradient, f.trial.X)
		copy(f.change, f.trial.C)
		step.S, f.corrected = f.corrected, step.S
		step.Target(f.trial.X)
		step.S, f.corrected = f.corrected, step.S
		before := cost
		if cost = math.Inf(1); f.model.EvaluateConstraints(f.trial) {
			cost = f.curvatureCost()
		}
		if !(cost < before) {
			copy(f.trial.X, f.trialGradient)
			copy(f.trial.C, f.change)
			break
		}
	}
	return true
}

// curvatureCost returns what the penalty charges for the trial point's distance
// from the linearised rows, and sets rows to its derivative.
func (f *lagrangian) curvatureCost() (cost float64) {
	for i, c := range f.trial.C {
		f.rows[i] = f.multiplier(i, c, 0) - f.stepY[i]
		cost += f.rows[i] * f.rows[i] * f.mu[i] / 2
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

func (f *lagrangian) EndIteration() (err error) {
	f.iterations--
	switch f.quality, err = f.model.Step(f.point, f.y); {
	case err != nil:
		return err
	case f.quality.Solved:
		return errSolved
	case f.violation() > f.leash:
		return errDiverged
	case f.iterations <= 0:
		return errImpatient
	}
	return nil
}
