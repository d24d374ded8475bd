package goapi_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	_ "gawain/core/sif" // so that Go has fetched the dependencies before the network is off
)

// run returns what the program prints. Go gets no network, and no workspace of the developer's.
func run(t *testing.T, dir, program string, arguments ...string) string {
	t.Helper()
	var complaints strings.Builder
	command := exec.Command(program, arguments...)
	command.Dir, command.Stderr = dir, &complaints
	command.Env = append(command.Environ(), "GOPROXY=off", "GOSUMDB=off", "GOWORK=off")
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", program, strings.Join(arguments, " "), err, &complaints)
	}
	return string(output)
}

func read(t *testing.T, path string) string {
	t.Helper()
	contents, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(contents)
}
