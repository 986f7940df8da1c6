package records

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
)

// binaryFormats are formats that people may expect to be read, by their first bytes.
var binaryFormats = []struct{ start, what, remedy string }{
	{"\xfd7zXZ\x00", "compressed with xz", "pipe it from xz -dc, or use gzip or zstd"},
	{"BZh?1AY&SY", "compressed with bzip2", "pipe it from bzip2 -dc, or use gzip or zstd"},
	{"BZh?\x17rE8P", "compressed with bzip2", "pipe it from bzip2 -dc, or use gzip or zstd"},
	{"\x04\x22\x4d\x18", "compressed with lz4", "pipe it from lz4 -dc, or use gzip or zstd"},
	{"]\x00\x00", "compressed with lzma", "pipe it from xz -dc, or use gzip or zstd"},
	{"\x1f\x8b\x08", "compressed twice", "decompress it once"},
	{"\x28\xb5\x2f\xfd", "compressed twice", "decompress it once"},
	{"PK\x03\x04", "a zip archive", "unzip it, or if it is a spreadsheet save it as CSV"},
	{"PK\x05\x06", "an empty zip archive", "it has nothing to read"},
	{"7z\xbc\xaf", "a 7z archive", "unpack it"},
	{"\xd0\xcf\x11\xe0", "an Excel or other Office file", "save it as CSV"},
	{"\x93NUMPY", "a single NumPy array", "save named arrays with numpy.savez"},
	{"\x89HDF", "an HDF5 file", "export it as text"},
	{"MATLAB ?.? MAT", "a MATLAB .mat file", "export it as text"},
	{"PAR1\x15", "a Parquet file", "export it as text"},
	{"ARROW1\x00", "an Arrow or Feather file", "export it as text"},
	{"\x80?\x95", "a Python pickle", "export it as text, or save named arrays with numpy.savez"},
	{"X\n\x00\x00\x00", "an R data file", "export it as text"},
	{"RDX?\nX\n", "an R data file", "export it as text"},
}

func refuseBinary(in *bufio.Reader) error {
	for _, format := range binaryFormats {
		if startsWith(in, format.start) {
			return fmt.Errorf("it is %s; %s", format.what, format.remedy)
		}
	}
	return nil
}

// IsZip reports whether r starts as a zip archive does, as a NumPy .npz file is. It returns
// a reader of all of r, which may be a pipe.
func IsZip(r io.Reader) (again io.Reader, zip bool) {
	in := buffered(r)
	return in, startsWith(in, "PK\x03\x04") || startsWith(in, "PK\x05\x06")
}

// ErrTable reports that an input is a table, and holds no problems.
var ErrTable = errors.New("it is a table such as CSV, not JSON lines; 'qbatch import' makes problems from a table, and --graph reads a list of edges")

// isTable reports whether the start of an input is rows of cells and nothing else. Any sign
// of JSON makes it false, so that a few stray lines never cost the problems after them.
func isTable(start []byte) bool {
	lines := bytes.FieldsFunc(start, func(c rune) bool { return c == '\r' || c == '\n' })
	if len(lines) < 2 || bytes.IndexByte(start, '{') >= 0 {
		return false
	}
	separated, numeric := 0, 0
	for _, line := range lines {
		if line[0] == '[' {
			return false
		}
		if bytes.ContainsAny(line, ",;\t|") {
			separated++
		}
		first, _, _ := bytes.Cut(bytes.TrimSpace(line), []byte(" "))
		if _, err := strconv.ParseFloat(string(first), 64); err == nil {
			numeric++
		}
	}
	// A title or a comment may have neither. Bare numbers are a table only if they are many.
	const many = 10
	return 2*separated > len(lines) || numeric >= many && 2*numeric > len(lines)
}
