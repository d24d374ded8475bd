package barrier

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"gawain/core/internal/linalg"
)

var Knobs = map[string]float64{}

func init() { SetKnobs(os.Getenv("K")) }

func SetKnobs(text string) {
	clear(Knobs)
	for _, kv := range strings.Split(text, ",") {
		if k, v, ok := strings.Cut(kv, "="); ok {
			Knobs[k], _ = strconv.ParseFloat(v, 64)
		}
	}
}

func K(name string, v float64) float64 {
	if w, ok := Knobs[name]; ok {
		return w
	}
	return v
}

func trace(s *solver, a, b float64) {
	if K("trace", 0) > 0 {
		fmt.Printf("%4d %s f=%11.4e th=%7.1e du=%7.1e t=%7.1e cmp=%7.1e mu=%7.1e sh=%7.1e |d|=%7.1e |y|=%7.1e a=%7.1e az=%7.1e bt=%d c=%v\n", s.Iterations(), map[bool]string{true: "P", false: " "}[s.penalty.active]+map[bool]string{true: "H", false: " "}[s.schedule.held], s.now.F, s.now.theta, 0.0, s.t, s.complementarity(), s.Mu, s.newton.shift, linalg.NormInf(s.step.v[:s.N]), linalg.NormInf(s.y), a, b, s.progress.backtracks, s.schedule.corrected)
	}
}
