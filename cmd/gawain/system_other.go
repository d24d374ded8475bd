//go:build !windows

package main

import (
	"errors"
	"path/filepath"
	"syscall"
)

func programName(path string) string { return filepath.Base(path) }

func isClosedPipe(err error) bool { return errors.Is(err, syscall.EPIPE) }
