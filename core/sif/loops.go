package sif

import (
	"gawain/core/internal/modelfile"
	"gawain/internal/machine"
)

// action does what one card says. A card is compiled once, however often its loop runs.
type action func()

type loop struct {
	line                     int
	index, first, last, step *int // step is nil for 1
	body                     []action
}

// A loop that has run projectionSample cards is refused early if, at its rate so far, it would pass
// a limit. If its passes differ, it must do so projectionMargin times over, since inner loops may shrink.
const (
	projectionSample = 1 << 19
	projectionMargin = 4
)

// perform runs an action now, or adds it to the innermost open loop.
func (r *reader) perform(a action) {
	switch depth := len(r.loops); {
	case a == nil:
	case depth == 0:
		a()
	default:
		r.loops[depth-1].body = append(r.loops[depth-1].body, a)
	}
}

// loopCard handles the cards DO, DI, OD and ND, and reports whether c is one of them.
func (r *reader) loopCard(c *card) bool {
	depth := len(r.loops)
	switch c.code {
	case "DO":
		checkLimit(c.line, depth+1, maxLoopDepth, "nested loops")
		l := &loop{line: c.line, first: r.integer(c, c.pairs[0].name), last: r.integer(c, c.pairs[1].name)}
		l.index = r.declareInteger(c)
		r.loops = append(r.loops, l)
	case "DI":
		if depth == 0 {
			failAt(c.line, "DI stands outside any loop")
		}
		// Like SIFDecode, ignore an increment for another index.
		if l := r.loops[depth-1]; l.index == r.integers[c.subject] {
			l.step = r.integer(c, c.pairs[0].name)
		}
	case "OD":
		r.closeLoops(min(depth, 1))
	case "ND":
		r.closeLoops(depth)
	default:
		return false
	}
	return true
}

func (r *reader) closeLoops(count int) {
	for range count {
		l := r.loops[len(r.loops)-1]
		r.loops = r.loops[:len(r.loops)-1]
		r.perform(func() { r.runLoop(l) })
	}
}

func (r *reader) runLoop(l *loop) {
	first, step := *l.first, 1
	if l.step != nil {
		step = *l.step
	}
	if step == 0 {
		failAt(l.line, "the loop's increment is zero")
	}
	passes := (*l.last - first + step) / step
	checkLimit(l.line, passes, maxNames, "passes of one loop")
	var early [2]tally // after the first two passes
	sample := r.cardsRun + projectionSample
	for pass := range passes {
		*l.index = first + pass*step
		for _, a := range l.body {
			a()
			r.watch.Step()
		}
		r.watch.Step()
		r.cardsRun += len(l.body) + 1
		checkLimit(l.line, r.cardsRun, maxCardsRun, tallyLimits[0].what)
		if pass < len(early) {
			early[pass] = r.tally()
		} else if r.cardsRun > sample {
			r.project(l, early, pass, passes-1-pass)
			sample = 2*r.cardsRun - early[0][0]
		}
	}
}

// project refuses a loop that its remaining passes will make too large. It leaves out the first
// pass, which often declares what the others use, and has seen so many since.
func (r *reader) project(l *loop, early [2]tally, seen, remaining int) {
	bytes := 0
	for k, now := range r.tally() {
		limit, made := tallyLimits[k], now-early[0][k]
		more := made * remaining / seen
		if made == seen*(early[1][k]-early[0][k]) {
			checkLimit(l.line, now+more, limit.most, limit.what)
			bytes += more * limit.bytes
		}
		checkLimit(l.line, (now+more)/projectionMargin, limit.most, limit.what)
	}
	machine.Must(bytes, modelfile.Loading)
}

// tallyLimits has the least bytes that the reader keeps for one item.
var tallyLimits = [...]struct {
	most, bytes int
	what        string
}{
	{maxCardsRun, 0, "cards run by loops"},
	{maxNames, 64, "variables"}, {maxNames, 88, "groups"}, {maxNames, 56, "elements"}, {maxNames, 48, "real parameters"},
	{maxEntries, 16, "linear coefficients"}, {maxEntries, 16, "quadratic coefficients"}, {maxEntries, 16, "uses of elements"},
}

// tally counts what loops produce, in the order of tallyLimits.
type tally [len(tallyLimits)]int

func (r *reader) tally() tally {
	return tally{
		r.cardsRun,
		len(r.variables), len(r.groups), len(r.elements), len(r.reals),
		len(r.linear), len(r.quadratic), len(r.uses),
	}
}
