package report

import (
	"fmt"
	"math"
	"strings"

	"gawain/core/internal/eval"
	"gawain/core/internal/linalg"
	"gawain/core/internal/spec"
)

// rootMargin is the multiple of their error within which residuals are zero.
const rootMargin = 1000

// vanished reports whether a certified point is a root. The residuals are lost in their own error; or f is
// within the tolerance, and either much of it is left to gain, or it is the round-off of where it began.
func vanished(m *eval.Model, end *Ending) bool {
	l, v, f := end.Point.Linear, &end.Judgement, math.Abs(end.Point.F)
	if l == nil {
		return false
	}
	fallen := math.Sqrt(f) <= rootMargin*linalg.Epsilon*math.Sqrt(math.Abs(m.First.F))
	f /= m.ObjectiveScale
	return linalg.Norm2(l.R) <= min(rootMargin*max(l.Noise, l.Grain), max(4*max(l.Noise, l.Grain), math.Sqrt(2*v.Tolerance))) || f <= v.Tolerance && (4*v.Gain >= f || fallen)
}

// explainRoot says whether a square system was solved.
func explainRoot(text string, fit *spec.Fit, n int) string {
	if len(fit.Residuals) != n {
		return text
	} else if text = strings.TrimSuffix(text, ".") + "."; fit.Vanished {
		return text + " The residuals vanish."
	}
	return text + fmt.Sprintf(" The residuals do not vanish: this is a local minimum of their squares, and the largest is %.2g.", linalg.NormInf(fit.Residuals))
}
