package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/cli"
	"github.com/qbatch/qbatch/internal/setting"
)

// problemFlags adds a flag for each setting of p. If the command has declared a flag of
// that name already, as gen does for the seed of its family, that one stands.
func problemFlags(flags *cli.FlagSet, p *batch.Problem) {
	for _, s := range setting.All {
		if !flags.Has(s.Flag()) {
			set := func(text string) error { return s.Parse(p, text) }
			flags.Add(s.Flag(), cli.Value{Kind: s.Placeholder, Set: set, Choices: s.Names}, s.Help)
		}
	}
}

// alwaysDescribed is the settings of the first release, in the order that its checkpoints
// have them. Any other is described only if it is set, so that those still match.
var alwaysDescribed = []string{"delta", "rho", "max_iter", "tol", "method", "step", "quantizer", "max_level", "refine", "link_loss", "seed"}

// describeSettings returns p's settings as a checkpoint holds them. A default reads the
// same whether or not it was given.
func describeSettings(p batch.Problem) string {
	p.Rho, p.MaxIter, p.Tol = cmp.Or(p.Rho, 1), cmp.Or(p.MaxIter, defaultMaxIter), cmp.Or(p.Tol, 1e-9)
	p.Refine.Factor = cmp.Or(p.Refine.Factor, 4)
	var words []string
	for _, key := range alwaysDescribed {
		s := setting.Find(key)
		words = append(words, s.Flag()+"="+s.Text(&p))
	}
	for _, s := range setting.All {
		if s.IsSet(&p) && !slices.Contains(alwaysDescribed, s.Key) {
			words = append(words, s.Flag()+"="+s.Text(&p))
		}
	}
	return strings.Join(words, " ")
}

const defaultMaxIter = 10000
