package main

import (
	"errors"
	"path/filepath"
	"strings"
	"syscall"
)

// programName is the same however the caller has spelt it.
func programName(path string) string {
	return strings.TrimSuffix(strings.ToLower(filepath.Base(path)), ".exe")
}

func isClosedPipe(err error) bool {
	const pipeIsClosing, pipeNotConnected = syscall.Errno(232), syscall.Errno(233)
	return errors.Is(err, syscall.ERROR_BROKEN_PIPE) || errors.Is(err, pipeIsClosing) || errors.Is(err, pipeNotConnected)
}
