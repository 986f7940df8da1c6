package jsonl

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/minio/simdjson-go"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/enum"
	"github.com/qbatch/qbatch/internal/setting"
)

// DefaultMaxLine is the default of Options.MaxLine.
const DefaultMaxLine = 256 << 20

// Input is a source of lines.
type Input struct {
	Reader io.Reader

	// Name is for errors. If there are several inputs, or Labelled is set, it is also
	// the file of each result.
	Name     string
	Labelled bool

	LinesBefore int // If Reader starts in the middle of a file.
}

// Options are the settings for reading and solving lines. The zero value is ready.
type Options struct {
	batch.Options
	Parser Parser

	// Defaults has the settings of lines that leave them out. Topology, if it is not
	// nil, takes the place of its Graph.
	Defaults batch.Problem
	Topology *Topology

	// Override lists the keys, such as "delta" or "graph", for which the default replaces
	// a line's own value.
	Override []string

	MaxLine int // The most bytes in a problem's text; 0 for the default.

	// If Shards is not 0, only every Shards'th problem is read, starting with number
	// Shard, from 0. The others are not parsed.
	Shard, Shards int

	// Progress, if not nil, is called by Solve after each write.
	Progress func(Summary)

	// Resume is a Summary that Progress was given by an earlier call. The problems
	// that it counts are checked against its Digest, and skipped.
	Resume Summary
}

// checked returns a copy of the options, with their defaults.
func (o Options) checked() (*Options, error) {
	if o.Shards < 0 || o.Shard < 0 || o.Shard >= max(o.Shards, 1) {
		return nil, fmt.Errorf("shard %d of %d does not exist: shards are numbered from 0", o.Shard, o.Shards)
	}
	if o.MaxLine < 0 {
		return nil, errors.New("the limit on the length of a line must not be negative")
	}
	for _, key := range o.Override {
		if key != "graph" && setting.Find(key) == nil {
			return nil, fmt.Errorf("cannot override %.40q, which is neither graph nor a setting", key)
		}
	}
	o.MaxLine, o.MaxMemory = cmp.Or(o.MaxLine, DefaultMaxLine), cmp.Or(o.MaxMemory, batch.DefaultMaxMemory)
	var err error
	o.Parser, err = o.Parser.Resolve()
	return &o, err
}

// Parser names a JSON parser. Both give the same results.
type Parser int

// The parsers.
const (
	Auto     Parser = iota // The faster, which is Portable.
	SIMDJSON               // minio/simdjson-go, on amd64 with AVX2 and CLMUL.
	Portable               // This package's own, on any CPU.
)

var parserNames = enum.Names[Parser]{"auto", "simdjson", "portable"}

func (p Parser) String() string { return parserNames.String(p) }

// MarshalText returns the parser's name.
func (p Parser) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText sets p from its name.
func (p *Parser) UnmarshalText(text []byte) error { return parserNames.Parse(p, text) }

// Resolve returns the parser that p stands for, or an error if it cannot run here.
func (p Parser) Resolve() (Parser, error) {
	if p == Auto {
		return Portable, nil
	}
	if !parserNames.Has(p) || p == SIMDJSON && !simdjson.SupportedCPU() {
		return p, fmt.Errorf("parser %v cannot run here; portable can", p)
	}
	return p, nil
}
