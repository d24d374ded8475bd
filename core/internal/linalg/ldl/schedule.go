package ldl

import (
	"cmp"
	"slices"
	"sort"
)

// segment is a range of fronts, and the storage of their factors.
type segment struct {
	from, to             int32
	time                 float64
	stack                *stack
	values               []float64
	rows                 []int32
	usedValues, usedRows int
	negative, zero       int
	err                  error
	_                    [64]byte // keeps two threads off one cache line
}

// stack holds contribution blocks, as packed lower triangles, until their parents add them.
type stack struct {
	values     []float64
	used, peak int
	_          [64]byte
}

const (
	// parallelTime is the predicted time, in nanoseconds, that repays waking threads.
	parallelTime = 2e5
	// tasksPerThread evens out the errors of the prediction.
	tasksPerThread = 4
)

// schedule cuts the postorder into tasks, which are runs of whole subtrees, and
// the fronts above them. The cut changes no arithmetic.
func (f *Factor) schedule(threads int) {
	fronts, total := f.fronts[:len(f.fronts)-1], f.time
	threads = min(threads, int(2*total/parallelTime))
	if threads < 2 {
		f.stacks, f.workers = make([]stack, 1), []worker{{Factor: f}}
		f.segments = []segment{{to: int32(len(fronts)), stack: &f.stacks[0]}}
		return
	}
	f.cut(fronts, total/float64(tasksPerThread*threads))
	for i := range f.segments {
		if f.segments[i].time > 0 {
			f.tasks = append(f.tasks, &f.segments[i])
		}
	}
	slices.SortStableFunc(f.tasks, func(a, b *segment) int { return cmp.Compare(b.time, a.time) })
	f.stacks, f.workers = make([]stack, 1+len(f.tasks)), make([]worker, threads)
	for i := range f.segments {
		f.segments[i].stack = &f.stacks[0]
	}
	for i, s := range f.tasks {
		s.stack = &f.stacks[1+i]
	}
	for i := range f.workers {
		f.workers[i].Factor = f
	}
	f.team = newTeam(f)
}

// cut makes the segments. Those that are tasks get a time, of at most limit.
func (f *Factor) cut(fronts []front, limit float64) {
	subtree := make([]float64, len(fronts))
	for at, fr := range fronts {
		subtree[at] += fr.time()
		if fr.parent >= 0 {
			subtree[fr.parent] += subtree[at]
		}
	}
	from := int32(0)
	for at, fr := range fronts {
		time := subtree[at]
		if time <= limit && fr.parent >= 0 && subtree[fr.parent] <= limit {
			continue
		}
		if time > limit {
			time = 0
		}
		last := len(f.segments) - 1
		if last < 0 || (time > 0) != (f.segments[last].time > 0) || f.segments[last].time+time > limit {
			f.segments = append(f.segments, segment{from: from})
			last++
		}
		from = int32(at + 1)
		f.segments[last].to = from
		f.segments[last].time += time
	}
	// A short task is not worth its own storage, and joins the fronts above it.
	kept := f.segments[:0]
	for _, s := range f.segments {
		if s.time < limit/32 {
			s.time = 0
		}
		if last := len(kept) - 1; last >= 0 && s.time == 0 && kept[last].time == 0 {
			kept[last].to = s.to
		} else {
			kept = append(kept, s)
		}
	}
	f.segments = kept
}

// segmentOf returns the segment of a child of a front in s.
func (f *Factor) segmentOf(child int32, s *segment) *segment {
	if child >= s.from {
		return s
	}
	return f.findSegment(child)
}

func (f *Factor) findSegment(front int32) *segment {
	return &f.segments[sort.Search(len(f.segments), func(i int) bool { return f.segments[i].to > front })]
}
