package core

import (
	"gawain/core/internal/derivcheck"
	"gawain/core/internal/eval"
	"gawain/core/internal/memory"
	"gawain/internal/machine"
)

// Mismatch is an entry of a derivative that disagrees with finite differences.
type Mismatch = derivcheck.Mismatch

// CheckDerivatives compares every derivative that the problem gives with finite
// differences at X0, within the bounds and in the free variables. It returns the
// entries that disagree, worst first and at most 1000. An entry that is missing
// from a pattern counts. It takes four evaluations for each variable.
func CheckDerivatives(problem Problem) (_ []Mismatch, err error) {
	options := DefaultOptions()
	defer machine.Recover(&err)
	grant, err := memory.ReserveVectors(&problem, &options)
	if err != nil {
		return nil, err
	}
	defer grant.Release()
	m, err := eval.New(&problem, &options)
	if err != nil {
		return nil, err
	}
	return derivcheck.Check(m)
}
