package expr

import (
	"bytes"
	"unsafe"

	"gawain/core/internal/parallel"
)

// Orders is the number of orders of derivative, from the value to the second derivatives.
const Orders = 3

// blockLanes instances run each instruction together: enough to hide its dispatch,
// and few enough to keep intermediate results in the first-level cache.
const blockLanes = 128

// Up to mostParts threads share a batch, each with its own scratch registers.
const mostParts = 8

// parts returns how many threads could share so many lanes.
func parts(lanes int) int { return max(1, min(mostParts, lanes/(2*blockLanes))) }

// scratchLanes is the length of a scratch register.
func scratchLanes(lanes int) int { return min(lanes, blockLanes) * parts(lanes) }

// Batch evaluates all the instances, or lanes, of one function. It holds no state:
// every result lives in one slice of memory, in a column with an entry for each lane.
type Batch struct {
	Instances
	constants []constant
	fixed     []instruction // what depends on parameters alone
	orders    [Orders][]instruction
}

// Instances says where the instances of a function differ.
type Instances struct {
	Lanes      int
	Inputs     [][]int32   // Inputs[i][lane] is the address of input i in memory
	Parameters [][]float64 // Parameters[i][lane] is the value of parameter i
}

// register is a column of memory. A scratch register holds only the current block of lanes.
type register struct {
	at   int32
	mask int32 // all ones for a whole column, and zero for scratch
}

func (r register) block(memory []float64, first, part, count int) []float64 {
	at := int(r.at) + first&int(r.mask) + (part*blockLanes)&^int(r.mask)
	return memory[at:][:count]
}

type instruction struct {
	op       Operation
	number   int32 // of the input or parameter
	result   register
	operands [3]register
}

type constant struct {
	register
	value float64
}

// Prepare stores the constants in fresh memory, and computes what no input affects.
func (b *Batch) Prepare(memory []float64) {
	for _, c := range b.constants {
		column := c.block(memory, 0, 0, scratchLanes(b.Lanes))
		for i := range column {
			column[i] = c.value
		}
	}
	b.run(b.fixed, memory, 0, b.Lanes, 0)
}

// Run computes the outputs of one order. The lower orders must have run on the same inputs.
func (b *Batch) Run(order int, memory []float64, threads int) {
	b.RunLanes(order, memory, 0, b.Lanes, threads)
}

// RunLanes is Run for the lanes in [from, to), for a batch whose later lanes depend on earlier ones.
func (b *Batch) RunLanes(order int, memory []float64, from, to, threads int) {
	code, lanes := b.orders[order], to-from
	if threads > 1 {
		threads = parallel.Threads(min(threads, parts(lanes)), float64(lanes*len(code)))
	}
	if threads <= 1 {
		b.run(code, memory, from, to, 0)
		return
	}
	blocks, shares := (lanes+blockLanes-1)/blockLanes, threads
	parallel.Run(shares, shares, func(_, part int) {
		first, end := parallel.Share(blocks, shares, part)
		b.run(code, memory, from+first*blockLanes, min(from+end*blockLanes, to), part)
	})
}

func (b *Batch) run(code []instruction, memory []float64, from, to, part int) {
	for first := from; first < to; first += blockLanes {
		count := min(blockLanes, to-first)
		for k := range code {
			in := &code[k]
			out := in.result.block(memory, first, part, count)
			switch in.op {
			case opInput:
				for i, at := range b.Inputs[in.number][first:][:len(out)] {
					out[i] = memory[at]
				}
			case opParameter:
				copy(out, b.Parameters[in.number][first:])
			case OpMul: // most instructions are these two, and with few lanes a call costs more than the loop
				x, y := in.operands[0].block(memory, first, part, count), in.operands[1].block(memory, first, part, count)
				for i := range out {
					out[i] = x[i] * y[i]
				}
			case OpAdd:
				x, y := in.operands[0].block(memory, first, part, count), in.operands[1].block(memory, first, part, count)
				for i := range out {
					out[i] = x[i] + y[i]
				}
			default:
				in.op.run(out, in.operands[0].block(memory, first, part, count),
					in.operands[1].block(memory, first, part, count), in.operands[2].block(memory, first, part, count))
			}
		}
	}
}

// Remember copies v into kept, and reports whether any bit changed.
func Remember(kept, v []float64) bool {
	v = v[:len(kept)]
	if bytes.Equal(asBytes(kept), asBytes(v)) {
		return false
	}
	copy(kept, v)
	return true
}

// asBytes opens the way to the runtime's vectorised comparison, which every evaluation starts with.
func asBytes(v []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), 8*len(v))
}
