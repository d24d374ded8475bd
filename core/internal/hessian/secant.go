package hessian

import (
	"fmt"
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/hessian/quasinewton"
	"gawain/core/internal/linalg"
)

// secantEstimate is a quasi-Newton matrix for the functions whose Hessian is
// not given. It never stands in for AᵀA/μ, which is known.
type secantEstimate struct {
	model   *eval.Model
	dense   *quasinewton.Dense // one of these two is nil
	limited *quasinewton.Limited
	matrix  *linalg.Matrix

	objective bool   // whether it covers f
	rows      []bool // and which rows
	whole     bool   // all of them
	last      *eval.Point
	step      []float64
	change    []float64
	weights   []float64

	pairs *quasinewton.Pairs[eval.Pair] // unscaled, for the next method; nil unless it covers all functions
}

// handedOn is the most pairs that the next method gets.
const handedOn = 30

// Pairs returns the last ones.
func (e *secantEstimate) Pairs() ([]eval.Pair, float64) { return e.pairs.List, 1 }

// inherit starts from the pairs of an earlier run.
func (e *secantEstimate) inherit() {
	n := e.model.N
	b := make(linalg.Block, 2*n*(handedOn+1))
	pairs := quasinewton.NewPairs(handedOn, func() eval.Pair { return eval.Pair{Step: b.Cut(n), Change: b.Cut(n)} })
	e.pairs = &pairs
	for _, p := range e.model.InheritPairs(e) {
		copy(e.step, p.Step)
		copy(e.change, p.Change)
		e.learn(1)
	}
}

// learn updates the matrix with the pair in hand, in which the objective has that weight.
func (e *secantEstimate) learn(sigma float64) {
	if e.pairs != nil && sigma == 1 {
		p := e.pairs.Next()
		copy(p.Step, e.step)
		copy(p.Change, e.change)
		linalg.Scale(1/e.model.ObjectiveScale, p.Change)
		e.pairs.Push()
	}
	if e.dense != nil {
		e.dense.Update(e.step, e.change)
		return
	}
	e.limited.Update(e.step, e.change)
	for j := range e.matrix.Value {
		e.matrix.Value[j] = e.limited.Diagonal
	}
}

func newSecantEstimate(m *eval.Model, kind string, partial bool) (estimate, error) {
	e := &secantEstimate{model: m, whole: !partial, objective: !partial || m.Problem.OmittedFromHessian || m.IsFit(), rows: estimatedRows(m, partial),
		step: make([]float64, m.N), change: make([]float64, m.N), weights: make([]float64, m.M)}
	if kind != "lbfgs" {
		var err error
		e.matrix, err = denseTriangle(m)
		if err != nil {
			return nil, err
		}
		e.dense = quasinewton.NewDense(m.N, kind == "sr1")
		e.matrix.Value = e.dense.Lower
		return e, nil
	}
	// Three vectors a pair here, and two of order n + m in System.
	if !m.Memory.Fits(8 * float64(m.Options.Memory) * float64(5*m.N+2*m.M)) {
		return nil, fmt.Errorf("%w: %d secant pairs; lower lbfgs_pairs, or raise memory_limit", linalg.ErrTooLarge, m.Options.Memory)
	}
	diagonal := make([]int32, m.N+1)
	for j := range diagonal {
		diagonal[j] = int32(j)
	}
	e.matrix = &linalg.Matrix{Rows: m.N, Cols: m.N, Start: diagonal, Index: diagonal[:m.N], Value: linalg.Filled(m.N, 1)}
	e.limited = quasinewton.NewLimited(m.N, m.Options.Memory)
	return e, nil
}

// estimatedRows marks the rows whose curvature is not known. With partial, that of some is given.
func estimatedRows(m *eval.Model, partial bool) []bool {
	rows := make([]bool, m.M)
	for _, b := range m.Blocks {
		for i := b.From; i < b.To; i++ {
			rows[i] = !b.Linear() && (!partial || b.OmittedFromHessian)
		}
	}
	return rows
}

func (e *secantEstimate) update(p *eval.Point, sigma float64, y []float64) bool {
	if e.last == nil {
		if e.last = e.model.NewPoint(); e.whole && e.model.N <= eval.MostLearnt {
			e.inherit()
		}
	} else if !linalg.Identical(e.last.X, p.X) && e.formPair(p, sigma, y) {
		e.learn(sigma)
	}
	e.last.CopyFrom(p)
	return true
}

// formPair takes the change of the Lagrangian's gradient at the newest multipliers.
func (e *secantEstimate) formPair(p *eval.Point, sigma float64, y []float64) bool {
	if !e.objective {
		sigma = 0
	}
	for j, x := range p.X {
		e.step[j], e.change[j] = x-e.last.X[j], sigma*(p.G[j]-e.last.G[j])
	}
	for i, covered := range e.rows {
		e.weights[i] = 0
		if covered {
			e.weights[i] = y[i]
		}
	}
	e.model.AddMulJacobianTrans(p, e.weights, e.change)
	linalg.Scale(-1, e.weights)
	e.model.AddMulJacobianTrans(e.last, e.weights, e.change)
	return linalg.Norm2(e.change) <= math.MaxFloat64
}

func (e *secantEstimate) sparse() *linalg.Matrix { return e.matrix }

func (e *secantEstimate) lowRank() ([][]float64, []float64) {
	if e.limited == nil {
		return nil, nil
	}
	return e.limited.Vectors, e.limited.Signs
}

func (e *secantEstimate) addMul(v, out []float64) {
	if e.dense != nil {
		e.dense.AddMul(v, out)
	} else {
		e.limited.AddMul(v, out)
	}
}
