package sif

import (
	"fmt"
	"slices"

	"gawain/core/internal/modelfile"
	"gawain/internal/machine"
)

// hessianStructure is the pattern of the Hessian's lower triangle, and where each term goes in it.
type hessianStructure struct {
	start, columns []int32

	// slots has an entry for each lane of each second derivative of each element batch, in that order.
	slots []int32
	// twins are the off-diagonal second derivatives whose two variables are the same, which count twice.
	twins []twin

	// The runs that touch variable i are touches[touchStart[i]:touchStart[i+1]].
	touchStart []int32
	touches    []touch
}

type twin struct {
	slot, element int32
	term
}

// touch says that a run's gradients have an entry for a variable, at a position in each of its rows.
type touch struct {
	run
	variable, position int32
}

// contribution is a second derivative of one element.
type contribution struct{ row, column, number int32 }

// analyse builds the structure, or refuses if it would have more than the given number of entries.
func (m *model) analyse(most int) (*hessianStructure, error) {
	tooLarge := fmt.Errorf("the Hessian passes the limit of %d entries; use Hessian products", most)
	count := 0
	for _, b := range m.elements {
		count += b.Lanes * len(b.positions)
	}
	var touches []touch
	for _, r := range m.curved {
		columns, _ := m.gradients.row(r.first)
		if len(columns)*(len(columns)+1)/2 > most {
			return nil, tooLarge
		}
		for position, i := range columns {
			touches = append(modelfile.Roomy(touches), touch{r, i, int32(position)})
		}
	}
	if count > most {
		return nil, tooLarge
	}
	machine.Must(28*count+16*len(touches)+16*m.n, "the Hessian")
	s := &hessianStructure{start: make([]int32, 1, m.n+1), slots: make([]int32, count)}
	s.touchStart, s.touches = bucket(touches, m.n, func(t touch) int32 { return t.variable })
	start, contributions := bucket(m.contributions(s), m.n, func(c contribution) int32 { return c.row })
	slotOf := slices.Repeat([]int32{-1}, m.n)
	for i := range m.n {
		s.addRow(m, s.touches[s.touchStart[i]:s.touchStart[i+1]], contributions[start[i]:start[i+1]], slotOf)
		if len(s.columns) > most {
			return nil, tooLarge
		}
	}
	for k := range s.twins {
		s.twins[k].slot = s.slots[s.twins[k].slot]
	}
	return s, nil
}

// contributions lists the elements' second derivatives, and notes the twins by their numbers in that list.
func (m *model) contributions(s *hessianStructure) []contribution {
	list := make([]contribution, 0, len(s.slots))
	for _, b := range m.elements {
		for k, at := range b.positions {
			out := b.outputs[2][k]
			for lane, i := range b.Inputs[at[0]] {
				j, number := b.Inputs[at[1]][lane], int32(len(list))
				list = append(list, contribution{max(i, j), min(i, j), number})
				if i == j && at[0] != at[1] {
					s.twins = append(modelfile.Roomy(s.twins), twin{number, int32(b.first + lane), term{out.At + int32(lane), out.Scale}})
				}
			}
		}
	}
	return list
}

// addRow adds the next row. slotOf holds the latest slot of each column, so the row has a column
// exactly when that slot is not before the row's first.
func (s *hessianStructure) addRow(m *model, touches []touch, contributions []contribution, slotOf []int32) {
	first := int32(len(s.columns))
	include := func(j int32) {
		if slotOf[j] < first {
			slotOf[j] = first
			s.columns = append(modelfile.Roomy(s.columns), j)
		}
	}
	for _, t := range touches {
		columns, _ := m.gradients.row(t.first)
		for _, j := range columns[:t.position+1] {
			include(j)
		}
	}
	for _, c := range contributions {
		include(c.column)
	}
	slices.Sort(s.columns[first:])
	for k, j := range s.columns[first:] {
		slotOf[j] = first + int32(k)
	}
	for _, c := range contributions {
		s.slots[c.number] = slotOf[c.column]
	}
	s.start = append(s.start, int32(len(s.columns)))
}
