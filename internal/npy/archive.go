package npy

import (
	"archive/zip"
	"bufio"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"path"
	"strings"

	"github.com/klauspost/compress/flate"

	"github.com/qbatch/qbatch/internal/spool"
)

// Open reads the headers of the arrays in a .npz file. Each must be prepared before it is read.
func Open(file io.ReaderAt, size int64) ([]*Array, error) {
	archive, err := zip.NewReader(file, size)
	if _, failed := errors.AsType[*fs.PathError](err); failed {
		return nil, err
	}
	if archive == nil {
		return nil, explainDamage(file, size)
	}
	var arrays []*Array
	for _, entry := range archive.File {
		// Folders come from zipping by hand, and so do the hidden files of macOS.
		name := path.Base(entry.Name)
		if strings.HasSuffix(entry.Name, "/") || strings.HasPrefix(name, ".") {
			continue
		}
		a := &Array{Name: printable(strings.TrimSuffix(name, ".npy")), entry: entry}
		if err := a.open(file, size); err != nil {
			if !strings.HasSuffix(name, ".npy") {
				return nil, fmt.Errorf("it is a zip archive, but %.80q in it is not a NumPy array; unzip it, or if it is a spreadsheet save it as CSV", entry.Name)
			}
			return nil, a.fault(err)
		}
		arrays = append(arrays, a)
	}
	return arrays, nil
}

// printable keeps a name from a file fit for a message.
func printable(name string) string { return strings.Trim(fmt.Sprintf("%.80q", name), `"`) }

// explainDamage returns the error for an archive without a valid directory. It follows the
// entries from the start to find the one in which the file ends.
func explainDamage(file io.ReaderAt, size int64) error {
	var name string
	for at := int64(0); at < size; {
		var raw [1024]byte
		n, _ := file.ReadAt(raw[:], at) // A short read is the damage that is being looked for.
		next, length, ok := parseLocalHeader(raw[:n])
		if !ok {
			break
		}
		name = printable(strings.TrimSuffix(next, ".npy"))
		if length > uint64(size-at) {
			return fmt.Errorf("%s: the file is cut short in this array", name)
		}
		at += int64(length)
	}
	if name == "" {
		return errors.New("the .npz file is cut short or damaged")
	}
	return fmt.Errorf("the .npz file is cut short or damaged, after the array %s", name)
}

// parseLocalHeader returns the name of the entry that raw starts, and its length with its data.
func parseLocalHeader(raw []byte) (name string, length uint64, ok bool) {
	if len(raw) < localHeaderSize || little.Uint32(raw) != localSignature {
		return "", 0, false
	}
	nameEnd := localHeaderSize + int(little.Uint16(raw[26:]))
	end := nameEnd + int(little.Uint16(raw[28:]))
	if end > len(raw) {
		return "", 0, false
	}
	length = uint64(little.Uint32(raw[18:]))
	if extra := raw[nameEnd:end]; length == inZip64 && len(extra) >= 20 {
		length = min(little.Uint64(extra[12:]), maxBytes)
	}
	return string(raw[localHeaderSize:nameEnd]), uint64(end) + length, true
}

// open finds the entry's bytes, and reads its header.
func (a *Array) open(file io.ReaderAt, size int64) error {
	const encrypted = 1
	entry := a.entry
	if entry.Flags&encrypted != 0 || entry.Method != zip.Store && entry.Method != zip.Deflate {
		return errors.New("is encrypted, or compressed in a way that numpy.savez_compressed does not use")
	}
	start, err := entry.DataOffset()
	if err != nil || start > size || entry.CompressedSize64 > uint64(size-start) {
		return errShort
	}
	a.stored = io.NewSectionReader(file, start, int64(entry.CompressedSize64))
	h, raw, err := readHeader(a.content(512))
	if err != nil {
		return err
	}
	a.header, a.headerBytes = h, int64(len(raw))
	has, needs := int64(entry.UncompressedSize64)-a.headerBytes, a.dataBytes()
	if entry.Method == zip.Store {
		has = a.stored.Size() - a.headerBytes
	}
	if has != needs {
		return fmt.Errorf("is cut short or damaged: it has %d bytes of data, but its shape %v needs %d", has, a.Shape, needs)
	}
	a.data = io.NewSectionReader(a.stored, a.headerBytes, needs)
	a.sum.Store(shifted(crc32.ChecksumIEEE(raw), needs))
	return nil
}

// content returns the entry's .npy file.
func (a *Array) content(buffer int) io.Reader {
	stored := io.NewSectionReader(a.stored, 0, a.stored.Size())
	if a.entry.Method == zip.Store {
		return stored
	}
	return flate.NewReader(bufio.NewReaderSize(stored, buffer))
}

var (
	errShort    = errors.New("is cut short or damaged")
	errChecksum = errors.New("is damaged: its checksum is wrong")
)

// Prepare makes the rows ready to be read in any order. An array that is compressed, or in
// Fortran order, is checked and copied to temporary storage, which Close frees.
func (a *Array) Prepare() error {
	if a.entry != nil && a.entry.Method == zip.Deflate {
		if err := a.replaceData(a.copyChecked); err != nil {
			return a.fault(err)
		}
		a.verified = true
	}
	if a.fortran && len(a.Shape.longAxes()) > 1 && a.dataBytes() > 0 {
		if err := a.Verify(); err != nil {
			return err
		}
		return a.fault(a.replaceData(a.transpose))
	}
	return nil
}

// replaceData makes what write writes the array's data.
func (a *Array) replaceData(write func(io.Writer) error) error {
	copied := new(spool.Spool)
	err := write(copied)
	a.Close()
	a.copied = copied
	if err == nil {
		a.data, err = copied.Reader()
	}
	return err
}

// Close frees the array's temporary storage.
func (a *Array) Close() {
	if a.copied != nil {
		a.copied.Close()
	}
}

// Verify checks the array's checksum. It reads nothing more if each row has been read once.
// It must not be called during a read.
func (a *Array) Verify() error {
	if !a.verified && a.sum.Load() != a.entry.CRC32 {
		if err := a.copyChecked(io.Discard); err != nil {
			return a.fault(err)
		}
	}
	a.verified = true
	return nil
}

// copyChecked writes the data as the file has it, and checks it.
func (a *Array) copyChecked(w io.Writer) error {
	const block = 128 << 10
	sum := crc32.NewIEEE()
	content := io.TeeReader(a.content(block), sum)
	_, _, err := readHeader(content)
	buffer := make([]byte, min(block, a.dataBytes()))
	for left := a.dataBytes(); left > 0 && err == nil; left -= block {
		piece := buffer[:min(left, block)]
		if _, err = io.ReadFull(content, piece); err != nil {
			return fmt.Errorf("%w: %w", errShort, err)
		}
		_, err = w.Write(piece)
	}
	if err == nil && sum.Sum32() != a.entry.CRC32 {
		return errChecksum
	}
	return err
}
