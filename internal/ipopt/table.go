package ipopt

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
)

// option is one of IPOPT's options that has a meaning here.
type option struct {
	names   string // the name, and then its aliases
	values  values
	meaning string
	set     func(s *Settings, v value)
}

// value is a checked value. The number of a choice is 1 for "yes".
type value struct {
	text   string
	number float64
}

var table = []option{
	{"tol", positive, "The optimality to aim at; 1e-8 by default. Above 1e-6 it also loosens gtol.",
		func(s *Settings, v value) { s.tol = v.number }},
	{"acceptable_tol", positive, "Sets gtol. A solve that meets this, but not a tol that was given, ends as acceptable.",
		func(s *Settings, v value) { s.acceptableTol = v.number }},
	{"constr_viol_tol", positive, "Sets ctol, which is 1e-6 by default.",
		func(s *Settings, v value) { s.ViolationLimit = v.number; s.own("ctol", v.number) }},
	{"dual_inf_tol", positive, "Tightens the aim, if it is below tol.",
		func(s *Settings, v value) { s.dualTol = v.number }},
	{"compl_inf_tol", positive, "Tightens the aim, if it is below tol.",
		func(s *Settings, v value) { s.complementarityTol = v.number }},
	{"max_iter maxit", whole(math.Inf(1)), "Sets maxiter.",
		func(s *Settings, v value) { s.own("maxiter", v.number) }},
	{"max_cpu_time", positive, "Sets time_limit, which counts wall-clock seconds.",
		func(s *Settings, v value) { s.CPUTime = v.number; s.own("time_limit", min(s.CPUTime, s.WallTime)) }},
	{"max_wall_time", positive, "Sets time_limit. Of the two times, the shorter counts.",
		func(s *Settings, v value) { s.WallTime = v.number; s.own("time_limit", min(s.CPUTime, s.WallTime)) }},

	{"hessian_approximation", choice("exact limited-memory"), "limited-memory sets hessian to lbfgs.",
		func(s *Settings, v value) { s.own("hessian", hessians[v.text]) }},
	{"limited_memory_max_history", whole(1000), "Sets lbfgs_pairs.",
		func(s *Settings, v value) { s.own("lbfgs_pairs", max(1, v.number)) }},
	{"warm_start_init_point", yesOrNo, "Starts from the given multipliers as well as from the point.",
		func(s *Settings, v value) { s.WarmStart = v.number == 1 }},
	{"obj_scaling_factor", nonzero, "Multiplies the objective. A negative factor reverses the sense.",
		func(s *Settings, v value) { s.ObjectiveScale = v.number }},
	{"nlp_scaling_method", choice("gradient-based user-scaling equilibration-based none"),
		"user-scaling applies the model's scaling factors. Gawain's own scaling always follows.",
		func(s *Settings, v value) { s.UserScaling = v.text == "user-scaling" }},
	{"nlp_lower_bound_inf", anyNumber, "A lower limit at or below this is none; -1e19 by default.",
		func(s *Settings, v value) { s.NoLower = v.number }},
	{"nlp_upper_bound_inf", anyNumber, "An upper limit at or above this is none; 1e19 by default.",
		func(s *Settings, v value) { s.NoUpper = v.number }},
	{"linear_solver", choice("ma27 ma57 ma77 ma86 ma97 mumps pardiso pardisomkl spral wsmp custom"),
		"Checked, but Gawain always uses its own factorisation.", func(*Settings, value) {}},

	{"print_level outlev", whole(12), "0 prints only warnings, 1 adds the verdict, 3 the summary, and 5, the default, each iteration.",
		func(s *Settings, v value) { s.PrintLevel = int(v.number) }},
	{"output_file", path, "A file that also gets the log.",
		func(s *Settings, v value) { s.OutputFile = v.text }},
	{"file_print_level", whole(12), "print_level for that file.",
		func(s *Settings, v value) { s.FilePrintLevel = int(v.number) }},
	{"file_append", yesOrNo, "Adds to that file, and does not replace it.",
		func(s *Settings, v value) { s.FileAppend = v.number == 1 }},
	{"print_user_options", yesOrNo, "Lists the options that were given, and marks those with no effect.",
		func(s *Settings, v value) { s.PrintGiven = v.number == 1 }},
	{"print_options_documentation", yesOrNo, "Prints this table before solving.",
		func(s *Settings, v value) { s.PrintManual = v.number == 1 }},
	{"option_file_name", path, "The options file; ipopt.opt by default, if there is one. An empty name reads none.",
		func(s *Settings, v value) { s.optionFile = &v.text }},
	{"wantsol", whole(15), "An odd value writes the .sol file even without -AMPL.",
		func(s *Settings, v value) { s.WantSolution = int(v.number)%2 == 1 }},
}

var hessians = map[string]string{"exact": "auto", "limited-memory": "lbfgs"}

// values describes and checks what an option may be set to.
type values struct {
	text   string
	parse  func(text string) (v value, ok bool)
	isPath bool
}

var (
	anyNumber = numbers("a number", func(float64) bool { return true })
	positive  = numbers("a positive number", func(v float64) bool { return v > 0 })
	nonzero   = numbers("a finite number other than 0", func(v float64) bool { return v != 0 && !math.IsInf(v, 0) })
	yesOrNo   = choice("yes no")
	path      = values{"a path", func(text string) (value, bool) { return value{text: text}, true }, true}
)

func whole(most float64) values {
	text := "a whole number from 0"
	if !math.IsInf(most, 1) {
		text += " to " + strconv.Itoa(int(most))
	}
	return numbers(text, func(v float64) bool { return 0 <= v && v <= most && v == math.Trunc(v) && !math.IsInf(v, 1) })
}

func numbers(text string, allowed func(float64) bool) values {
	return values{text: text, parse: func(text string) (value, bool) {
		// IPOPT also takes Fortran's 1d-8.
		number, err := strconv.ParseFloat(strings.Replace(strings.ToLower(text), "d", "e", 1), 64)
		return value{text, number}, (err == nil || errors.Is(err, strconv.ErrRange)) && !math.IsNaN(number) && allowed(number)
	}}
}

func choice(list string) values {
	return values{text: "one of " + strings.ReplaceAll(list, " ", ", "), parse: func(text string) (value, bool) {
		v := value{text: strings.ToLower(text)}
		if v.text == "yes" {
			v.number = 1
		}
		return v, slices.Contains(strings.Fields(list), v.text)
	}}
}
