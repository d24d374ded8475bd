// Package ipopt takes IPOPT's options, so that scripts written for IPOPT run unchanged. It maps
// those that have a meaning for Gawain, accepts the rest, and takes Gawain's own options too.
package ipopt

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gawain/core"
)

// Version is the release of IPOPT whose options these are.
const Version = "3.14.19"

// IPOPT's defaults.
const (
	defaultTol            = 1e-8
	defaultViolationLimit = 1e-4
	defaultPrintLevel     = 5
	defaultInfinity       = 1e19
)

// Settings collects options. The exported fields are for the caller to act on; Options has the rest.
type Settings struct {
	PrintLevel, FilePrintLevel int
	OutputFile                 string
	FileAppend                 bool
	PrintGiven, PrintManual    bool
	WantSolution               bool

	WarmStart         bool
	UserScaling       bool
	ObjectiveScale    float64
	ViolationLimit    float64 // on the rows in the model's units, whatever their scaling
	NoLower, NoUpper  float64
	CPUTime, WallTime float64

	// Given lists each option that was set, with its last value.
	Given []Given

	tol, acceptableTol          float64 // 0 unless given
	dualTol, complementarityTol float64
	optionFile                  *string
	owned                       []ownOption
}

// Given is an option as the user set it.
type Given struct {
	Name, Value string
	Ignored     bool
}

// ownOption is a checked setting of one of Gawain's options.
type ownOption struct {
	name  string
	value any
}

// NewSettings returns the defaults.
func NewSettings() *Settings {
	none := math.Inf(1)
	return &Settings{
		PrintLevel: defaultPrintLevel, FilePrintLevel: defaultPrintLevel, ObjectiveScale: 1,
		ViolationLimit: defaultViolationLimit, NoLower: -defaultInfinity, NoUpper: defaultInfinity,
		CPUTime: none, WallTime: none, dualTol: none, complementarityTol: none,
	}
}

func (s *Settings) own(name string, value any) { s.owned = append(s.owned, ownOption{name, value}) }

// Set sets one of IPOPT's options or of Gawain's. It refuses an unknown name or a bad value, and
// then changes nothing.
func (s *Settings) Set(name, text string) error {
	name = strings.ToLower(name)
	given := Given{Name: name, Value: text}
	switch o := find(name); {
	case o != nil:
		v, ok := o.values.parse(text)
		if !ok {
			return fmt.Errorf("option %s = %q: it must be %s", name, text, o.values.text)
		}
		o.set(s, v)
	case isOwn(name):
		trial, value := core.DefaultOptions(), cmp.Or(truths[strings.ToLower(text)], text)
		if err := trial.Set(name, value); err != nil {
			return err
		}
		s.own(name, value)
	case isInternal(name):
		given.Ignored = true
	default:
		return unknown(name)
	}
	s.Given = append(slices.DeleteFunc(s.Given, func(g Given) bool { return g.Name == name }), given)
	return nil
}

var truths = map[string]string{"yes": "true", "no": "false"}

// Options returns the options for core.Solve.
//
// IPOPT's tol is an aim rather than a condition: short of it, IPOPT reports a point that meets
// acceptable_tol as a success too. Gawain's aim and gtol stand in the same relation.
func (s *Settings) Options() (core.Options, error) {
	o := core.DefaultOptions()
	o.GTol = min(1, max(s.tol, cmp.Or(s.acceptableTol, o.GTol)))
	o.Aim = min(1, cmp.Or(s.tol, defaultTol), s.dualTol, s.complementarityTol)
	for _, own := range s.owned {
		if own.name == "gtol" && s.tol == 0 {
			o.Aim = 0 // the user speaks Gawain's language, in which there is no aim by default
		}
	}
	for _, own := range s.owned {
		if err := o.Set(own.name, own.value); err != nil {
			return o, err
		}
	}
	return o, nil
}

// OnlyAcceptable reports whether a success falls short of the optimality that the user asked for.
func (s *Settings) OnlyAcceptable(optimality float64) bool { return optimality > s.wanted() }

// wanted is that optimality.
func (s *Settings) wanted() float64 {
	switch {
	case s.tol > 0:
		return s.tol
	case s.acceptableTol > 0:
		return core.DefaultOptions().GTol
	}
	return math.Inf(1)
}
