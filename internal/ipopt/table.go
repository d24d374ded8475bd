package ipopt

import "math"

// option is one of IPOPT's options that has a meaning here.
type option struct {
	names   string // the name, and then its aliases
	values  values
	meaning string
	set     func(s *Settings, v value)
}

// basic are the options that Translate passes on. A bad value of one is an error.
var basic = []option{
	{"tol", positive, "Limits the relative errors of a success; 1e-8 by default. Above 1e-6 it also loosens the certificate.",
		func(s *Settings, v value) { s.desired.relative = v.number }},
	{"constr_viol_tol", positive, "Limits the violation of a success, in the model's units; 1e-4 by default.",
		func(s *Settings, v value) { s.desired.violation = v.number }},
	{"dual_inf_tol", positive, "Limits the Lagrangian's gradient likewise; 1 by default.",
		func(s *Settings, v value) { s.desired.dual = v.number }},
	{"compl_inf_tol", positive, "Limits each multiplier times its gap likewise; 1e-4 by default.",
		func(s *Settings, v value) { s.desired.complementarity = v.number }},
	{"acceptable_tol", positive, "tol for an acceptable point; 1e-6 by default.",
		func(s *Settings, v value) { s.acceptable.relative = v.number }},
	{"max_iter maxit", whole(0, inf), "Sets maxiter.",
		func(s *Settings, v value) { s.own("maxiter", v.number) }},
	{"max_cpu_time", positive, "Sets time_limit, which counts wall-clock seconds.",
		func(s *Settings, v value) { s.cpuTime = v.number; s.own("time_limit", min(s.cpuTime, s.wallTime)) }},
	{"max_wall_time", positive, "Sets time_limit. Of the two times, the shorter counts.",
		func(s *Settings, v value) { s.wallTime = v.number; s.own("time_limit", min(s.cpuTime, s.wallTime)) }},

	{"hessian_approximation", choice("exact limited-memory"), "limited-memory sets hessian to lbfgs.",
		func(s *Settings, v value) { s.own("hessian", hessians[v.text]) }},
	{"limited_memory_max_history", whole(0, inf), "Sets lbfgs_pairs, from 1 to 1000.",
		func(s *Settings, v value) { s.own("lbfgs_pairs", min(max(1, v.number), 1000)) }},
	{"warm_start_init_point", yesOrNo, "Starts from the given multipliers as well as from the point.",
		func(s *Settings, v value) { s.warmStart = v.yes() }},
	{"obj_scaling_factor", nonzero, "Multiplies the objective. A negative factor reverses the sense.",
		func(s *Settings, v value) { s.objectiveScale = v.number }},
	{"nlp_scaling_method", choice("gradient-based user-scaling equilibration-based none"),
		"Sets the rows' factors in the test of tol. user-scaling also applies the model's factors. Gawain's own scaling always follows.",
		func(s *Settings, v value) { s.scalingMethod = v.text }},
	{"nlp_lower_bound_inf", anyNumber, "A lower limit at or below this is none; -1e19 by default.",
		func(s *Settings, v value) { s.noLower = v.number }},
	{"nlp_upper_bound_inf", anyNumber, "An upper limit at or above this is none; 1e19 by default.",
		func(s *Settings, v value) { s.noUpper = v.number }},
	{"linear_solver", choice("ma27 ma57 ma77 ma86 ma97 mumps pardiso pardisomkl spral wsmp custom"),
		"Checked, but Gawain always uses its own factorisation.", func(*Settings, value) {}},

	{"print_level outlev", whole(0, 12), "0 prints only warnings, 1 adds the verdict, 3 the summary, and 5, the default, each iteration.",
		func(s *Settings, v value) { s.printLevel = int(v.number) }},
	{"output_file", path, "A file that also gets the log.",
		func(s *Settings, v value) { s.outputFile = v.text }},
	{"file_print_level", whole(0, 12), "print_level for that file; by default the same.",
		func(s *Settings, v value) { s.fileLevel = int(v.number) }},
	{"file_append", yesOrNo, "Adds to that file, and does not replace it.",
		func(s *Settings, v value) { s.fileAppend = v.yes() }},
	{"print_user_options", yesOrNo, "Lists the options that were given, and marks those with no effect.",
		func(s *Settings, v value) { s.printGiven = v.yes() }},
	{"print_options_documentation", yesOrNo, "Prints this page before solving.",
		func(s *Settings, v value) { s.printManual = v.yes() }},
	{"option_file_name", path, "The options file; ipopt.opt by default, if there is one. An empty name reads none.",
		func(s *Settings, v value) { s.optionFile = &v.text }},
	{"wantsol", whole(0, 15), "An odd value makes the executable write the .sol file even without -AMPL.",
		func(s *Settings, v value) { s.WantSolution = int(v.number)%2 == 1 }},
}

// further are the options that only Solve honours. Released programs may give them any value, so a bad one only draws a warning.
var further = []option{
	{"acceptable_iter", whole(0, inf), "So many acceptable iterates in a row end the solve; 15 by default, and 0 is never.",
		func(s *Settings, v value) { s.acceptableSteps = count(v) }},
	{"acceptable_constr_viol_tol", positive, "constr_viol_tol for an acceptable point; 1e-2 by default.",
		func(s *Settings, v value) { s.acceptable.violation = v.number }},
	{"acceptable_dual_inf_tol", positive, "dual_inf_tol for an acceptable point; 1e10 by default.",
		func(s *Settings, v value) { s.acceptable.dual = v.number }},
	{"acceptable_compl_inf_tol", positive, "compl_inf_tol for an acceptable point; 1e-2 by default.",
		func(s *Settings, v value) { s.acceptable.complementarity = v.number }},
	{"acceptable_obj_change_tol", notNegative, "The step to an acceptable iterate changes f by at most this share of its size, or of 1.",
		func(s *Settings, v value) { s.acceptableChange = v.number }},
	{"diverging_iterates_tol", positive, "If given, the solve stops once a variable's size passes it. That does not show the problem to be unbounded.",
		func(s *Settings, v value) { s.divergence = v.number }},
	{"mu_target", notNegative, "If positive, the barrier problem with this weight is solved and certified in the problem's place.",
		func(s *Settings, v value) { s.muTarget = v.number }},

	{"bound_relax_factor", notNegative, "If given, widens each bound and inequality by this share of its size, or of 1, up to constr_viol_tol.",
		func(s *Settings, v value) { s.relaxation = v.number }},
	{"honor_original_bounds", yesOrNo, "Keeps bound_relax_factor from widening the variables' bounds.",
		func(s *Settings, v value) { s.keepBounds = v.yes() }},
	{"fixed_variable_treatment", choice("make_parameter make_parameter_nodual make_constraint relax_bounds"),
		"Fixed variables are parameters. With make_parameter_nodual their multipliers are 0, and relax_bounds lets bound_relax_factor free them.",
		func(s *Settings, v value) { s.fixedVariables = v.text }},
	{"gradient_approximation", exactOrDifferences, "Differences replace the given gradient.",
		func(s *Settings, v value) { s.differenceGradient = v.text != "exact" }},
	{"jacobian_approximation", exactOrDifferences, "Differences replace the given Jacobian's values.",
		func(s *Settings, v value) { s.differenceJacobian = v.text != "exact" }},
	{"findiff_perturbation", positive, "The relative step of those differences; by default Gawain chooses it.",
		func(s *Settings, v value) { s.differenceStep = v.number }},
	{"check_derivatives_for_naninf", yesOrNo, "Gawain always checks.", func(*Settings, value) {}},
	{"nlp_scaling_max_gradient", positive, "The test of tol scales a steeper row down to this slope; 100 by default.",
		func(s *Settings, v value) { s.steepestRow = v.number }},
	{"nlp_scaling_min_value", notNegative, "The least factor of such a row; 1e-8 by default.",
		func(s *Settings, v value) { s.leastRowFactor = v.number }},

	{"derivative_test", choice("none first-order second-order only-second-order"),
		"Compares derivatives with differences at the start, and marks the wrong entries in the log, from print_level 4.",
		func(s *Settings, v value) { s.derivativeTest = v.text }},
	{"derivative_test_tol", positive, "The relative error from which an entry is marked; 1e-4 by default.",
		func(s *Settings, v value) { s.derivativeTol = v.number }},
	{"derivative_test_first_index", whole(-2, inf), "The first variable whose first derivatives are reported. From 0 it also leaves out the objective's Hessian.",
		func(s *Settings, v value) { s.firstChecked = count(v) }},
	{"print_frequency_iter", whole(1, inf), "Prints only the iterations whose numbers are multiples of this.",
		func(s *Settings, v value) { s.printEvery = count(v) }},
	{"suppress_all_output", yesOrNo, "Prints nothing, warnings included.",
		func(s *Settings, v value) { s.silent = v.yes() }},
	{"sb", yesOrNo, "Gawain has no banner to suppress.", func(*Settings, value) {}},
}

// unmet are the options that would change the verdict or the output, and that Gawain honours only at their defaults.
var unmet = []struct {
	name   string
	values values
	usual  string
}{
	{"s_max", positive, "100"},
	{"nlp_scaling_obj_target_gradient", notNegative, "0"},
	{"nlp_scaling_constr_target_gradient", notNegative, "0"},
	{"halt_on_ampl_error", yesOrNo, "no"},
	{"skip_finalize_solution_call", yesOrNo, "no"},
	{"derivative_test_print_all", yesOrNo, "no"},
	{"inf_pr_output", choice("original internal"), "original"},
	{"print_advanced_options", yesOrNo, "no"},
	{"print_frequency_time", notNegative, "0"},
	{"print_info_string", yesOrNo, "no"},
	{"print_options_mode", choice("text latex doxygen"), "text"},
	{"print_timing_statistics", yesOrNo, "no"},
}

var (
	hessians           = map[string]string{"exact": "auto", "limited-memory": "lbfgs"}
	exactOrDifferences = choice("exact finite-difference-values")
)

func count(v value) int { return int(min(v.number, math.MaxInt32)) }
