package family_test

import (
	"crypto/sha256"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch/jsonl"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/family"
)

// TestSeedsKeepTheirProblems pins what users' stored seeds stand for, on every CPU.
func TestSeedsKeepTheirProblems(t *testing.T) {
	var lines []byte
	var storage family.Storage
	seeds := map[uint64]bool{}
	for kind := range family.Logistic + 1 {
		for i := range 10 {
			p, err := family.Family{Kind: kind, Seed: uint64(kind)}.Reuse(&storage, i)
			if err != nil {
				t.Fatal(err)
			}
			if lines, err = jsonl.AppendProblem(lines, "", &p); err != nil {
				t.Fatal(err)
			}
			seeds[p.Seed] = true
		}
	}
	const want = "3bc5e072ce61495965419ed50632c83352d758497e60b573c3f7c0f6dfd65605"
	if got := fmt.Sprintf("%x", sha256.Sum256(lines)); got != want || len(seeds) != 50 {
		t.Errorf("the lines' SHA-256 is %s, want %s; %d of 50 have their own seed", got, want, len(seeds))
	}
}

func TestDataDoesNotDependOnTheGraph(t *testing.T) {
	own, err := family.Family{Kind: family.Box, Edges: 100}.Problem(3)
	if err != nil {
		t.Fatal(err)
	}
	ring, err := family.Family{Kind: family.Box, Graph: csr.Ring(40)}.Problem(3)
	if err != nil || !reflect.DeepEqual(own.Agents, ring.Agents) || own.Graph.Edges() != 100 || ring.Graph.Edges() != 40 {
		t.Errorf("the problems differ in more than their graphs, or %v", err)
	}
}

func TestErrors(t *testing.T) {
	for want, f := range map[string]family.Family{
		"family:": {Kind: 9}, "must be positive": {Dim: -1}, "rows: has no meaning": {Rows: 2}, "edges: a connected graph": {Edges: 3},
		"edges: has no meaning": {Graph: csr.Ring(3), Edges: 3}, "graph: has 3 nodes": {Graph: csr.Ring(3), Agents: 4},
		"of memory": {Kind: family.Lasso, Dim: 1e6},
	} {
		if _, err := f.Problem(0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %s", f, err, want)
		}
	}
}
