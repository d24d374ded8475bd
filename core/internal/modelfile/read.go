// Package modelfile holds what the readers of all file formats share.
package modelfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"unicode/utf16"

	"gawain/internal/machine"
)

// MaxBytes is the size of the largest file.
const MaxBytes = 1 << 30

// ErrSize refuses a larger one.
var ErrSize = fmt.Errorf("the file passes the limit of %d bytes", MaxBytes)

// Read returns a file's contents.
func (w *Watch) Read(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() > MaxBytes {
		return nil, fmt.Errorf("%s: %w", path, ErrSize)
	}
	// A pipe has no size, so the reading is limited too.
	const piece = 1 << 24
	for source := grown(nil, int(info.Size())+bytes.MinRead); len(source) <= MaxBytes; {
		if len(source) == cap(source) {
			source = grown(source, min(2*len(source), MaxBytes+1))
		}
		count, err := file.Read(source[len(source):min(cap(source), len(source)+piece)])
		source = source[:len(source)+count]
		if err == io.EOF {
			return source, nil
		}
		if err != nil {
			return nil, err
		}
		w.poll()
	}
	return nil, fmt.Errorf("%s: %w", path, ErrSize)
}

func grown(source []byte, capacity int) []byte {
	machine.Must(capacity, "the file's text")
	return append(make([]byte, 0, capacity), source...)
}

// Decode removes a byte-order mark, and turns the UTF-16 that one announces into UTF-8.
func Decode(source []byte) []byte {
	var order binary.ByteOrder
	switch {
	case bytes.HasPrefix(source, []byte{0xFF, 0xFE}):
		order = binary.LittleEndian
	case bytes.HasPrefix(source, []byte{0xFE, 0xFF}):
		order = binary.BigEndian
	default:
		return bytes.TrimPrefix(source, []byte("\uFEFF"))
	}
	machine.Must(8*len(source), "the file's text")
	units := make([]uint16, len(source)/2-1)
	for i := range units {
		units[i] = order.Uint16(source[2*i+2:])
	}
	return []byte(string(utf16.Decode(units)))
}
