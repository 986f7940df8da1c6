// Package arrays makes packed problems from named arrays, which are in a .npz file or in memory.
//
// An array has the name of a key, and its axes count from the front: the problem, the agent, and
// then the key's own. An axis of length 1 is shared, and so is one that is missing.
package arrays

import (
	"cmp"
	"fmt"
	"time"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/npy"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/size"
	"github.com/qbatch/qbatch/topology"
)

// Options has what the arrays may leave out.
type Options struct {
	Defaults batch.Problem // Its settings, Graph and Optimum.
	Loss     batch.Loss

	// The first of these that is set takes the place of the default Graph.
	Graphs   []*csr.Graph // One for all the problems, or one for each.
	Topology *topology.Topology
	Agents   int // Their number, if neither the arrays nor the Topology give it.

	// Override has the keys of settings, and "graph", whose arrays give way to these options.
	Override []string

	MaxMemory int64 // For the data of one problem; 0 for the default.
}

// Source is the problems of some arrays. It is safe for concurrent use.
type Source struct {
	opts   Options
	arrays []*npy.Array
	byKey  map[string]*npy.Array
	notes  []string

	count, agents, dim, rows extent

	kinds    []packed.Kind
	terms    []term
	settings settings
	graphs   graphs
	id, meta *npy.Array
}

// New checks the names and shapes of arrays, and reads those that all the problems share. The
// source closes the arrays.
func New(arrays []*npy.Array, opts Options) (*Source, error) {
	opts.MaxMemory = cmp.Or(opts.MaxMemory, batch.DefaultMaxMemory)
	s := &Source{opts: opts, arrays: arrays}
	// Only the headers are read until the memory is known to be enough.
	steps := []func() error{s.findKeys, s.matchShapes, s.checkMemory, s.prepare, s.openGraphs, s.openTerms, s.openSettings}
	for _, step := range steps {
		if err := step(); err != nil {
			s.Close()
			return nil, err
		}
	}
	return s, nil
}

// prepare readies the arrays. Those that are read at once are checked first, so that damage is
// reported as damage.
func (s *Source) prepare() error {
	for _, a := range s.arrays {
		if err := a.Prepare(); err != nil {
			return err
		}
		if !s.varies(a) {
			if err := a.Verify(); err != nil {
				return err
			}
		}
	}
	return nil
}

// Verify checks the checksum of every array. That takes no time once each problem has been read,
// in blocks of consecutive ones. It must not be called during a read.
func (s *Source) Verify() error {
	for _, a := range s.arrays {
		if err := a.Verify(); err != nil {
			return err
		}
	}
	return nil
}

// Close frees the temporary storage of the arrays.
func (s *Source) Close() {
	for _, a := range s.arrays {
		a.Close()
	}
}

// Count returns the number of problems.
func (s *Source) Count() int { return s.count.length() }

// Agents returns the number of agents in each problem.
func (s *Source) Agents() int { return s.agents.length() }

// Names returns the name of each agent, or nil.
func (s *Source) Names() []string { return s.graphs.names }

// Dim returns the length of x.
func (s *Source) Dim() int { return s.dim.length() }

// Notes returns a sentence for each thing that may not be what was meant.
func (s *Source) Notes() []string { return s.notes }

// Where names problem k for a message: as its result's line does, and as NumPy does.
func (s *Source) Where(k int) string { return fmt.Sprintf("problem %d (index %d)", k+1, k) }

// bytesOf returns the memory that one problem's part of an array takes, as read and as numbers.
func (s *Source) bytesOf(a *npy.Array) float64 {
	elements := float64(a.Width())
	if s.lacksProblemAxis(a) {
		elements *= float64(a.Shape.Axis(0))
	}
	if a.Type == npy.Float64 {
		return float64(8 * elements)
	}
	return float64(elements * float64(8+a.Type.Size))
}

// dataBytes returns the memory that one problem's data takes, and how much of that is its own.
func (s *Source) dataBytes() (all, own float64) {
	for key, a := range s.byKey {
		bytes := s.bytesOf(a)
		if t := s.termOf(key, a); t.repeats() {
			bytes += float64(8 * float64(a.Shape.Axis(1)) * float64(t.full[0]) * float64(t.full[1]))
		}
		all += bytes
		if s.varies(a) {
			own += bytes
		}
	}
	return all, own
}

func (s *Source) checkMemory() error {
	need, _ := s.dataBytes()
	if need += float64(8 * float64(s.Dim())); need <= float64(s.opts.MaxMemory) {
		return nil
	}
	largest := s.arrays[0]
	for _, a := range s.arrays {
		if s.bytesOf(a) > s.bytesOf(largest) {
			largest = a
		}
	}
	return fmt.Errorf("%s: %w", largest.Name, size.Exceeded("the arrays of one problem", need, s.opts.MaxMemory))
}

// BlockSize returns how many problems suit one task: few enough that their data and results stay
// in the second-level cache, and enough that the costs of a task are spread thin.
func (s *Source) BlockSize() int {
	const (
		cached, largest = 256 << 10, 4 << 20
		resultBytes     = 200
		settingsBytes   = 192
		few             = 4
	)
	_, bytes := s.dataBytes()
	// Problems that share their data still differ in their state.
	bytes = max(bytes, 8*float64(s.Agents())*float64(s.Dim())) + resultBytes
	if len(s.settings.varied) > 0 {
		bytes += settingsBytes
	}
	return int(max(cached/bytes, min(few, largest/bytes), 1))
}

// Block is the memory of some problems, which each read uses again. Its zero value is ready.
type Block struct {
	set      packed.Set
	terms    []termBuffer
	settings []packed.Settings
	graphs   []*csr.Graph
	errs     []error

	buffer  npy.Buffer // For what is converted as soon as it is read.
	columns []column
	problem batch.Problem
	builder csr.Builder
	ends    []int32

	graphTime time.Duration // Spent on building the graphs of the last read.
}

// fail refuses problem i of the block, unless it has been refused already.
func (b *Block) fail(i int, err error) {
	if b.set.Errs == nil {
		b.errs = append(b.errs[:0], make([]error, b.set.Count)...)
		b.set.Errs = b.errs
	}
	if b.errs[i] == nil {
		b.errs[i] = err
	}
}

// Read returns count problems, from number first on. The set belongs to the block, and the caller
// may replace its fields. The fault of one problem is in the set, and the error is for the file.
func (s *Source) Read(b *Block, first, count int) (*packed.Set, error) {
	return s.read(b, npy.Rows{First: first, Count: count, Step: 1})
}

func (s *Source) read(b *Block, rows npy.Rows) (*packed.Set, error) {
	b.set = packed.Set{Count: rows.Count, Agents: s.Agents(), Dim: s.Dim(), Kinds: s.kinds, Optimum: s.opts.Defaults.Optimum}
	if err := s.readTerms(b, rows); err != nil {
		return nil, err
	}
	if err := s.settings.read(b, rows); err != nil {
		return nil, err
	}
	if err := s.graphs.read(b, rows); err != nil {
		return nil, err
	}
	return &b.set, nil
}
