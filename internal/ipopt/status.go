package ipopt

import "gawain/core"

// Status is one of IPOPT's return codes.
type Status int

// The statuses that Solve gives.
const (
	Solved         Status = 0
	Acceptable     Status = 1
	Infeasible     Status = 2
	Stalled        Status = 3
	Diverging      Status = 4
	Stopped        Status = 5
	IterationLimit Status = -1
	CPUTimeLimit   Status = -4
	WallTimeLimit  Status = -5
	BadProblem     Status = -11
	InvalidNumber  Status = -13
)

// exits are the words that scripts look for in IPOPT's log.
var exits = map[Status]string{
	Solved:         "Optimal Solution Found.",
	Acceptable:     "Solved To Acceptable Level.",
	Infeasible:     "Converged to a point of local infeasibility. Problem may be infeasible.",
	Stalled:        "Search Direction is becoming Too Small.",
	Diverging:      "Iterates diverging; problem might be unbounded.",
	Stopped:        "Stopping optimization at current point as requested by user.",
	IterationLimit: "Maximum Number of Iterations Exceeded.",
	CPUTimeLimit:   "Maximum CPU time exceeded.",
	WallTimeLimit:  "Maximum wallclock time exceeded.",
	BadProblem:     "Problem has inconsistent variable bounds or constraint sides.",
	InvalidNumber:  "Invalid number in NLP function or derivative detected.",
}

// failure is IPOPT's name for a solve that has met no tolerances.
func (s *Settings) failure(status core.Status) Status {
	switch status {
	case core.Infeasible:
		return Infeasible
	case core.Unbounded:
		return Diverging
	case core.IterationLimit, core.EvaluationLimit:
		return IterationLimit
	case core.TimeLimit:
		if s.cpuTime < s.wallTime {
			return CPUTimeLimit
		}
		return WallTimeLimit
	case core.Stopped:
		return Stopped
	case core.EvaluationFailed:
		return InvalidNumber
	}
	return Stalled
}
