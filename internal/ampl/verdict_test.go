package ampl

import (
	"testing"

	"gawain/internal/ipopt"
)

func TestOnlySolutionsHaveCodesThatCallersTakeForOne(t *testing.T) {
	for _, status := range []ipopt.Status{0, 1, 2, 3, 4, 5, -1, -4, -5, -11, -13} {
		if v := verdicts[status]; v.message == "" || (v.code < 200) != (status == ipopt.Solved || status == ipopt.Acceptable) {
			t.Errorf("%v gives %v", status, v)
		}
	}
}
