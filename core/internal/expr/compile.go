package expr

// Output locates a result: its value in a lane is Scale·memory[At+lane].
// Constant factors are left to the reader, who multiplies by a weight anyway.
type Output struct {
	At    int32
	Scale float64
}

// Layout hands out the addresses of the memory that batches share.
type Layout struct {
	Size int
	Ones int32 // a column of ones, as long as the longest batch
}

// Reserve returns the address of count fresh entries.
func (l *Layout) Reserve(count int) int32 {
	l.Size += count
	return int32(l.Size - count)
}

// fixedStage runs once, before the orders.
const fixedStage = -1

// usage is what the compiler knows about one node.
type usage struct {
	node     Node
	operands [3]*usage
	stage    int  // the order that first needs it, or fixedStage
	kept     bool // an output or a later stage reads it, so it needs a whole column
	readers  int  // operands that have yet to read it
	register register
}

type compiler struct {
	graph    *Graph
	schedule []*usage // operands come before their readers
}

// Compile returns a batch that computes the expressions of each order, and where it puts them.
// Each order reuses what the lower ones computed.
func (g *Graph) Compile(expressions [Orders][]Node, instances Instances, layout *Layout) (*Batch, [Orders][]Output) {
	c := compiler{graph: g}
	g.usages.begin(g)
	for order, list := range expressions {
		for _, e := range list {
			if _, rest := g.factor(e); rest != One {
				c.visit(rest, order).kept = true
			}
		}
	}
	batch := c.emit(instances, layout)
	var outputs [Orders][]Output
	for order, list := range expressions {
		outputs[order] = make([]Output, 0, len(list))
		for _, e := range list {
			scale, rest := g.factor(e)
			at := layout.Ones
			if rest != One {
				u, _ := g.usages.get(rest)
				at = u.register.at
			}
			outputs[order] = append(outputs[order], Output{at, scale})
		}
	}
	return batch, outputs
}

func (c *compiler) visit(e Node, order int) *usage {
	if u, known := c.graph.usages.get(e); known {
		return u
	}
	n := c.graph.nodes[e]
	u := &usage{node: e, stage: fixedStage}
	if n.op == opInput {
		u.stage = order
	} else if n.op > opParameter {
		for i, operand := range n.operands {
			if u.operands[i] = c.visit(operand, order); u.operands[i].stage != fixedStage {
				u.stage = order
			}
		}
		for _, operand := range u.operands {
			operand.readers++
			operand.kept = operand.kept || operand.stage != u.stage
		}
	}
	c.graph.usages.set(e, u)
	c.schedule = append(c.schedule, u)
	return u
}

// emit assigns the registers, reusing each scratch register after its last reader.
func (c *compiler) emit(instances Instances, layout *Layout) *Batch {
	b := &Batch{Instances: instances}
	block := scratchLanes(b.Lanes)
	var free []register
	for _, u := range c.schedule {
		if value, ok := c.graph.constant(u.node); ok {
			u.register, u.kept = register{at: layout.Reserve(block)}, true
			b.constants = append(b.constants, constant{u.register, value})
			continue
		}
		n := c.graph.nodes[u.node]
		in := instruction{op: n.op, number: int32(n.datum)}
		for i, operand := range u.operands {
			if operand == nil {
				break
			}
			in.operands[i] = operand.register
			if operand.readers--; operand.readers == 0 && !operand.kept {
				free = append(free, operand.register)
			}
		}
		switch last := len(free) - 1; {
		case u.kept:
			u.register = register{at: layout.Reserve(b.Lanes), mask: -1}
		case last >= 0:
			u.register, free = free[last], free[:last]
		default:
			u.register = register{at: layout.Reserve(block)}
		}
		in.result = u.register
		if u.stage == fixedStage {
			b.fixed = append(b.fixed, in)
		} else {
			b.orders[u.stage] = append(b.orders[u.stage], in)
		}
	}
	return b
}
