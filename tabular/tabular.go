// Package tabular makes problems from tables: sensors' readings, data to fit, and generators.
//
// A table is CSV as spreadsheets, pandas and R save it, and may be compressed with gzip or zstd.
// Its separator, header, decimal mark and encoding are recognised, and columns are named in any
// letter case. This is the work of "qbatch import", and docs/recipes.md has the details. Messages
// name that command's flags, which are the fields of the options here.
package tabular

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"unicode/utf8"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/sheet"
	"github.com/qbatch/qbatch/internal/size"
	"github.com/qbatch/qbatch/topology"
)

// NoHeader is the Header of a table that has none. Its columns are named 1, 2 and so on.
const NoHeader = sheet.NoHeader

// Options are the settings that all tables share. The zero value is ready.
type Options struct {
	// Graph joins the agents. If it has names, agents are matched to its nodes by theirs, and a
	// node without an agent relays. If it is nil, the problems have no graph yet.
	Graph *topology.Topology

	// Seed is the problems' seed. It also draws a random graph, and the splits of a fit.
	Seed uint64

	Separator rune // Between cells; a space for any run of spaces, and 0 to recognise it.
	Decimal   rune // The point or the comma. It settles numbers such as 1.234 and 1,234.
	Header    int  // The row that names the columns, from 1; NoHeader; or 0 to recognise it.

	MaxMemory int64 // The most bytes that the table and one problem may need; 0 for 2 GiB.
}

// Problems are the problems that a table gives. They are built as they are asked for, which
// is safe from several goroutines.
type Problems struct {
	// Notes has a sentence for each thing that was skipped, merged or assumed. Show them.
	Notes []string

	// Model says what x means in a fit. It is nil for other problems.
	Model *Model

	count int
	build func(i int) (id string, agents []batch.Agent, seed uint64)
	graph func(seed uint64) (*csr.Graph, error) // Nil if there is none.
}

// Len returns the number of problems, which is at least 1.
func (p *Problems) Len() int { return p.count }

// At returns problem i and its id. All settings but the seed are left for the caller. Problems
// share their graphs and slices. The only error is that a random graph could not be drawn.
func (p *Problems) At(i int) (id string, problem batch.Problem, err error) {
	if i < 0 || i >= p.count {
		panic("tabular: problem index out of range")
	}
	id, problem.Agents, problem.Seed = p.build(i)
	if p.graph != nil {
		problem.Graph, err = p.graph(problem.Seed)
	}
	return id, problem, err
}

// importer is the state of reading one table.
type importer struct {
	Options
	problems Problems
	budget   sheet.Budget
	text     *sheet.Text
	table    *sheet.Table
}

func newImporter(r io.Reader, opts Options) (im *importer, err error) {
	switch {
	case opts.Separator < 0 || opts.Separator >= utf8.RuneSelf || opts.Separator == '"':
		return nil, fmt.Errorf("--separator: %q cannot separate cells", opts.Separator)
	case opts.Decimal != 0 && opts.Decimal != '.' && opts.Decimal != ',':
		return nil, fmt.Errorf("--decimal: %q is neither the point nor the comma", opts.Decimal)
	case opts.Header < NoHeader:
		return nil, fmt.Errorf("--header: there is no row %d", opts.Header)
	}
	im = &importer{Options: opts}
	im.budget.Limit = min(cmp.Or(opts.MaxMemory, size.DefaultLimit), math.MaxInt)
	im.text, err = sheet.NewText(r, &im.budget)
	return im, err
}

// open finds the header, which is likely to have some names.
func (im *importer) open(names ...string) (err error) {
	im.table, err = sheet.Open(im.text, sheet.Options{Separator: byte(im.Separator), Decimal: byte(im.Decimal), Header: im.Header, Names: names})
	return err
}

// read fills the columns that were asked of the table.
func (im *importer) read() error {
	err := im.table.Read()
	im.problems.Notes = append(im.table.Notes, im.problems.Notes...)
	return err
}

// reserve counts memory that a problem will need. The subject is plural.
func (im *importer) reserve(subject string, bytes float64) error {
	if bytes > float64(im.budget.Limit) || im.budget.Take(int64(bytes)) != nil {
		return size.Exceeded("the table and "+subject, max(bytes, float64(im.budget.Used())), im.budget.Limit)
	}
	return nil
}

func (im *importer) note(format string, args ...any) {
	im.problems.Notes = append(im.problems.Notes, fmt.Sprintf(format, args...))
}

// finish returns the problems, once it has seen that the graph suits them.
func (im *importer) finish() (*Problems, error) {
	problems := im.problems
	if _, _, err := problems.At(0); err != nil {
		return nil, fmt.Errorf("--graph: %w", err)
	}
	return &problems, nil
}
