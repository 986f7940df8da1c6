package jsonl_test

import (
	"context"
	"log"
	"os"
	"strings"

	"github.com/qbatch/qbatch/batch/jsonl"
)

func ExampleSolve() {
	lines := `{"id":"a","graph":"path","agents":[{"target":1},{"target":2}],"delta":0.5}
{"id":"b","graph":"path","agents":[{"target":1},{"target":2}],"detla":0.5}`
	if _, err := jsonl.Solve(context.Background(), os.Stdout, []jsonl.Input{{Reader: strings.NewReader(lines)}}, jsonl.Options{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// {"id":"a","line":1,"status":"converged","iterations":4,"x":[1],"objective":0.5}
	// {"id":"b","line":2,"status":"invalid","error":"unknown key \"detla\"; did you mean \"delta\"?"}
}
