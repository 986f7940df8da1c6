package output

import (
	"bytes"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// Compressed reports whether a Writer compresses a file of this name.
func Compressed(path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	return extension == ".gz" || extension == ".zst"
}

// encoderFor returns a function that makes a whole gzip member or zstd frame, which is
// valid until its next call, or nil if the name asks for neither.
func encoderFor(path string) (func(text []byte) []byte, error) {
	var out bytes.Buffer
	switch strings.ToLower(filepath.Ext(path)) {
	case ".gz":
		w := gzip.NewWriter(&out)
		return func(text []byte) []byte {
			out.Reset()
			w.Reset(&out)
			_, _ = w.Write(text) // Writing to a buffer cannot fail.
			_ = w.Close()
			return out.Bytes()
		}, nil
	case ".zst":
		w, err := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithZeroFrames(true))
		var frame []byte
		return func(text []byte) []byte {
			frame = w.EncodeAll(text, frame[:0])
			return frame
		}, err
	}
	return nil, nil
}
