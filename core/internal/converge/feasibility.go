package converge

import (
	"cmp"
	"math"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
)

const (
	// A row's scale is this share of its variation, which leaves f and x accurate.
	rowShare = 0.1
	// A row's past range counts only up to this multiple of its local variation.
	rowPastOverLocal = 100
	// A sum is uncertain by this share of its terms.
	roundOffShare = 16 * linalg.Epsilon
)

// measureRows returns the largest violation, and the least ctol that would allow
// every row. It discounts each multiplier by its row's distance from its limit.
func (t *Test) measureRows(p *eval.Point, y []float64) (largest, needed float64) {
	objective, scales := t.problem.Scales()
	t.pastVariation, t.withinRoundOff = 0, true
	for i, c := range p.C {
		scale, violation := scales[i], t.shape.RowViolation(i, c)
		variation, terms, price := t.sizeRow(p, i, scale)
		t.RowScale[i] = smaller(1, rowShare*variation/scale)
		t.pastVariation = larger(t.pastVariation, smaller(price, math.Abs(y[i])/objective)*variation)

		// Round-off excuses more than ctol only in a row whose terms were large from the first.
		t.firstTerms[i] = cmp.Or(t.firstTerms[i], (terms+violation)/scale)
		t.withinRoundOff = t.withinRoundOff && violation <= larger(roundOffShare*terms, t.ctol*scale)
		roundOff := smaller(roundOffShare*terms, t.ctol*scale*larger(1, t.firstTerms[i]))
		if violation > roundOff {
			needed = max(needed, violation/scale/t.RowScale[i])
		}
		largest = larger(largest, violation/scale)

		gap := Gap(c, t.shape.RowLower[i], t.shape.RowUpper[i], -y[i])
		t.active[i], t.gaps[i] = y[i], 0
		if gap > roundOff && !t.shape.IsEquality(i) {
			t.active[i] *= 1 - smaller(1, gap/variation)
		}
		if math.Abs(gap) > roundOff && t.active[i] != 0 {
			t.gaps[i] = math.Abs(gap)
		}
	}
	return largest, needed
}

// sizeRow returns how much row i varies over the travels, the sum of its terms,
// and the largest multiplier that the objective's gradient could account for.
func (t *Test) sizeRow(p *eval.Point, i int, scale float64) (variation, terms, price float64) {
	c, local := p.C[i], 0.0
	index, entries := p.J.Row(i)
	for k, j := range index {
		entry := math.Abs(entries[k])
		local, terms = local+entry*t.Travel[j], terms+entry*math.Abs(p.X[j])
		if g := t.Objective[j]; g > price*entry && entry > 0 {
			price = g / entry
		}
	}
	t.rowLow[i], t.rowHigh[i] = smaller(t.rowLow[i], c/scale), larger(t.rowHigh[i], c/scale)
	past := (t.rowHigh[i] - t.rowLow[i]) * scale
	if len(index) == 0 { // a constant, or given as products
		return cmp.Or(past, scale), math.Abs(c), math.Inf(1)
	}
	return larger(local, smaller(past, rowPastOverLocal*local)), terms + math.Abs(c), price
}

// FeasibleToRoundOff reports whether the last point's rows hold as well as floats allow.
func (t *Test) FeasibleToRoundOff() bool { return t.withinRoundOff }

// Gap returns the distance from v to the limit that descent along −derivative meets.
func Gap(v, low, high, derivative float64) float64 {
	if derivative > 0 {
		return v - low
	}
	return high - v
}
