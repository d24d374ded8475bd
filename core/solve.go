package core

// Solve minimises the problem. The error is for a problem that was not
// attempted: bad input, or ErrTooLarge. Every other outcome is a Result.
func Solve(problem Problem, options Options) (*Result, error) {
	var solver Solver
	defer solver.Release()
	result := new(Result)
	if err := solver.Solve(problem, options, result); err != nil {
		return nil, err
	}
	return result, nil
}
