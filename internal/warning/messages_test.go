package warning_test

import (
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/csr"
	"github.com/qbatch/qbatch/internal/packed/packedtest"
)

func TestWarningsOfMessagesAndMixing(t *testing.T) {
	for name, c := range map[string]struct {
		problem batch.Problem
		want    string
	}{
		"lead":                   {batch.Problem{Method: batch.Lead}, ""},
		"a few rounds":           {batch.Problem{Method: batch.Tracking, MaxIter: 2}, ""},
		"too large a step":       {batch.Problem{Method: batch.Lead, Step: 2.3}, "lower step or mix"},
		"too large a mix":        {batch.Problem{Method: batch.Choco, Mix: 3}, "lower step or mix (now 3)"},
		"subgradient":            {batch.Problem{Method: batch.Subgradient, Step: 0.5}, ""},
		"subgradient, diverging": {batch.Problem{Method: batch.Subgradient, Step: 1.5}, "may be diverging"},
		"incremental, diverging": {batch.Problem{Method: batch.Incremental, Step: 2.1}, "lower step"},
		"top_k":                  {batch.Problem{Quantizer: batch.TopK, Keep: 1}, ""},
		"still censored":         {batch.Problem{Delta: 0.01, Censor: batch.Censor{Threshold: 100, Decay: 0.99}}, "changes below 54.7"},
		"censored briefly":       {batch.Problem{Delta: 0.01, Censor: batch.Censor{Threshold: 100, Decay: 0.5}}, ""},
	} {
		p := c.problem
		p.Graph, p.Agents = csr.Ring(3), agents{{Target: v{11}}, {Target: v{12}}, {Target: v{14}}}
		if p.MaxIter == 0 {
			p.MaxIter = 60
		}
		r := packedtest.Solve(t, batch.Options{}, p)[0]
		if !strings.Contains(r.Warning, c.want) || c.want == "" && r.Warning != "" {
			t.Errorf("%s: %v at %v with the warning %q, want %q", name, r.Status, r.X, r.Warning, c.want)
		}
	}
}
