package spec

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
)

// OptionInfo describes one option.
type OptionInfo struct {
	Name    string
	Type    string // "real", "integer", "boolean" or "choice"
	Default string
	Range   string // an interval such as "(0,1]", or the choices separated by spaces
	Help    string
}

// option is an OptionInfo with its place in Options and its parsed interval.
type option struct {
	OptionInfo
	field     []int
	low, high float64
}

var optionTable = sync.OnceValue(func() []option { return declared(reflect.TypeFor[Options](), nil) })

var optionTypes = map[reflect.Kind]string{
	reflect.Float64: "real", reflect.Int: "integer", reflect.Bool: "boolean", reflect.String: "choice"}

func declared(t reflect.Type, path []int) (table []option) {
	for i := range t.NumField() {
		f, field := t.Field(i), append(slices.Clone(path), i)
		if f.Type.Kind() == reflect.Struct {
			table = append(table, declared(f.Type, field)...)
			continue
		}
		o := option{field: field, OptionInfo: OptionInfo{Name: f.Tag.Get("name"), Type: optionTypes[f.Type.Kind()],
			Default: f.Tag.Get("default"), Range: f.Tag.Get("range") + f.Tag.Get("choices"), Help: f.Tag.Get("help")}}
		if low, high, ok := strings.Cut(strings.Trim(o.Range, "[]()"), ","); ok {
			o.low, o.high = mustParse(low), mustParse(high)
		}
		table = append(table, o)
	}
	return table
}

func mustParse(number string) float64 {
	v, err := strconv.ParseFloat(number, 64)
	if err != nil {
		panic(err)
	}
	return v
}

// OptionTable describes every option, in the manual's order.
func OptionTable() []OptionInfo {
	var table []OptionInfo
	for _, o := range optionTable() {
		table = append(table, o.OptionInfo)
	}
	return table
}

// DefaultOptions returns the defaults.
func DefaultOptions() Options { return defaultOptions() }

var defaultOptions = sync.OnceValue(func() (o Options) {
	for _, declared := range optionTable() {
		if err := o.Set(declared.Name, declared.Default); err != nil {
			panic(err)
		}
	}
	return o
})

// Set sets an option by name, from a string, a bool, an int or a float64. It
// refuses an unknown name or a value out of range, and then changes nothing.
func (o *Options) Set(name string, value any) error {
	table := optionTable()
	at := slices.IndexFunc(table, func(d option) bool { return d.Name == name })
	if at < 0 {
		return fmt.Errorf("unknown option %q", name)
	}
	d, field := &table[at], reflect.ValueOf(o).Elem().FieldByIndex(table[at].field)
	if d.Type == "choice" {
		choice := strings.ToLower(fmt.Sprint(value))
		if err := d.checkChoice(choice); err != nil {
			return err
		}
		field.SetString(choice)
		return nil
	}
	number, ok := asNumber(value)
	if !ok {
		return fmt.Errorf("option %s = %q: it must be a %s value", name, fmt.Sprint(value), d.Type)
	}
	if err := d.checkNumber(number); err != nil {
		return err
	}
	switch d.Type {
	case "real":
		field.SetFloat(number)
	case "integer":
		field.SetInt(int64(min(number, math.MaxInt/2)))
	default:
		field.SetBool(number != 0)
	}
	return nil
}

func asNumber(value any) (float64, bool) {
	switch v := value.(type) {
	case float64:
		return v, true
	case int:
		return float64(v), true
	case bool:
		if v {
			return 1, true
		}
		return 0, true
	case string:
		if truth, err := strconv.ParseBool(v); err == nil {
			return asNumber(truth)
		}
		number, err := strconv.ParseFloat(strings.TrimSpace(v), 64)
		return number, err == nil
	}
	return 0, false
}

func (d *option) checkChoice(choice string) error {
	for allowed := range strings.FieldsSeq(d.Range) {
		if choice == allowed {
			return nil
		}
	}
	return fmt.Errorf("option %s = %q: it must be one of %s", d.Name, choice, strings.ReplaceAll(d.Range, " ", ", "))
}

func (d *option) checkNumber(v float64) error {
	if d.Type == "boolean" {
		if v != 0 && v != 1 {
			return fmt.Errorf("option %s = %v: it must be true or false", d.Name, v)
		}
		return nil
	}
	aboveLow := v > d.low || v == d.low && d.Range[0] == '['
	belowHigh := v < d.high || v == d.high && strings.HasSuffix(d.Range, "]")
	if !aboveLow || !belowHigh {
		return fmt.Errorf("option %s = %v: it must lie in %s", d.Name, v, d.Range)
	}
	if d.Type == "integer" && v != math.Trunc(v) {
		return fmt.Errorf("option %s = %v: it must be a whole number", d.Name, v)
	}
	return nil
}

// lastValid spares a run of small solves the reflection.
var lastValid atomic.Pointer[Options]

// validate checks options whose fields may have been assigned directly.
func (o *Options) validate() error {
	if last := lastValid.Load(); last != nil && *last == *o {
		return nil
	}
	table, fields := optionTable(), reflect.ValueOf(o).Elem()
	for i := range table {
		var err error
		switch d, field := &table[i], fields.FieldByIndex(table[i].field); d.Type {
		case "real":
			err = d.checkNumber(field.Float())
		case "integer":
			err = d.checkNumber(float64(field.Int()))
		case "choice":
			err = d.checkChoice(field.String())
		}
		if err != nil {
			return err
		}
	}
	if err := o.Auglag.validate(); err != nil {
		return err
	}
	valid := *o
	lastValid.Store(&valid)
	return nil
}
