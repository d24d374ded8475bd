package main

import (
	"errors"
	"slices"
	"strings"
)

// errHelp ends the reading of arguments at -h or --help.
var errHelp = errors.New("help was asked for")

// flag is a flag in the GNU style: -o VALUE, -oVALUE, --option VALUE, --option=VALUE or --opt VALUE.
type flag struct {
	short, long string
	takesValue  bool
	set         func(value string) error
}

func switchFlag(long string, on *bool) flag {
	return flag{long: long, set: func(string) error {
		*on = true
		return nil
	}}
}

// assignmentFlag passes on both sides of NAME=VALUE.
func assignmentFlag(short, long string, set func(name, value string)) flag {
	return flag{short, long, true, func(text string) error {
		name, value, _ := strings.Cut(text, "=")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		if name == "" || value == "" {
			return misuse("%s: expected NAME=VALUE, not %q", long, text)
		}
		set(name, value)
		return nil
	}}
}

func abbreviates(given, long string) bool {
	return len(given) > len("--") && strings.HasPrefix(long, given)
}

// parseFlags sets the flags, which may stand anywhere before "--", and returns the other arguments.
func parseFlags(arguments []string, flags ...flag) (others []string, err error) {
	flags = append(flags, flag{short: "-h", long: "--help", set: func(string) error { return errHelp }})
	for len(arguments) > 0 && err == nil {
		switch first := arguments[0]; {
		case first == "--":
			return append(others, arguments[1:]...), nil
		case len(first) > 1 && first[0] == '-':
			arguments, err = parseFlag(first, arguments[1:], flags)
		default:
			others, arguments = append(others, first), arguments[1:]
		}
	}
	return others, err
}

// parseFlag sets one flag, and returns the arguments that are left.
func parseFlag(given string, rest []string, flags []flag) ([]string, error) {
	name, value, attached := strings.Cut(given, "=")
	if !strings.HasPrefix(given, "--") {
		name, value, attached = given[:2], strings.TrimPrefix(given[2:], "="), len(given) > 2
	}
	at := slices.IndexFunc(flags, func(f flag) bool { return name == f.short || abbreviates(name, f.long) })
	if at < 0 {
		return nil, misuse("unknown flag %q", given)
	}
	switch f := flags[at]; {
	case f.takesValue == attached:
		return rest, f.set(value)
	case attached:
		return nil, misuse("%s takes no value", f.long)
	case len(rest) == 0:
		return nil, misuse("%s needs a value", f.long)
	default:
		return rest[1:], f.set(rest[0])
	}
}
