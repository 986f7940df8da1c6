package main

import (
	"cmp"
	_ "embed"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/qbatch/qbatch/bench/internal/shape"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/internal/npy"
)

//go:embed c/scalar.c
var source []byte

// folder holds the two programs, and the inputs and outputs of one shape.
type folder string

func (f folder) path(name string) string { return filepath.Join(string(f), name) }

func (f folder) write(name string, data []byte) error { return os.WriteFile(f.path(name), data, 0o666) }

// prepare writes a shape's problems in the three forms, and compiles the C program for its sizes.
func (f folder) prepare(s shape.Shape, seed uint64) error {
	d, err := s.Draw(seed)
	if err != nil {
		return err
	}
	doubles, err := binary.Append(nil, binary.NativeEndian, doubles(d))
	if err != nil {
		return err
	}
	err = errors.Join(f.write("in.bin", doubles), f.write("in.jsonl", lines(d)), f.writeArrays(d), f.write("scalar.c", source))
	if err != nil {
		return err
	}
	flags := fmt.Sprintf("-O3 -march=native -fno-trapping-math -fno-math-errno -DN=%d -DM=%d -DROWS=%d", s.Agents, s.Dim, s.Rows)
	if s.Kind == family.Lasso {
		flags += " -DL1"
	}
	words := strings.Fields(cmp.Or(strings.TrimSpace(os.Getenv("CC")), "cc") + " " + flags)
	_, err = execute(exec.Command(words[0], append(words[1:], f.path("scalar.c"), "-o", f.path("scalar"), "-lm")...))
	return err
}

// doubles returns the problems as the C program reads them.
func doubles(d *shape.Data) []float64 {
	v := []float64{float64(d.Count)}
	for k := range d.Count {
		v = append(v, d.Rho, d.Delta)
		if k == 0 || d.OwnGraph {
			v = append(v, 1, float64(d.Edges))
			for _, node := range d.EndsOf(k) {
				v = append(v, float64(node))
			}
		} else {
			v = append(v, 0)
		}
		for i := range d.Agents {
			v = appendDoubles(v, d, k*d.Agents+i)
		}
	}
	return v
}

// appendDoubles appends an agent, which is counted over all the problems.
func appendDoubles(v []float64, d *shape.Data, agent int) []float64 {
	own := func(term []float64, each int) []float64 { return term[agent*each:][:each] }
	switch d.Kind {
	case family.Average:
		v = append(v, 1, math.Inf(-1), math.Inf(1))
		for _, target := range own(d.Target, d.Dim) {
			v = append(v, -target)
		}
		return v
	case family.Box:
		v = append(v, d.P[agent], -d.Bound, d.Bound)
		return append(v, own(d.Q, d.Dim)...)
	case family.Lasso:
		v = append(v, d.L1[agent])
	default:
		v = append(v, 0)
	}
	v = append(v, own(d.A, d.Rows*d.Dim)...)
	return append(v, own(d.Y, d.Rows)...)
}

// writeArrays writes the problems without compression, as numpy.savez does.
func (f folder) writeArrays(d *shape.Data) error {
	file, err := os.Create(f.path("in.npz"))
	if err != nil {
		return err
	}
	w, edges := npy.NewWriter(file), npy.Shape{d.Edges, 2}
	if d.OwnGraph {
		edges = npy.Shape{d.Count, d.Edges, 2}
	}
	err = errors.Join(
		addArray(w, "edges", npy.Type{Kind: npy.Signed, Size: 4}, edges, d.Ends),
		addArray(w, "rho", npy.Float64, nil, []float64{d.Rho}),
		addArray(w, "delta", npy.Float64, nil, []float64{d.Delta}),
	)
	for _, term := range d.Terms() {
		err = errors.Join(err, addArray(w, term.Key, npy.Float64, term.Shape, term.Data))
	}
	return errors.Join(err, w.Close(), file.Close())
}

func addArray[T int32 | float64](w *npy.Writer, name string, t npy.Type, axes npy.Shape, data []T) error {
	region, err := w.Reserve(name, t, axes)
	if err != nil {
		return err
	}
	return binary.Write(region, binary.LittleEndian, data)
}

// lines returns the problems as Python's json.dumps writes them: with a space after each comma and
// colon, every digit of each number, and the graph in every line.
func lines(d *shape.Data) (text []byte) {
	terms := d.Terms()
	for k := range d.Count {
		ends := d.EndsOf(k)
		text = append(text, `{"graph": {"edges": `...)
		text = appendList(text, "[]", d.Edges, func(text []byte, e int) []byte {
			return fmt.Appendf(text, "[%d, %d]", ends[2*e], ends[2*e+1])
		})
		text = append(text, `}, "agents": `...)
		text = appendList(text, "[]", d.Agents, func(text []byte, i int) []byte {
			return appendAgent(text, terms, k*d.Agents+i)
		})
		text = fmt.Appendf(text, `, "rho": %v, "delta": %v}`+"\n", d.Rho, d.Delta)
	}
	return text
}

// appendAgent appends an agent, which is counted over all the problems.
func appendAgent(text []byte, terms []shape.Term, agent int) []byte {
	return appendList(text, "{}", len(terms), func(text []byte, n int) []byte {
		t := &terms[n]
		text = fmt.Appendf(text, "%q: ", t.Key)
		if t.Shape == nil {
			return appendArray(text, t.Data, nil)
		}
		each := len(t.Data) / (t.Shape[0] * t.Shape[1])
		return appendArray(text, t.Data[agent*each:][:each], t.Shape[2:])
	})
}

// appendArray appends nested lists, or one number if there are no axes.
func appendArray(text []byte, data []float64, axes []int) []byte {
	if len(axes) > 0 {
		each := len(data) / axes[0]
		return appendList(text, "[]", axes[0], func(text []byte, i int) []byte {
			return appendArray(text, data[i*each:][:each], axes[1:])
		})
	}
	format := byte('f')
	if size := math.Abs(data[0]); size != 0 && size < 1e-4 || size >= 1e16 {
		format = 'e'
	}
	return strconv.AppendFloat(text, data[0], format, -1, 64)
}

// appendList appends n items between a pair of brackets.
func appendList(text []byte, brackets string, n int, appendItem func(text []byte, i int) []byte) []byte {
	text = append(text, brackets[0])
	for i := range n {
		if i > 0 {
			text = append(text, ", "...)
		}
		text = appendItem(text, i)
	}
	return append(text, brackets[1])
}
