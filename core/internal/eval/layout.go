package eval

import "gawain/core/internal/spec"

// Layout maps the free variables to the user's.
type Layout struct {
	Free     []int32   // the user's index of each variable
	Column   []int32   // the inverse of Free; -1 for a fixed variable
	Template []float64 // the user's x0, moved into the bounds

	userX, userIn []float64 // the arguments of callbacks
}

func (m *Model) removeFixedVariables(p *spec.Problem, options *spec.Options) {
	l, s, n := &m.Layout, &m.Shape, len(p.X0)
	m.Carve(n, &l.Template, &l.userX)
	l.Column, l.Free = make([]int32, n), make([]int32, 0, n)
	for j := range p.X0 {
		l.Column[j] = -1
		if isFree(p, options, j) {
			l.Column[j] = int32(len(l.Free))
			l.Free = append(l.Free, int32(j))
		}
	}
	s.N = len(l.Free)
	m.Carve(s.N, &s.Lower, &s.Upper)
}

func isFree(p *spec.Problem, options *spec.Options, j int) bool {
	low, high := options.LimitsAt(p.Lower, p.Upper, j)
	return low < high
}

// User returns x in the user's layout. It is rewritten for every callback,
// because a callback may overwrite it.
func (l *Layout) User(x []float64) []float64 {
	if len(l.Free) == len(l.userX) {
		copy(l.userX, x)
		return l.userX
	}
	copy(l.userX, l.Template)
	for j, at := range l.Free {
		l.userX[at] = x[j]
	}
	return l.userX
}

// userDirection returns v in the user's layout, zero in the fixed variables.
func (l *Layout) userDirection(v []float64) []float64 {
	if l.userIn == nil {
		l.userIn = make([]float64, len(l.userX))
	}
	clear(l.userIn)
	for j, at := range l.Free {
		l.userIn[at] = v[j]
	}
	return l.userIn
}

// gather sets out to the free entries of full, times scale.
func (l *Layout) gather(full []float64, scale float64, out []float64) {
	for j, at := range l.Free {
		out[j] = scale * full[at]
	}
}
