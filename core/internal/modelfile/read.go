// Package modelfile holds what the readers of all file formats share.
package modelfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"unicode/utf16"
)

// MaxBytes is the size of the largest file.
const MaxBytes = 1 << 30

// ErrSize refuses a larger one.
var ErrSize = fmt.Errorf("the file passes the limit of %d bytes", MaxBytes)

// Read returns a file's contents, of at most MaxBytes + 1 bytes.
func Read(path string) ([]byte, error) {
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
	source := bytes.NewBuffer(make([]byte, 0, info.Size()+bytes.MinRead))
	_, err = source.ReadFrom(io.LimitReader(file, MaxBytes+1))
	return source.Bytes(), err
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
	units := make([]uint16, len(source)/2-1)
	for i := range units {
		units[i] = order.Uint16(source[2*i+2:])
	}
	return []byte(string(utf16.Decode(units)))
}
