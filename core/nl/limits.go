package nl

import "fmt"

// The limits on a file. They refuse runaway input before it exhausts time or memory.
const (
	maxCount   = 20_000_000 // variables, rows, objectives or defined variables
	maxTokens  = 50_000_000 // operators and operands of one expression
	maxNesting = 2_000_000  // of operators other than sums, differences and signs
	maxOptions = 9          // on the header's first line

	maxArguments = 10_000 // of an imported function

	maxSums      = 50_000_000 // rows, defined variables and large operands
	maxShapes    = 500_000
	maxEntries   = 100_000_000 // terms of the first derivatives, or of the second
	maxWorkspace = 500_000_000 // numbers kept between evaluations

	// Beyond these the Hessian is offered only as products.
	maxHessianEntries = 50_000_000
	maxInnerEntries   = 20_000_000    // in the gradients of inner sums
	maxChainWork      = 4_000_000_000 // multiplications in one use of the chain rule
)

// fault is an error in a file. The reader panics with it, and Parse recovers it.
type fault string

func (f fault) Error() string { return string(f) }

func checkLimit(count, limit int, what string) {
	if count > limit {
		panic(fault(fmt.Sprintf("the model passes the limit of %d %s", limit, what)))
	}
}
