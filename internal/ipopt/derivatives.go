package ipopt

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gawain/core"
)

// checkDerivatives answers derivative_test in IPOPT's layout.
func (r *run) checkDerivatives() {
	s, p := r.settings, r.Problem
	if s.derivativeTest == "none" || !r.log.shows(checkLevel) {
		return
	}
	if s.derivativeTest == "first-order" {
		p.Hessian, p.HessianProduct = nil, nil
	}
	r.log.printf(checkLevel, "Starting derivative checker.\n\n")
	found, err := core.CheckDerivatives(p)
	if err != nil {
		r.log.warn(err.Error())
		return
	}
	slices.SortStableFunc(found, func(a, b core.Mismatch) int {
		return cmp.Or(cmp.Compare(order(a), order(b)), cmp.Compare(a.Column, b.Column), cmp.Compare(a.Row, b.Row))
	})
	firstRows, marked := []int{-1}, 0
	for _, rows := range r.blocks {
		firstRows = append(firstRows, rows.from)
	}
	for _, m := range found {
		gap, row := math.Abs(m.Given-m.Estimated)/max(math.Abs(m.Estimated), s.derivativeTol), firstRows[m.Constraint+1]
		switch second := order(m) == 2; {
		case gap < s.derivativeTol, !second && (m.Column < s.firstChecked || s.derivativeTest == "only-second-order"), second && row < 0 && s.firstChecked >= 0:
			continue
		case second && row < 0:
			r.log.printf(checkLevel, "*             obj_hess[%5d,%5d] = %23.16e v  ~ %23.16e  [%10.3e]\n", m.Row, m.Column, m.Given, m.Estimated, gap)
		case second: // of a weighted sum of the rows
			r.log.printf(checkLevel, "*          constr_hess[%5d,%5d] = %23.16e v  ~ %23.16e  [%10.3e]\n", m.Row, m.Column, m.Given, m.Estimated, gap)
		case row < 0:
			r.log.printf(checkLevel, "* grad_f[      %5d] = %23.16e    ~ %23.16e  [%10.3e]\n", m.Column, m.Given, m.Estimated, gap)
		default:
			r.log.printf(checkLevel, "* jac_g [%5d,%5d] = %23.16e v  ~ %23.16e  [%10.3e]\n", row+max(m.Row, 0), m.Column, m.Given, m.Estimated, gap)
		}
		marked++
	}
	if marked == 0 {
		r.log.printf(checkLevel, "No errors detected by derivative checker.\n\n")
	} else {
		r.log.printf(checkLevel, "\nDerivative checker detected %d error(s).\n\n", marked)
	}
}

// order ranks the gradient, the Jacobian and the Hessian.
func order(m core.Mismatch) int {
	if strings.HasPrefix(m.Derivative, "hessian") {
		return 2
	}
	return min(m.Constraint+1, 1)
}
