package ampl

import (
	"testing"

	"gawain/core"
	"gawain/internal/ipopt"
)

func TestASuccessShortOfTolIsAcceptable(t *testing.T) {
	for _, c := range []struct {
		options    string
		optimality float64
		code       int
	}{
		{"", 1e-7, 0}, {"tol=1e-9", 1e-7, 1}, {"tol=1e-9", 1e-10, 0}, {"tol=1e-3", 1e-4, 0},
		{"acceptable_tol=1e-3", 1e-4, 1}, {"acceptable_tol=1e-3", 1e-7, 0},
	} {
		settings := ipopt.NewSettings()
		err := settings.Read(c.options)
		if got := verdictOf(&core.Result{Optimality: c.optimality}, settings); err != nil || got.code != c.code {
			t.Errorf("%+v gives %v and the error %v", c, got, err)
		}
	}
}

func TestOnlySuccessHasACodeThatCallersTakeForOne(t *testing.T) {
	for status := core.Success; status <= core.EvaluationFailed; status++ {
		if v := verdictOf(&core.Result{Status: status}, ipopt.NewSettings()); (v.code < 200) != (status == core.Success) {
			t.Errorf("%v gives %v", status, v)
		}
	}
}
