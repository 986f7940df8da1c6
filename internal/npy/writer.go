package npy

import (
	"archive/zip"
	"bufio"
	"fmt"
	"hash/crc32"
	"io"
)

// The parts of the zip format.
const (
	localSignature     = 0x04034b50
	directorySignature = 0x02014b50
	end64Signature     = 0x06064b50
	locatorSignature   = 0x07064b50
	endSignature       = 0x06054b50

	localHeaderSize = 30
	zip64Version    = 45
	zip64Tag        = 1
	inZip64         = 0xffffffff // In place of a number that the zip64 fields have.
	earliestDate    = 1<<5 | 1   // So that the bytes depend on the arrays alone.
)

const writeSize = 64 << 10

// Writer writes a .npz file. It is not archive/zip's, which takes one entry after another,
// because arrays of known size are filled side by side, each in its final place.
type Writer struct {
	file    io.WriterAt
	end     int64
	entries []*entry
	runs    Runs
}

type entry struct {
	name         string
	method       uint16
	offset       int64 // Of the local header.
	size, stored int64
	crc          uint32
	region       *Region // Nil unless the array was reserved.
}

// NewWriter returns a Writer on an empty file.
func NewWriter(file io.WriterAt) *Writer { return &Writer{file: file} }

// begin adds an entry, and returns it with a writer of its data.
func (w *Writer) begin(name string, method uint16) (*entry, *io.OffsetWriter) {
	e := &entry{name: name + ".npy", method: method, offset: w.end}
	w.entries = append(w.entries, e)
	w.end += int64(len(e.localHeader()))
	return e, io.NewOffsetWriter(w.file, w.end)
}

// Region is the place of an array's data, which is written in order.
type Region struct {
	out     *bufio.Writer
	written int64
	crc     uint32
}

// Write adds data.
func (r *Region) Write(data []byte) (int, error) {
	r.crc = crc32.Update(r.crc, crc32.IEEETable, data)
	r.written += int64(len(data))
	return r.out.Write(data)
}

// Reserve adds an array that is not compressed, and that the caller must fill before Close.
func (w *Writer) Reserve(name string, t Type, shape Shape) (*Region, error) {
	if err := shape.check(t.Size); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	e, out := w.begin(name, zip.Store)
	start := encodeHeader(t, shape)
	e.size = int64(len(start)) + shape.elements(0)*int64(t.Size)
	e.stored = e.size
	e.region = &Region{out: bufio.NewWriterSize(out, int(min(e.size, writeSize)))}
	w.end += e.size
	_, err := e.region.Write(start)
	return e.region, err
}

// Add adds an array whose data fill gives.
func (w *Writer) Add(name string, t Type, shape Shape, fill func(*Runs) error) error {
	e, out := w.begin(name, zip.Deflate)
	r := &w.runs
	if r.out == nil {
		r.out = bufio.NewWriterSize(nil, writeSize)
	}
	r.out.Reset(out)
	*r = Runs{out: r.out, recent: r.recent[:0]}
	start := encodeHeader(t, shape)
	r.Write(start)
	if err := fill(r); err != nil {
		return err
	}
	r.close()
	if err := r.out.Flush(); err != nil {
		return err
	}
	e.size, e.crc = r.size, r.crc
	e.stored, _ = out.Seek(0, io.SeekCurrent) // It cannot fail.
	w.end += e.stored
	return e.checkFilled(int64(len(start)) + shape.elements(0)*int64(t.Size))
}

func (e *entry) checkFilled(size int64) error {
	if size != e.size {
		return fmt.Errorf("%s: the data does not fit the shape: %d bytes against %d", e.name, size, e.size)
	}
	return nil
}

// Close completes the archive. It leaves the file open.
func (w *Writer) Close() error {
	var directory []byte
	for _, e := range w.entries {
		if e.region != nil {
			if err := e.region.out.Flush(); err != nil {
				return err
			}
			if err := e.checkFilled(e.region.written); err != nil {
				return err
			}
			e.crc = e.region.crc
		}
		if _, err := w.file.WriteAt(e.localHeader(), e.offset); err != nil {
			return err
		}
		directory = append(directory, e.directoryRecord()...)
	}
	_, err := w.file.WriteAt(append(directory, w.endRecords(int64(len(directory)))...), w.end)
	return err
}

// record is a structure of the zip format as it is built.
type record []byte

func (r record) short(n int) record     { return little.AppendUint16(r, uint16(n)) }
func (r record) word(n uint32) record   { return little.AppendUint32(r, n) }
func (r record) long(n int64) record    { return little.AppendUint64(r, uint64(n)) }
func (r record) text(s string) record   { return append(r, s...) }
func (r record) zeros(bytes int) record { return append(r, make([]byte, bytes)...) }

// describe appends the fields that a local header and a directory record share. Sizes always
// go in the zip64 fields, so that small files take the same path as large ones.
func (e *entry) describe(r record, extraBytes int) record {
	const flags, midnight = 0, 0
	r = r.short(zip64Version).short(flags).short(int(e.method)).short(midnight).short(earliestDate)
	return r.word(e.crc).word(inZip64).word(inZip64).short(len(e.name)).short(extraBytes)
}

func (e *entry) localHeader() record {
	r := e.describe(record{}.word(localSignature), 4+16).text(e.name)
	return r.short(zip64Tag).short(16).long(e.size).long(e.stored)
}

func (e *entry) directoryRecord() record {
	r := e.describe(record{}.word(directorySignature).short(zip64Version), 4+24)
	r = r.zeros(10) // No comment, disk number or attributes.
	r = r.word(inZip64).text(e.name)
	return r.short(zip64Tag).short(24).long(e.size).long(e.stored).long(e.offset)
}

func (w *Writer) endRecords(directoryBytes int64) record {
	const restOfEnd64, disks = 44, 1
	count := len(w.entries)
	r := record{}.word(end64Signature).long(restOfEnd64).short(zip64Version).short(zip64Version).zeros(8)
	r = r.long(int64(count)).long(int64(count)).long(directoryBytes).long(w.end)
	r = r.word(locatorSignature).zeros(4).long(w.end + directoryBytes).word(disks)
	r = r.word(endSignature).zeros(4).short(count).short(count)
	return r.word(uint32(directoryBytes)).word(uint32(min(w.end, inZip64))).zeros(2)
}
