package ampl

import (
	"cmp"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// writeAtomically writes under another name and then renames, so that nobody reads half of the file.
func writeAtomically(path string, write func(io.Writer) error) error {
	// os.CreateTemp would hide the file from other users, whatever the umask.
	draft := filepath.Join(filepath.Dir(path), fmt.Sprintf(".gawain-%016x", rand.Uint64()))
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil {
		err = cmp.Or(write(file), file.Close())
	}
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		os.Remove(draft)
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}
