package main

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"strings"

	"github.com/qbatch/qbatch/batch/jsonl"
)

// topology reads a --graph, which is a name, JSON or a file. It also returns a checksum
// of what it read.
func (s *sources) topology(arg string) (t *jsonl.Topology, sum uint32, err error) {
	var content io.Reader = strings.NewReader(arg)
	// A name wins over a file that has it, which ./ring can still reach.
	if _, err := jsonl.ReadTopology(strings.NewReader(arg)); !isJSON(arg) && (err != nil || strings.ContainsAny(arg, "0123456789")) {
		data, err := os.ReadFile(arg)
		if errors.Is(err, os.ErrNotExist) {
			return nil, 0, fmt.Errorf("--graph: %q is not a file, and not one of ring, path, star, complete", arg)
		} else if err != nil {
			return nil, 0, fmt.Errorf("--graph: %w", err)
		}
		if info, err := os.Stat(arg); err == nil {
			*s = append(*s, source{arg, info})
		}
		content = bytes.NewReader(data)
	}
	checksum := crc32.NewIEEE()
	if t, err = jsonl.ReadTopology(io.TeeReader(content, checksum)); err != nil {
		return nil, 0, fmt.Errorf("--graph %.60s: %w", arg, err)
	}
	return t, checksum.Sum32(), nil
}
