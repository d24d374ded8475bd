package ipopt

import (
	"fmt"
	"reflect"
	"strings"
)

// Translate writes the settings out for a binding in another language, in the lines that gawain.h describes.
func (s *Settings) Translate() (string, error) {
	options, err := s.Options()
	if err != nil {
		return "", err
	}
	var text strings.Builder
	writeOptions(&text, reflect.ValueOf(options))
	for _, setting := range []struct {
		name  string
		value any
	}{
		{"print_level", s.PrintLevel}, {"file_print_level", s.FilePrintLevel}, {"output_file", s.OutputFile},
		{"file_append", s.FileAppend}, {"print_user_options", s.PrintGiven}, {"print_options_documentation", s.PrintManual},
		{"warm_start_init_point", s.WarmStart}, {"user_scaling", s.UserScaling}, {"obj_scaling_factor", s.ObjectiveScale},
		{"nlp_lower_bound_inf", s.NoLower}, {"nlp_upper_bound_inf", s.NoUpper},
		{"limited_by_cpu_time", s.CPUTime < s.WallTime}, {"only_acceptable_above", s.wanted()},
	} {
		fmt.Fprintf(&text, "caller %s %v\n", setting.name, setting.value)
	}
	for _, given := range s.Given {
		if given.Ignored {
			fmt.Fprintf(&text, "ignored %s %s\n", given.Name, given.Value)
		}
	}
	return text.String(), nil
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
