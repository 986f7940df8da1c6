// Package graphfile reads the files in which people keep graphs. It recognises a format by
// its content, and notes whatever it skips, ignores or has to guess.
package graphfile

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/qbatch/qbatch/internal/graphbuild"
	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/graphtable"
	"github.com/qbatch/qbatch/internal/records"
	"github.com/qbatch/qbatch/internal/size"
)

// Options are the settings for reading. The zero value is ready.
type Options struct {
	Radius    float64 // If it is not 0, the file is a table of positions.
	Header    graphtable.Header
	MaxMemory int64 // 0 for the limit of the process.
}

// textShare is the part of the memory limit that a file's text may take. The rest is for its
// copies while it is decoded, and for the graph.
const textShare = 8

// maxDepth is the deepest that the lists, elements or subgraphs of a file may nest.
const maxDepth = 200

// builder adds the readers of formats to a graphbuild.Builder.
type builder struct{ *graphbuild.Builder }

// Read reads a graph's name, or a graph in any format.
func Read(r io.Reader, opts Options) (graphspec.Source, error) {
	source := graphspec.Source{MaxMemory: cmp.Or(opts.MaxMemory, size.Limit())}
	if !(opts.Radius >= 0) || math.IsInf(opts.Radius, 0) {
		return source, fmt.Errorf("the radius must be positive, not %v", opts.Radius)
	}
	text, checksum, err := load(r, source.MaxMemory)
	if err != nil {
		return source, err
	}
	b := &builder{graphbuild.New(&graphspec.Limit{Bytes: source.MaxMemory})}
	if err := b.Budget.Ask("the graph and its text", float64(len(text))); err != nil {
		return source, err
	}
	if source.Format, err = b.parse(b.decode(text), opts); err != nil {
		return source, err
	}
	b.Tidy()
	source.Spec, source.Notes, source.Checksum = b.Spec, b.Notes, checksum
	return source, nil
}

// load returns the text of r, and the checksum of its bytes. It stops as soon as the text is
// known to be too long, or not to be text.
func load(r io.Reader, limit int64) (text string, checksum uint32, err error) {
	var length int64
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			length = info.Size()
		}
	}
	tooLong := func(bytes int64) error {
		return size.Exceeded("a graph and its text of "+size.Format(float64(bytes))+" or more", textShare*float64(bytes), limit)
	}
	most := min(limit, math.MaxInt) / textShare
	if length > most {
		return "", 0, tooLong(length)
	}
	hash := crc32.NewIEEE()
	if r, _, err = records.Text(io.TeeReader(r, hash)); err != nil {
		return "", 0, err
	}
	var content strings.Builder
	content.Grow(int(length))
	for step := int64(4096); err == nil; step *= 2 {
		start := content.Len()
		_, err = io.CopyN(&content, r, min(step, most+1-int64(start)))
		if start == 0 {
			if err := refuseBinary(content.String()); err != nil {
				return "", 0, err
			}
		}
		if int64(content.Len()) > most {
			return "", 0, tooLong(most + most/100)
		}
	}
	if !errors.Is(err, io.EOF) {
		return "", 0, err
	}
	return content.String(), hash.Sum32(), nil
}

// decode returns text in UTF-8, without a byte order mark, and with \n to end its lines.
func (b *builder) decode(text string) string {
	text = strings.TrimLeft(text, "\ufeff")
	if !utf8.ValidString(text) {
		b.Note("some of the text is not UTF-8, and was read as Windows-1252; if names look wrong, save the file as UTF-8")
		text = string(records.AppendUTF8(nil, text))
	}
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}
