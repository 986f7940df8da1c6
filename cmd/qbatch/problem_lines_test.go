package main

import (
	"strings"
	"testing"
)

func TestProblemLinesUnderAnotherFormatsName(t *testing.T) {
	f := newFolder(t)
	f.write("wide.txt", "a,b\n1.5,2\n")
	for args, noted := range map[string]bool{
		"gen box -o out.npz":                    true,
		"gen box -o out.jsonl":                  false,
		"import readings wide.txt -o o.csv.gz":  true,
		"import readings wide.txt -o o.json.gz": false,
	} {
		if got := f.run(args, ""); got.status != 0 || strings.Contains(got.stderr, "will hold JSON lines") != noted {
			t.Errorf("qbatch %s: %+v", args, got)
		}
	}
}
