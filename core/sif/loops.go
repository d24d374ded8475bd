package sif

// action does what one card says. A card is compiled once, however often its loop runs.
type action func()

type loop struct {
	line                     int
	index, first, last, step *int // step is nil for 1
	body                     []action
}

// A loop that has run projectionSample cards is refused early if, at its rate so far, it would pass
// a limit projectionMargin times over. The margin covers inner loops that shrink as it goes.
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
	before := r.tally()
	for pass := range passes {
		*l.index = first + pass*step
		for _, a := range l.body {
			a()
		}
		r.cardsRun += len(l.body) + 1
		if r.cardsRun-before[0] > projectionSample {
			for k, now := range r.tally() {
				projected := (now - before[k]) * passes / (pass + 1) / projectionMargin
				checkLimit(l.line, max(now, projected), tallyLimits[k].most, tallyLimits[k].what)
			}
		}
	}
	checkLimit(l.line, r.cardsRun, maxCardsRun, tallyLimits[0].what)
}

var tallyLimits = [...]struct {
	most int
	what string
}{
	{maxCardsRun, "cards run by loops"},
	{maxNames, "variables"}, {maxNames, "groups"}, {maxNames, "elements"}, {maxNames, "real parameters"},
	{maxEntries, "linear coefficients"}, {maxEntries, "quadratic coefficients"}, {maxEntries, "uses of elements"},
}

// tally counts what loops produce, in the order of tallyLimits.
func (r *reader) tally() [len(tallyLimits)]int {
	return [...]int{
		r.cardsRun,
		len(r.variables), len(r.groups), len(r.elements), len(r.reals),
		len(r.linear), len(r.quadratic), len(r.uses),
	}
}
