package ipopt

import (
	"cmp"
	"fmt"
	"reflect"
	"strings"

	"gawain/core"
)

// Translate writes the basic settings out for a caller of core.Solve, in the lines that gawain.h describes.
func (s *Settings) Translate() string {
	var text strings.Builder
	writeOptions(&text, reflect.ValueOf(s.forOneSolve()))
	wanted := inf
	if s.desired.relative > 0 || s.acceptable.relative > 0 {
		wanted = cmp.Or(s.desired.relative, core.DefaultOptions().GTol)
	}
	for _, setting := range []struct {
		name  string
		value any
	}{
		{"print_level", s.printLevel}, {"file_print_level", s.filePrintLevel()}, {"output_file", s.outputFile},
		{"file_append", s.fileAppend}, {"print_user_options", s.printGiven}, {"print_options_documentation", s.printManual},
		{"warm_start_init_point", s.warmStart}, {"user_scaling", s.UserScaling()}, {"obj_scaling_factor", s.objectiveScale},
		{"nlp_lower_bound_inf", s.noLower}, {"nlp_upper_bound_inf", s.noUpper},
		{"limited_by_cpu_time", s.cpuTime < s.wallTime}, {"only_acceptable_above", wanted},
	} {
		fmt.Fprintf(&text, "caller %s %v\n", setting.name, setting.value)
	}
	for _, g := range s.given {
		if g.class != basicClass && g.class != ownClass {
			fmt.Fprintf(&text, "ignored %s %s\n", g.name, g.value)
		}
	}
	return text.String()
}

// forOneSolve returns the options of a solve whose result nothing tests again: its success must be acceptable at least.
func (s *Settings) forOneSolve() core.Options {
	o, first := core.DefaultOptions(), s.firstOptions()
	o.GTol = min(1, max(s.desired.relative, cmp.Or(s.acceptable.relative, o.GTol)))
	o.CTol, o.Aim = cmp.Or(s.desired.violation, o.CTol), first.Aim
	return s.withOwn(o)
}

func writeOptions(text *strings.Builder, options reflect.Value) {
	for k := range options.NumField() {
		if name := options.Type().Field(k).Tag.Get("name"); name != "" {
			fmt.Fprintf(text, "option %s %v\n", name, options.Field(k))
		} else if options.Field(k).Kind() == reflect.Struct {
			writeOptions(text, options.Field(k))
		}
	}
}
