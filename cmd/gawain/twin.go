package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"gawain/internal/amplfunc"
)

// twinName is this program built with cgo. The static build runs on any Linux, but cannot load libraries.
const twinName = "gawain-dynamic"

// handOver replaces the process by its twin if that is what the model, in one of these files, needs.
// Otherwise it returns the error of reading the model.
func handOver(err error, files ...string) error {
	if !errors.Is(err, amplfunc.ErrNoLoader) {
		return err
	}
	for _, file := range files {
		if info, statErr := os.Stat(file); statErr == nil && !info.Mode().IsRegular() && !info.IsDir() {
			return fmt.Errorf("%w. %s can, but a pipe cannot be read twice: run that instead", err, twinName)
		}
	}
	twin, twinErr := findTwin()
	if twinErr != nil {
		return fmt.Errorf("%w. %s can, but %v", err, twinName, twinErr)
	}
	return fmt.Errorf("%w. %s can, but it did not start: %v", err, twin, syscall.Exec(twin, os.Args, os.Environ()))
}

// findTwin looks beside this program, and then on PATH, since this may be a copy named ipopt.
func findTwin() (string, error) {
	self, _ := os.Executable()
	own, _ := os.Stat(self)
	for _, name := range []string{filepath.Join(filepath.Dir(self), twinName), twinName} {
		path, err := exec.LookPath(name)
		if err != nil || !filepath.IsAbs(path) {
			continue
		}
		if found, err := os.Stat(path); err == nil && !os.SameFile(found, own) {
			return path, nil
		}
	}
	return "", errors.New("it is neither beside this program nor on PATH")
}
