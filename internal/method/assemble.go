// Package method assembles the parts of packages xstep, wire and monitor into methods, and plans how
// each problem is run. A new x step, quantizer, link model or method is a file of its own, and a
// line in this one.
package method

import (
	"github.com/qbatch/qbatch/internal/block"
	"github.com/qbatch/qbatch/internal/monitor"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/wire"
	"github.com/qbatch/qbatch/internal/xstep"
)

// methods has the function that lists each method's parts, in the order of an iteration.
var methods = [...]func(*block.Shape) []*block.Kind{
	packed.ADMM:          admm,
	packed.Linearized:    admm,
	packed.DualAveraging: dualAveraging,
	packed.Subgradient:   subgradient,
	packed.Incremental:   incremental,
	packed.Lead:          lead,
	packed.Choco:         choco,
	packed.Tracking:      tracking,
}

// xStep returns the x step of the ADMM.
func xStep(s *block.Shape) *block.Kind {
	switch {
	case s.Method == packed.Linearized:
		return xstep.Linearized
	case s.Terms.Has(packed.HasUnit):
		return xstep.Unit
	case s.Terms.Has(packed.HasLoss):
		return xstep.Newton
	case !s.Terms.Has(packed.HasDense):
		return xstep.ClosedForm
	case s.Terms.Has(packed.HasKinks) || s.Across && !fillsLanes(s.Agents):
		return xstep.ActiveSet
	}
	return xstep.Inverse
}

// quantizers has the rule that turns Y into T, for each quantizer.
var quantizers = [...]*wire.Rule{
	packed.Round:  wire.Rounding,
	packed.Floor:  wire.Rounding,
	packed.Dither: wire.Dithering,
	packed.Scaled: wire.Scaled,
	packed.TopK:   wire.TopK,
}

// messageRules returns the quantizer, and what can hold its proposals back.
func messageRules(s *block.Shape) []*wire.Rule {
	rules := []*wire.Rule{quantizers[s.Quantizer]}
	if s.Censored {
		rules = append(rules, wire.Censor)
	}
	if s.Sleeps {
		rules = append(rules, wire.Sleep)
	}
	return rules
}

// sending returns the message rules as parts of a block, for its own Y and T.
func sending(s *block.Shape) (kinds []*block.Kind) {
	for _, rule := range messageRules(s) {
		kinds = append(kinds, &rule.Kind)
	}
	return kinds
}

// links returns the parts that carry T to the neighbours.
func links(s *block.Shape) []*block.Kind {
	if s.Lossy {
		return []*block.Kind{wire.Exchange, wire.Outages}
	}
	return []*block.Kind{wire.Exchange}
}

// withDitheredMean adds the mean that is the answer of a dithered run.
func withDitheredMean(s *block.Shape, kinds ...*block.Kind) []*block.Kind {
	if s.Quantizer == packed.Dither {
		return append(kinds, lateMean)
	}
	return kinds
}

// assemble returns the plan for a shape, with wide levels if a part needs them.
func assemble(s block.Shape, opts *block.Options) *block.Plan {
	plan := &block.Plan{Shape: s, Kinds: methods[s.Method](&s), Effort: effort(&s)}
	for _, kind := range plan.Kinds {
		plan.Traits |= kind.Traits
	}
	if s.Form == block.Narrow && plan.Traits.Has(block.NeedsWide) {
		s.Form = block.Wide
		return assemble(s, opts)
	}
	for _, extra := range [...]struct {
		kind   *block.Kind
		wanted bool
	}{
		{monitor.Accuracy, s.Form == block.Unquantized && !plan.Traits.Has(block.Endless)},
		{wire.Meter, opts.Analyze || opts.Trace},
		{monitor.Trace, opts.Trace},
		{monitor.Analysis, opts.Analyze},
		{monitor.Warnings, true},
	} {
		if extra.wanted {
			plan.Kinds = append(plan.Kinds, extra.kind)
		}
	}
	return plan
}

// effort returns about how many rows' worth of the cheapest work an iteration takes.
func effort(s *block.Shape) int {
	rows := s.Groups()*s.Dim + 16
	switch {
	case s.Terms.Has(packed.HasLoss | packed.HasCustom):
		return rows * 16 * s.Dim
	case s.Terms.Has(packed.HasDense):
		return rows * s.Dim
	}
	return rows
}
