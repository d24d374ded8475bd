// Package memory says what a solve may allocate. Go ends the process when
// memory runs out, so ask before allocating.
package memory

import (
	"gawain/core/internal/spec"
	"gawain/internal/machine"
)

// Limit is the most bytes that a solve's matrices and factors may take, or 0 to leave that to the system.
type Limit float64

// NewLimit reads the option memory_limit.
func NewLimit(mib float64) Limit { return Limit(min(mib*(1<<20), 1<<62)) }

// Fits reports whether an allocation of so many bytes is within the limit, and whether the system
// now has room for it. With no limit, it may take half of the free memory.
func (l Limit) Fits(bytes float64) bool {
	if l == 0 {
		return machine.Fits(bytes, 0.5)
	}
	return bytes <= float64(l) && machine.Fits(bytes, 1)
}

// The most that any method's vectors take. The tests measure it.
const (
	bytesPerVariable = 900
	bytesPerRow      = 1100
	bytesPerResidual = 300
	bytesInABox      = 600 // for a variable, with no rows and no barrier
	// A batch of differences has two points for a column. The solver keeps them, and a binding copies them twice.
	batchBytesPerEntry = 2 * 4 * 8
)

// Vectors returns the bytes that a solve needs beside the matrices for which it asks Fits.
func Vectors(p *spec.Problem, options *spec.Options) float64 {
	perVariable, rows, batches := float64(bytesPerVariable), 0, p.ObjectiveBatch != nil
	for k := range p.Constraints {
		rows, batches = rows+len(p.Constraints[k].Lower), batches || p.Constraints[k].Batch != nil
	}
	if rows == 0 && options.Method != "barrier" {
		perVariable = bytesInABox
	}
	perVariable += 32 * float64(min(options.Secants, options.MaxIter)) // the pairs, and the result's copy
	if batches {
		perVariable += batchBytesPerEntry * float64(spec.BatchColumns(len(p.X0)))
	}
	residuals := 0.0
	if p.Residuals != nil {
		residuals = bytesPerResidual * float64(p.Residuals.Count)
	}
	return residuals + perVariable*float64(len(p.X0)) + bytesPerRow*float64(rows)
}

// ReserveVectors refuses a problem whose vectors alone do not fit. memory_limit does not apply,
// since there is nothing leaner to try. Release the grant when the solve ends.
func ReserveVectors(p *spec.Problem, options *spec.Options) (machine.Grant, error) {
	return machine.Reserve(Vectors(p, options), "the vectors of its variables and constraints")
}
