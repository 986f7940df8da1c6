package topology_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/topology"
)

// python returns an interpreter that has the libraries, or skips the test.
func python(t *testing.T) string {
	for _, name := range []string{"python3", "/usr/bin/python3"} {
		if !testing.Short() && exec.CommandContext(t.Context(), name, "-c", "import networkx, pandas, scipy").Run() == nil {
			return name
		}
	}
	t.Skip("needs Python with networkx, pandas and SciPy, and is not short")
	return ""
}

func TestWhatLibrariesWrite(t *testing.T) {
	var stderr bytes.Buffer
	script := exec.CommandContext(t.Context(), python(t), filepath.Join("testdata", "write_graphs.py"), t.TempDir(), "1")
	script.Stderr = &stderr
	listing, err := script.Output()
	if err != nil || len(listing) == 0 {
		t.Fatal(err, stderr.String())
	}
	for line := range bytes.Lines(listing) {
		var file struct {
			Path  string
			Names []string
			Edges [][2]int
		}
		if err := json.Unmarshal(line, &file); err != nil {
			t.Fatal(err)
		}
		want, err := csr.New(len(file.Names), file.Edges)
		if err != nil {
			t.Fatal(err)
		}
		read, err := topology.Open(file.Path, topology.Options{})
		if err != nil {
			t.Errorf("%s: %v", filepath.Base(file.Path), err)
			continue
		}
		if got, err := read.Graph(read.Nodes()); !got.Equal(want) || !slices.Equal(read.Names(), file.Names) {
			t.Errorf("%s: got another graph, on %q, with the notes %q, %v", filepath.Base(file.Path), read.Names(), read.Notes(), err)
		}
	}
}

func TestOpen(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"ring", "grid"} {
		if err := os.WriteFile(name, []byte("0,1\n1,2\n2,3\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for graph, want := range map[string]*csr.Graph{
		"ring": csr.Ring(4), "./ring": csr.Path(4), "grid": csr.Path(4), "torus:1x4": csr.Ring(4), `"Star"`: csr.Star(4),
		" [[1,2],[1,3],[1,4]]": csr.Star(4), "geometric:2": csr.Complete(4),
	} {
		read, err := topology.Open(graph, topology.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got, err := read.Graph(4); !got.Equal(want) {
			t.Errorf("%s: got %v, %v", graph, got, err)
		}
	}
	if _, err := topology.Open("rign", topology.Options{}); !errors.Is(err, os.ErrNotExist) || !strings.Contains(err.Error(), "ring, path") {
		t.Errorf("got %v for a name with a slip", err)
	}
	read, err := topology.Open("ring", topology.Options{Header: topology.WithHeader})
	if err != nil || read.Nodes() != 0 || read.Names() != nil || read.Random() {
		t.Errorf("a ring gave %+v, %v", read, err)
	}
	if read, err = topology.Open("./ring", topology.Options{Header: topology.WithHeader}); err != nil || read.Nodes() != 3 {
		t.Errorf("a header gave %+v, %v", read, err)
	}
}

func TestLimitHoldsForNamedGraphs(t *testing.T) {
	read, err := topology.Open("complete", topology.Options{MaxMemory: 1 << 20})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := read.Graph(15000); err == nil || !strings.Contains(err.Error(), "1 MiB") {
		t.Errorf("got %v", err)
	}
	if _, err := read.Graph(0); err == nil {
		t.Error("built a graph without nodes")
	}
}

func TestConcurrentDraws(t *testing.T) {
	read, err := topology.Open("geometric:0.4", topology.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var graphs [16]*csr.Graph
	var group sync.WaitGroup
	for i := range graphs {
		group.Go(func() { graphs[i], _ = read.Draw(20, uint64(i/2)) })
	}
	group.Wait()
	for i, g := range graphs[1:] {
		if g == nil || g.Equal(graphs[i]) != (i%2 == 0) {
			t.Errorf("draws %d and %d should be equal only if their seeds are", i, i+1)
		}
	}
}
