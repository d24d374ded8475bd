package core_test

import (
	"fmt"
	"math"

	"gawain/core"
)

// The point of the unit disc that is nearest to (2, 1), with no derivatives given.
func ExampleSolve() {
	problem := core.Problem{
		X0: []float64{0, 0},
		Objective: func(x []float64) (float64, error) {
			return (x[0]-2)*(x[0]-2) + (x[1]-1)*(x[1]-1), nil
		},
		Constraints: []core.Constraint{{
			Lower: []float64{math.Inf(-1)}, Upper: []float64{1},
			Function: func(x, c []float64) error {
				c[0] = x[0]*x[0] + x[1]*x[1]
				return nil
			},
		}},
	}
	result, err := core.Solve(problem, core.DefaultOptions())
	if err != nil {
		panic(err)
	}
	fmt.Printf("%v at %.4f\n", result.Status, result.X)
	// Output: success at [0.8944 0.4472]
}
