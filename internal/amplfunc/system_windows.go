//go:build cgo

package amplfunc

import "os"

// getenv asks Windows itself. Each C runtime has a copy of its own, and not in UTF-8.
func getenv(name string) string { return os.Getenv(name) }
