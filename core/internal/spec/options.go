package spec

// Options holds every setting. Each is declared here once: its tags give its
// name, default, range or choices, and text to every language and to the manual.
type Options struct {
	Method string `name:"method" default:"auto" choices:"auto auglag barrier" help:"The method. auto chooses from the problem's structure and falls back when one strategy stalls."`

	GTol float64 `name:"gtol" default:"1e-6" range:"(0,inf)" help:"Success allows a tenth of this share of |f| to be left to gain, with a Newton step of at most its square root in the variables' sizes. Polishing then aims the projected gradient at it."`
	CTol float64 `name:"ctol" default:"1e-6" range:"(0,inf)" help:"Success needs every constraint to hold within this, or within less if its units are tiny. Only round-off that was measured in its values allows more, and the message then states it."`
	Aim  float64 `name:"aim" default:"0" range:"[0,inf)" help:"If positive, go on after success until optimality and violation are at most this, or stop improving. gtol and ctol still decide success."`
	FTol float64 `name:"ftol" default:"0" range:"[0,inf)" help:"If above gtol/10, it is the share of |f| that success allows to be left to gain. If positive, polishing ends once a step changes f by at most this times max(1, |f|), whatever aim asks. The violation is then aimed at ftol too, down to 1.5e-8."`

	MaxIter     int     `name:"maxiter" default:"15000" range:"[0,inf)" help:"Most iterations, inner ones included."`
	MaxFev      int     `name:"maxfev" default:"0" range:"[0,inf)" help:"Most calls of the objective, finite differences included. 0 is no limit."`
	TimeLimit   float64 `name:"time_limit" default:"inf" range:"[0,inf]" help:"Most seconds of wall-clock time."`
	MemoryLimit float64 `name:"memory_limit" default:"0" range:"[0,inf]" help:"Most MiB for matrices and factors. Above it the solver goes matrix-free or refuses. 0 is half of the memory that is free for the process."`
	Threads     int     `name:"threads" default:"0" range:"[0,1024]" help:"Most threads in linear algebra, and in the functions of SIF and .nl models. 0 is one for each core within the CPU quota. The result does not depend on it."`

	Hessian string `name:"hessian" default:"auto" choices:"auto bfgs sr1 lbfgs differences" help:"Source of second derivatives. auto uses those given and estimates the rest; any other choice estimates them all."`
	Memory  int    `name:"lbfgs_pairs" default:"10" range:"[1,1000]" help:"Secant pairs in a limited-memory Hessian."`
	Secants int    `name:"secants" default:"0" range:"[0,100000]" help:"Secant pairs of the objective to return, from which an inverse Hessian can be built."`

	Infinity  float64 `name:"infinity" default:"1e20" range:"(0,inf]" help:"An upper limit of this or more is no limit, and nor is a lower one of minus this or less."`
	Stateless bool    `name:"stateless" default:"false" help:"Says that the functions share no state. They are then called in any order and only where needed, with no last call at the answer."`

	Covariance bool `name:"covariance" default:"false" help:"After a success, compute the inverse Hessian on the tangent space of the active limits. It may cost calls."`

	Loss             string  `name:"loss" default:"linear" choices:"linear soft_l1 huber cauchy arctan" help:"Fits: the loss ρ of each squared residual."`
	LossScale        float64 `name:"loss_scale" default:"1" range:"(0,inf)" help:"Fits: the size of a residual from which the loss treats it as an outlier."`
	CountDifferences bool    `name:"count_differences" default:"true" help:"Fits: whether the calls for the residuals' finite differences count, in the result and against maxfev."`

	Disp    bool `name:"disp" default:"false" help:"Print a summary at the end."`
	Verbose int  `name:"verbose" default:"0" range:"[0,3]" help:"1 prints a table of outer iterations and the summary; 2 or more prints every iteration."`

	Auglag AuglagOptions
}

// Aimed returns the options with the tolerances that the methods work towards.
func Aimed(o *Options) *Options {
	if o.Aim == 0 {
		return o
	}
	aimed := *o
	aimed.GTol, aimed.CTol = min(o.GTol, o.Aim), min(o.CTol, o.Aim)
	return &aimed
}
