package npy

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// npyFile returns a .npy file with the given text for its header.
func npyFile(version byte, text string, data []byte) []byte {
	file := append([]byte(magic), version, 0)
	if version == 1 {
		file = little.AppendUint16(file, uint16(len(text)))
	} else {
		file = little.AppendUint32(file, uint32(len(text)))
	}
	return append(append(file, text...), data...)
}

func describe(descr string, fortran bool, shape Shape) string {
	order := map[bool]string{false: "False", true: "True"}[fortran]
	return fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %v, }\n", descr, order, shape)
}

// zipped returns an archive that has one array, called a.
func zipped(tb testing.TB, method uint16, file []byte) []byte {
	tb.Helper()
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	entry, err := archive.CreateHeader(&zip.FileHeader{Name: "a.npy", Method: method})
	must(tb, err)
	_, err = entry.Write(file)
	must(tb, err)
	must(tb, archive.Close())
	return out.Bytes()
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// first returns the first array of an archive, ready to be read.
func first(tb testing.TB, archive []byte) (*Array, error) {
	arrays, err := Open(bytes.NewReader(archive), int64(len(archive)))
	if err != nil || len(arrays) == 0 {
		return nil, err
	}
	tb.Cleanup(arrays[0].Close)
	return arrays[0], arrays[0].Prepare()
}

func TestTypes(t *testing.T) {
	cases := []struct{ descr, element, text string }{
		{"|b1", "\x02", "true"}, {"|i1", "\xfe", "-2"}, {"|u1", "\xfe", "254"},
		{"<i2", "\x00\x80", "-32768"}, {">u2", "\x01\x00", "256"}, {">i4", "\xff\xff\xff\xfd", "-3"},
		{"<i8", "\xff\xff\xff\xff\xff\xff\xff\xff", "-1"}, {"<u8", "\xff\xff\xff\xff\xff\xff\xff\xff", "18446744073709551615"},
		{"<f2", "\x00\xc1", "-2.5"}, {">f2", "\x7b\xff", "65504"}, {"<f2", "\x01\x00", "5.960464477539063e-08"},
		{"<f2", "\x00\xfc", "-Inf"}, {"<f2", "\x00\x7e", "NaN"},
		{">f4", "\x3f\xc0\x00\x00", "1.5"}, {">f8", "\xc0\x04\x00\x00\x00\x00\x00\x00", "-2.5"},
		{"<f12", "\x00\x00\x00\x00\x00\x00\x00\xa0\x00\xc0??", "-2.5"},
		{"|S4", "ab\x00\x00", "ab"}, {"<U2", "\x00\x01\x00\x00\x00\x00\x00\x00", "Ā"}, {">U1", "\x00\x01\xf6\x00", "😀"}, {"<U0", "", ""},
	}
	long := "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x40\x00\xc0"
	if runtime.GOARCH == "amd64" || runtime.GOARCH == "386" {
		long = "\x00\x00\x00\x00\x00\x00\x00\xa0\x00\xc0??????"
	}
	cases = append(cases, struct{ descr, element, text string }{"<f16", long, "-2.5"})
	for i, c := range cases {
		a, err := first(t, zipped(t, zip.Store, npyFile(byte(1+i%3), describe(c.descr, false, nil), []byte(c.element))))
		must(t, err)
		element, err := a.Elements(new(Buffer), a.All())
		must(t, err)
		if text := string(a.Type.AppendText(nil, element)); text != c.text || a.Type.String() != c.descr {
			t.Errorf("%s %q is %s %s, want %s", c.descr, c.element, a.Type, text, c.text)
		}
	}
}

// counting returns an archive in which each element is its own place in row-major order.
func counting(tb testing.TB, method uint16, fortran bool, shape Shape) []byte {
	var data []byte
	for i := range int(shape.elements(0)) {
		place := i
		if fortran {
			place = 0
			for axis, rest := 0, i; axis < len(shape); axis, rest = axis+1, rest/shape[axis] {
				place += rest % shape[axis] * int(shape.elements(axis+1))
			}
		}
		data = little.AppendUint64(data, math.Float64bits(float64(place)))
	}
	return zipped(tb, method, npyFile(1, describe("<f8", fortran, shape), data))
}

func TestRows(t *testing.T) {
	large := Shape{transposeBytes/8/15 + 700, 3, 5} // It is transposed in two blocks.
	for _, shape := range []Shape{{7}, {9, 4}, {1, 4, 3}, {8, 1, 3, 5}, {8, 700}, {0, 3, 2}, large} {
		for variant := range 4 {
			method, fortran := []uint16{zip.Store, zip.Deflate}[variant%2], variant >= 2
			if shape[0] == large[0] && variant != 2 {
				continue
			}
			a, err := first(t, counting(t, method, fortran, shape))
			must(t, err)
			var buffer Buffer
			for _, rows := range []Rows{a.All(), {shape[0] / 2, shape[0] / 3, 1}, {min(1, shape[0]), shape[0] / 3, 3}} {
				got, err := a.Numbers(&buffer, rows)
				must(t, err)
				var want []float64
				for i := range rows.Count * int(a.Width()) {
					want = append(want, float64(rows.At(i/int(a.Width()))*int(a.Width())+i%int(a.Width())))
				}
				if !slices.Equal(got, want) {
					t.Fatalf("shape %v, variant %d: rows %v are wrong", shape, variant, rows)
				}
			}
			must(t, a.Verify())
		}
	}
}

func TestReadingSumsTheChecksum(t *testing.T) {
	a, err := first(t, counting(t, zip.Store, false, Shape{10, 3}))
	must(t, err)
	for _, rows := range []Rows{{7, 3, 1}, {0, 2, 1}, {2, 5, 1}} {
		_, err := a.Numbers(new(Buffer), rows)
		must(t, err)
	}
	if a.sum.Load() != a.entry.CRC32 {
		t.Error("Verify would have to read the array again")
	}
}

func TestNoDamagePasses(t *testing.T) {
	for variant := range 4 {
		whole := counting(t, []uint16{zip.Store, zip.Deflate}[variant%2], variant >= 2, Shape{3, 2})
		read := func(archive []byte) (numbers []float64, err error) {
			a, err := first(t, archive)
			if a == nil || err != nil {
				return nil, fmt.Errorf("no array: %w", err)
			}
			if numbers, err = a.Numbers(new(Buffer), a.All()); err != nil {
				return nil, err
			}
			return numbers, a.Verify()
		}
		for i := range whole {
			if _, err := read(whole[:i]); err == nil {
				t.Errorf("variant %d passes when it is cut to %d bytes", variant, i)
			}
			changed := slices.Clone(whole)
			changed[i] ^= 0x04
			if numbers, err := read(changed); err == nil && !slices.Equal(numbers, []float64{0, 1, 2, 3, 4, 5}) {
				t.Errorf("variant %d is misread as %v when byte %d is changed", variant, numbers, i)
			}
		}
	}
}

func TestHeaders(t *testing.T) {
	for text, want := range map[string]string{
		`{"shape":(1L,1L),"fortran_order":True,"descr":"=f8"}`:            "",
		describe("|O", false, nil):                                        "a: is an object array",
		describe("<c8", false, nil):                                       "a: is complex",
		describe("<M8[s]", false, nil):                                    `a: has the dtype "<M8[s]"`,
		describe("<f8", false, Shape{2}):                                  "a: is cut short or damaged: it has 8 bytes",
		describe("<f8", false, Shape{-1, -1}):                             "a: the shape (-1, -1) has a negative",
		describe("<f8", false, Shape{1 << 30, 1 << 30, 16}):               "a: the shape (1073741824, 1073741824, 16) is too large",
		`{'descr': [('x', '<f8')], 'fortran_order': False, 'shape': ()}`:  "a: is a structured array",
		`{'descr': '<f8', 'shape': ()}`:                                   "a: its .npy header is damaged",
		`{'descr': '<f8', 'shape': (), 'shape': ()}`:                      "a: its .npy header is damaged",
		`{'descr': '<f8', 'fortran_order': False, 'shape': (1,), 'x': 1}`: "a: its .npy header is damaged",
	} {
		_, err := first(t, zipped(t, zip.Store, npyFile(1, text, make([]byte, 8))))
		if (err == nil) != (want == "") || err != nil && !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

// written returns the archive that a function writes.
func written(t *testing.T, write func(*Writer)) []byte {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "a.npz"))
	must(t, err)
	w := NewWriter(file)
	write(w)
	must(t, w.Close())
	archive, err := io.ReadAll(file)
	must(t, err)
	must(t, file.Close())
	return archive
}

// checkEntry compares the data of an array with what the standard library reads.
func checkEntry(t *testing.T, archive []byte, name string, want []byte) {
	t.Helper()
	r, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	must(t, err)
	entry, err := r.Open(name + ".npy")
	must(t, err)
	_, _, err = readHeader(entry)
	must(t, err)
	got, err := io.ReadAll(entry)
	must(t, err)
	if !bytes.Equal(got, want) {
		t.Errorf("%s has other data than was written", name)
	}
}

func TestRunsOfEveryLengthAndDistance(t *testing.T) {
	type run struct{ size, copies int }
	runs := []run{{maxDistance, 3}, {maxDistance + 1, 2}, {3 * maxStored, 1}, {4, 1 << 18}, {5, 0}}
	for n := 1; n < 600; n++ {
		runs = append(runs, run{1, n}, run{n, 2 + n%40})
	}
	for size := 600; size < maxDistance; size += size / 5 {
		runs = append(runs, run{size, 2})
	}
	random := rand.NewChaCha8([32]byte{})
	var values [][]byte
	var want []byte
	for _, r := range runs {
		value := make([]byte, r.size)
		_, _ = random.Read(value)
		values, want = append(values, value), append(want, bytes.Repeat(value, r.copies)...)
	}
	archive := written(t, func(w *Writer) {
		must(t, w.Add("a", Boolean, Shape{len(want)}, func(out *Runs) error {
			for i, r := range runs {
				out.Repeat(values[i], int64(r.copies))
			}
			return nil
		}))
	})
	checkEntry(t, archive, "a", want)
	if len(archive) > len(want)/4 {
		t.Errorf("%d bytes of runs take %d", len(want), len(archive))
	}
}

func TestRegionsFillSideBySide(t *testing.T) {
	const count = 3 * writeSize / 8
	archive := written(t, func(w *Writer) {
		a, err := w.Reserve("a", Int64, Shape{count})
		must(t, err)
		b, err := w.Reserve("b", Text(1), Shape{count})
		must(t, err)
		for range count {
			_, err = a.Write([]byte("12345678"))
			must(t, err)
			_, err = b.Write([]byte("b\x00\x00\x00"))
			must(t, err)
		}
	})
	checkEntry(t, archive, "a", bytes.Repeat([]byte("12345678"), count))
	checkEntry(t, archive, "b", bytes.Repeat([]byte("b\x00\x00\x00"), count))
	if _, err := first(t, archive[:len(archive)-writeSize]); err == nil || err.Error() != "b: the file is cut short in this array" {
		t.Errorf("a short file gives %v", err)
	}
}

func TestWriteArchive(t *testing.T) {
	var out bytes.Buffer
	must(t, WriteArchive(&out, []Column{{Name: "t", Texts: []string{"é", "ab"}}, {Name: "n", Integers: []int64{-1}}, {Name: "x", Numbers: []float64{2}}}))
	checkEntry(t, out.Bytes(), "t", []byte("\xe9\x00\x00\x00\x00\x00\x00\x00a\x00\x00\x00b\x00\x00\x00"))
	checkEntry(t, out.Bytes(), "n", bytes.Repeat([]byte{0xff}, 8))
	checkEntry(t, out.Bytes(), "x", []byte("\x00\x00\x00\x00\x00\x00\x00\x40"))
}

// readAnything reads an archive that may hold anything. What is accepted must fit its shape.
func readAnything(t *testing.T, archive []byte) {
	a, err := first(t, archive)
	if a == nil || err != nil || a.Shape.elements(0) > 1<<16 || int64(a.Shape.Axis(0)) > 1<<16 || a.Width() > 1<<16 {
		return
	}
	elements, err := a.Elements(new(Buffer), a.All())
	if err != nil {
		return
	}
	if int64(len(elements)) != a.dataBytes() {
		t.Fatalf("%v of %v has %d bytes", a.Shape, a.Type, len(elements))
	}
	for element := range slices.Chunk(elements, max(a.Type.Size, 1)) {
		a.Type.AppendText(nil, element)
	}
	_ = a.Verify()
}

func FuzzArchive(f *testing.F) {
	f.Add(counting(f, zip.Store, false, Shape{2, 3}))
	f.Add(counting(f, zip.Deflate, true, Shape{2, 3, 2}))
	f.Fuzz(readAnything)
}

func FuzzArray(f *testing.F) {
	for i, descr := range []string{"<f8", ">f16", ">U1", "|S0", "<i2"} {
		t, _ := parseType(descr)
		f.Add(npyFile(byte(1+i%3), describe(descr, i%2 == 0, Shape{2, 1, 3}), make([]byte, 6*t.Size)))
	}
	f.Fuzz(func(t *testing.T, file []byte) { readAnything(t, zipped(t, zip.Store, file)) })
}
