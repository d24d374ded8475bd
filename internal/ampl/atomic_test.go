package ampl

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestAReaderSeesTheOldFileOrTheWholeNewOne(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "model.sol")
	expect := func(want string) {
		if got, _ := os.ReadFile(path); string(got) != want {
			t.Errorf("the file holds %q, want %q", got, want)
		}
	}
	write := func(text, before string, failure error) error {
		return writeAtomically(path, func(w io.Writer) error {
			io.WriteString(w, text)
			expect(before)
			return failure
		})
	}
	full := errors.New("the disk is full")
	first, second := write("first", "", nil), write("second", "first", full)
	expect("first")
	if entries, _ := os.ReadDir(folder); first != nil || !errors.Is(second, full) || len(entries) != 1 {
		t.Errorf("got the errors %v and %v, and the files %v", first, second, entries)
	}
}
