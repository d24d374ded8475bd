package sif

import (
	"errors"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// A file may ask for any size up to the limits; the fuzzer's time is better spent on small ones.
var largeInteger = regexp.MustCompile(`(?m)^ ?I[EASMD].*(\d *\d *\d|\d[ .]*[-+DEde])`)

// readAnything checks that a source gives either a fault or a problem that can be evaluated.
func readAnything(t *testing.T, source string) (accepted bool) {
	if largeInteger.MatchString(source) {
		return false
	}
	p, err := Parse([]byte(source), nil)
	if err != nil {
		var f fault
		if !errors.As(err, &f) || f.line > len(source) || f.cause == "" {
			t.Fatalf("the error %q is malformed", err)
		}
		return false
	}
	y := slices.Repeat([]float64{1}, len(p.ConstraintLower))
	e := evaluateAll(t, p, p.X0, 1, y)
	p.HessianProduct(p.X0, 1, y, p.X0, e.g)
	return true
}

func FuzzParse(f *testing.F) {
	for _, name := range samples {
		f.Add(sample(f, name))
	}
	f.Fuzz(func(t *testing.T, source string) { readAnything(t, source) })
}

// TestSeededMutations is the fuzzer's short and repeatable form.
func TestSeededMutations(t *testing.T) {
	const rounds, alphabet = 4000, " 0129.+-*/(),$'ADEFGHINPRTVXZ"
	random := rand.New(rand.NewPCG(5, 6))
	var files [][]string
	for _, name := range samples {
		files = append(files, strings.SplitAfter(sample(t, name), "\n"))
	}
	everyLine, accepted := slices.Concat(files...), 0
	for range rounds {
		lines := slices.Clone(files[random.IntN(len(files))])
		for range 1 + random.IntN(3) {
			i, j := random.IntN(len(lines)), random.IntN(len(lines))
			switch line := []byte(lines[i] + "\n"); random.IntN(4) {
			case 0:
				lines = slices.Delete(lines, i, i+1)
			case 1:
				lines[i], lines[j] = lines[j], lines[i]
			case 2:
				lines = slices.Insert(lines, i, everyLine[random.IntN(len(everyLine))])
			default:
				line[random.IntN(len(line))] = alphabet[random.IntN(len(alphabet))]
				lines[i] = string(line)
			}
		}
		if readAnything(t, strings.Join(lines, "")) {
			accepted++
		}
	}
	if accepted < rounds/20 || accepted > rounds-rounds/20 {
		t.Errorf("%d of %d mutations were accepted, which leaves one side untested", accepted, rounds)
	}
}
