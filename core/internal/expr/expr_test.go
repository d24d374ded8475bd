package expr

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestPowerAgreesWithTheLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	values := []float64{0, 1, -1, 2, -3, 0.5, -0.5, 0.25, 1e-200, 1e200, 64.4, math.Inf(1), math.Inf(-1), math.NaN()}
	for range 100 {
		values = append(values, 10*random.NormFloat64())
	}
	for _, a := range values {
		for _, b := range values {
			got, want := power(a, b), math.Pow(a, b)
			if got != want && math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > 1e-13*math.Abs(want) {
				t.Errorf("%v**%v = %v, want %v", a, b, got, want)
			}
		}
	}
}

// Each lane doubles the result of the one before, so the lanes must run in turn.
func TestLanesMayReadEarlierLanes(t *testing.T) {
	const lanes = blockLanes + 3
	g, layout := NewGraph(), Layout{Size: lanes + 1}
	instances := Instances{Lanes: lanes, Inputs: [][]int32{make([]int32, lanes)}}
	for lane := range int32(lanes) {
		instances.Inputs[0][lane] = lane
	}
	batch, outputs := g.Compile([Orders][]Node{{g.Add(g.Input(0), g.Input(0))}}, instances, &layout)
	memory := make([]float64, layout.Size)
	memory[0] = 1
	batch.Prepare(memory)
	for lane := range lanes {
		batch.RunLanes(0, memory, lane, lane+1, 1)
		memory[lane+1] = memory[int(outputs[0][0].At)+lane]
	}
	if memory[lanes] != math.Ldexp(1, lanes) {
		t.Errorf("got %v", memory[lanes])
	}
}
