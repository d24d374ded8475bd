package eval

import (
	"math"

	"gawain/core/internal/spec"
)

// Fingerprint is a hash of all that a model's layout and the analysis of K depend on.
type Fingerprint uint64

// FingerprintOf returns that of a valid problem. A hash, unlike a copy of the patterns,
// costs a problem that is solved once no memory.
func FingerprintOf(p *spec.Problem, options *spec.Options) (f Fingerprint) {
	f.add(uint64(options.Threads))
	f.add(math.Float64bits(options.MemoryLimit))
	f.add(uint64(len(p.X0)))
	for j := range p.X0 {
		f.addFlag(isFree(p, options, j))
	}
	f.addPattern(p.HessianPattern)
	if r := p.Residuals; r != nil {
		f.add(uint64(r.Count))
		f.addFlag(spec.ProductsOnly(r))
		f.addPattern(r.Pattern)
	}
	for k := range p.Constraints {
		b := Block{Constraint: &p.Constraints[k]}
		f.add(uint64(len(b.Lower)))
		f.addFlag(b.Linear())
		f.addFlag(b.ProductsOnly())
		f.addPattern(b.Pattern)
	}
	return f
}

// add is a bijection for each word, so that no change of one word goes unseen.
func (f *Fingerprint) add(word uint64) {
	h := (uint64(*f) + word + 1) * 0x9e3779b97f4a7c15
	*f = Fingerprint(h ^ h>>32)
}

func (f *Fingerprint) addFlag(flag bool) {
	var word uint64
	if flag {
		word = 1
	}
	f.add(word)
}

func (f *Fingerprint) addPattern(p *spec.Pattern) {
	f.addFlag(p == nil)
	if p == nil {
		return
	}
	f.add(uint64(len(p.Rows)))
	for e, i := range p.Rows {
		f.add(uint64(i)<<32 | uint64(p.Cols[e]))
	}
}

// Restart makes the model that of another valid problem with the same Fingerprint.
// The points of the last solve are handed out again.
func (m *Model) Restart(p *spec.Problem, options *spec.Options) {
	m.Problem, m.Calls, m.First, m.FirstX, m.FirstF = p, spec.Counts{}, nil, nil, 0
	m.HessianFailures, m.Path.sums, m.Seen = 0, m.Path.sums[:0], Seen{X: m.Seen.X[:0], Violations: m.Seen.Violations[:0]}
	m.visit = visit{run: run{x: m.visit.x[:0]}, before: run{x: m.visit.before.x[:0]}, rows: m.visit.rows}
	if m.points.used = 0; m.fit != nil {
		m.fit.uncounted, m.fit.defined, m.fit.x = 0, false, nil
	}
	m.load(options)
	m.describe()
}

// Resume lets callbacks run again after a solve, with no limit on time or calls.
func (m *Model) Resume() {
	m.Halt, m.Options.MaxFev = newHalt(math.Inf(1), m.Problem.Interrupt), 0
}

// pooledPoints is enough for one method and the checks. The points of fallbacks are not kept.
const pooledPoints = 5

type pointPool struct {
	points [pooledPoints]*Point
	used   int
}

// NewPoint returns a point of zeros.
func (m *Model) NewPoint() *Point {
	pool := &m.points
	if pool.used == pooledPoints {
		return m.allocatePoint()
	}
	p := pool.points[pool.used]
	if p == nil {
		p = m.allocatePoint()
	} else {
		p.clear()
	}
	pool.points[pool.used] = p
	pool.used++
	return p
}

func (p *Point) clear() {
	for _, values := range [...][]float64{p.X, p.C, p.G, p.J.Value, p.fixedJ} {
		clear(values)
	}
	for j := range p.fixedG {
		p.fixedG[j] = math.NaN()
	}
	p.F, p.Noise, p.Forward = 0, nil, false
	p.share(nil)
}
