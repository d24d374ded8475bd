package nl

import (
	"math"
	"slices"
	"strings"

	"gawain/core/internal/expr"
	"gawain/core/internal/modelfile"
	"gawain/internal/amplfunc"
	"gawain/internal/machine"
	"gawain/internal/printable"
)

// callShape is the part of a shape that calls an imported function.
type callShape struct {
	*amplfunc.Signature
	variable, constant []int // the place of each input and parameter among the real arguments
	guarded            bool
	results            [expr.Orders][]int // the library's result for each of the shape's outputs
}

func newCallShape(signature *amplfunc.Signature, arguments []amplfunc.Argument, guarded bool) *callShape {
	c := &callShape{Signature: signature, guarded: guarded}
	for _, a := range arguments {
		if place := len(c.variable) + len(c.constant); a.IsConstant {
			c.constant = append(c.constant, place)
		} else if !a.IsString {
			c.variable = append(c.variable, place)
		}
	}
	return c
}

// compileCall reserves a column for each derivative by the inputs, of which any may be nonzero.
func (s *shape) compileCall(layout *expr.Layout) {
	c := s.call
	pairs := len(c.variable) * (len(c.variable) + 1) / 2
	checkLimit(s.lanes*pairs, maxEntries, "terms in its second derivatives")
	machine.Must(40*pairs, modelfile.Loading)
	c.results = [expr.Orders][]int{{0}, c.variable, make([]int, 0, pairs)}
	s.entries = make([][2]int, 0, pairs)
	for i, column := range c.variable {
		for j, row := range c.variable[:i+1] {
			c.results[2], s.entries = append(c.results[2], c.Reals()+row+column*(column+1)/2), append(s.entries, [2]int{i, j})
		}
	}
	for order, results := range c.results {
		s.outputs[order] = make([]expr.Output, len(results))
		for k := range results {
			s.outputs[order][k] = expr.Output{At: layout.Reserve(s.lanes), Scale: 1}
		}
	}
	if c.guarded {
		s.outputs[1] = append(s.outputs[1], expr.Output{})
	}
}

// caller is the part of a workspace that calls imported functions.
type caller struct {
	queue     *amplfunc.Queue
	queued    []instance
	reals     []float64
	complaint string // on the first call that a library has rejected at this x
}

type instance struct {
	shape *shape
	lane  int32
}

// newCaller returns nil if there are no calls.
func newCaller(shapes []*shape) *caller {
	calls, numbers, reals := 0, 0, 0
	for _, s := range shapes {
		if c := s.call; c != nil {
			calls, numbers, reals = calls+s.lanes, numbers+s.lanes*c.Size(), max(reals, c.Reals())
		}
	}
	if calls == 0 {
		return nil
	}
	machine.Must(40*calls+8*numbers, modelfile.Loading)
	return &caller{queue: amplfunc.NewQueue(calls, numbers), queued: make([]instance, 0, calls), reals: make([]float64, reals)}
}

// add queues the calls in some lanes of a shape. No library is given NaN.
func (c *caller) add(order int, memory []float64, s *shape, lanes span) {
	if order == 2 {
		return // those came with the first derivatives
	}
	reals, inputs := c.reals[:s.call.Reals()], s.instances.Inputs
	for lane := lanes.from; lane < lanes.to; lane++ {
		for k, place := range s.call.variable {
			reals[place] = memory[inputs[k][lane]]
		}
		for k, place := range s.call.constant {
			reals[place] = s.instances.Parameters[k][lane]
		}
		switch call := (instance{s, lane}); {
		case s.call.guarded && memory[inputs[s.inputs-1][lane]] == 0:
			call.store(order, memory, func(int) float64 { return 0 })
		case slices.ContainsFunc(reals, math.IsNaN):
			call.store(order, memory, func(int) float64 { return math.NaN() })
		default:
			if len(c.queued) == 0 {
				c.queue.Reset(order > 0)
			}
			c.queue.Add(s.call.Signature, reals)
			c.queued = append(c.queued, call)
		}
	}
}

// store writes the value if first is 0, and both orders of derivative if it is 1.
func (i instance) store(first int, memory []float64, result func(int) float64) {
	for order := first; order <= 2*first; order++ {
		for k, place := range i.shape.call.results[order] {
			memory[i.shape.outputs[order][k].At+i.lane] = result(place)
		}
	}
}

// run makes the calls that wait, and stores their results.
func (c *caller) run(order int, memory []float64) {
	if c != nil && len(c.queued) > 0 { // apart, so that it is inlined for models without calls
		c.runQueue(order, memory)
	}
}

func (c *caller) runQueue(order int, memory []float64) {
	if complaint := c.queue.Run(); c.complaint == "" {
		c.complaint = complaint
	}
	for k, i := range c.queued {
		results := c.queue.Results(k)
		i.store(order, memory, func(place int) float64 { return results[place] })
	}
	c.queued = c.queued[:0]
}

// upholdRejection voids all values if a comparison has swallowed the NaN of a rejected call.
func (c *caller) upholdRejection(values []float64) {
	if c.complaint == "" || slices.ContainsFunc(values, math.IsNaN) {
		return
	}
	for i := range values {
		values[i] = math.NaN()
	}
}

// explain returns a sentence on the rejection at the last x, if there was one.
func (c *caller) explain() string {
	if c.complaint == "" {
		return ""
	}
	return printable.Line("An imported function's library rejected " + strings.TrimSuffix(c.complaint, ".") + ".")
}
