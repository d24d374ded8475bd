// Package ipopt gives Gawain IPOPT's manners: its options, scaling, tolerances, statuses and log. The executable,
// the bindings and the stand-in for IPOPT's library all solve through it.
package ipopt

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gawain/core"
)

// Version is the release of IPOPT whose options these are.
const Version = "3.14.19"

// Settings collects IPOPT's options, and Gawain's own.
type Settings struct {
	WantSolution bool // the executable writes the .sol file

	desired, acceptable          level // 0 stands for a tolerance that was not given
	acceptableSteps              int
	acceptableChange, divergence float64
	muTarget                     float64
	cpuTime, wallTime            float64

	warmStart                              bool
	scalingMethod                          string
	objectiveScale                         float64
	steepestRow, leastRowFactor            float64
	noLower, noUpper, relaxation           float64
	keepBounds                             bool
	fixedVariables                         string
	differenceGradient, differenceJacobian bool
	differenceStep                         float64

	printLevel, fileLevel, printEvery           int // fileLevel is negative until it is given
	outputFile                                  string
	fileAppend, printGiven, printManual, silent bool
	derivativeTest                              string
	derivativeTol                               float64
	firstChecked                                int

	optionFile *string
	fileRead   string
	given      []given // each with its last value
	owned      []ownOption
	warnings   []string // for the log
}

// given is an option as the user set it.
type given struct {
	name, value string
	class
	used bool
}

// ownOption is a checked setting of one of Gawain's options.
type ownOption struct {
	name  string
	value any
}

// NewSettings returns the defaults.
func NewSettings() *Settings {
	return &Settings{
		acceptableSteps: 15, acceptableChange: 1e20, divergence: inf, cpuTime: inf, wallTime: inf,
		objectiveScale: 1, steepestRow: 100, leastRowFactor: 1e-8, noLower: -1e19, noUpper: 1e19,
		printLevel: iterationLevel, fileLevel: -1, printEvery: 1, derivativeTest: "none", derivativeTol: 1e-4, firstChecked: -2,
	}
}

func (s *Settings) own(name string, value any) {
	s.owned = append(slices.DeleteFunc(s.owned, func(o ownOption) bool { return o.name == name }), ownOption{name, value})
}

// Set sets one of IPOPT's options or of Gawain's. After an error nothing has changed. The warning is for a
// value that is taken, but not honoured. With a type, it refuses all that IPOPT's library refuses.
func (s *Settings) Set(name, text string, kind Type) (warning string, err error) {
	name = strings.ToLower(name)
	e, known := find(name)
	if !known {
		return "", unknown(name)
	}
	used := true
	if e.class == ownClass {
		err = s.setOwn(name, text)
	} else {
		used, warning, err = s.setIpopt(e, name, text, kind)
	}
	if err == nil {
		s.given = append(slices.DeleteFunc(s.given, func(g given) bool { return g.name == name }), given{name, text, e.class, used})
	}
	return warning, err
}

func (s *Settings) setOwn(name, text string) error {
	trial, value := core.DefaultOptions(), cmp.Or(truths[strings.ToLower(text)], text)
	err := trial.Set(name, value)
	if err == nil {
		s.own(name, value)
	}
	return err
}

var truths = map[string]string{"yes": "true", "no": "false"}

func (s *Settings) setIpopt(e entry, name, text string, kind Type) (used bool, warning string, err error) {
	if kind != Untyped && e.values.kind != Untyped && kind != e.values.kind {
		return false, "", fmt.Errorf("option %s has the type %s, not %s", name, e.values.kind, kind)
	}
	v, ok := e.values.parse(text)
	switch {
	case !ok:
		fault := fmt.Sprintf("option %s = %q: it must be %s", name, text, e.values.text)
		if e.class == basicClass || kind != Untyped {
			return false, "", errors.New(fault)
		}
		return false, fault + ", and is ignored", nil
	case e.class == unmetClass:
		if usual, _ := e.values.parse(e.usual); v != usual && (e.values.kind == String || v.number != usual.number) {
			warning = fmt.Sprintf("option %s = %s is not honoured: Gawain acts as with %s", name, text, e.usual)
		}
		return warning == "", warning, nil
	case e.class != internalClass:
		e.set(s, v)
	}
	return e.class != internalClass, "", nil
}

// has reports whether an option whose name starts so was given, and taken.
func (s *Settings) has(prefix string) bool {
	return slices.ContainsFunc(s.given, func(g given) bool { return g.used && strings.HasPrefix(g.name, prefix) })
}

// UserScaling reports whether the model's own scaling factors count.
func (s *Settings) UserScaling() bool { return s.scalingMethod == "user-scaling" }

func (s *Settings) filePrintLevel() int {
	if s.fileLevel < 0 {
		return s.printLevel
	}
	return s.fileLevel
}

// withOwn returns o with Gawain's options, as they were given by either name.
func (s *Settings) withOwn(o core.Options) core.Options {
	for _, own := range s.owned {
		o.Set(own.name, own.value) // which was checked
	}
	return o
}
