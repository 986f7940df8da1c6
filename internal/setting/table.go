package setting

import (
	"math"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/packed"
)

type problem = batch.Problem

// All is the settings, in the order in which help lists them.
var All = []*Setting{
	define("delta", "X", "resolution of what agents send; 0 is unquantized",
		number(func(p *problem) *float64 { return &p.Delta }, nonNegative)),
	define("rho", "X", "penalty of the ADMM, or auto to suit it to the problem",
		penalty()),
	define("max_iter", "N", "most iterations (default 10000)",
		count(func(p *problem) *int { return &p.MaxIter }, 1, 1)),
	define("tol", "X", "tolerance of runs that have no exact end (default 1e-9)",
		// In a Problem a tolerance of zero stands for the default.
		number(func(p *problem) *float64 { return &p.Tol }, nonNegative).withZero(math.SmallestNonzeroFloat64)),
	define("method", "NAME", "admm (default), linearized, dual_averaging, subgradient, incremental, lead, choco or tracking",
		name(func(p *problem) *batch.Method { return &p.Method }, packed.MethodNames)),
	define("step", "X", "step of the methods other than admm and linearized (default: from the largest curvature)",
		number(func(p *problem) *float64 { return &p.Step }, positive)),
	define("mix", "X", "weight of the neighbours in lead, choco and tracking (default 1)",
		number(func(p *problem) *float64 { return &p.Mix }, positive)),
	define("quantizer", "NAME", "round (default), floor or dither; with delta 0, scaled or top_k",
		name(func(p *problem) *batch.Quantizer { return &p.Quantizer }, packed.QuantizerNames)),
	define("keep", "N", "coordinates that top_k sends",
		count(func(p *problem) *int { return &p.Keep }, 0, 1)),
	define("max_level", "N", "largest level that can be sent; 0 is no limit",
		count(func(p *problem) *int64 { return &p.MaxLevel }, 0, 1)),
	define("word_bits", "N", "bits for each level, which is clamped to fit; 0 is the gamma code",
		count(func(p *problem) *int { return &p.WordBits }, 0, 1)),
	define("header_bits", "N", "bits added to the cost of every message",
		count(func(p *problem) *int { return &p.HeaderBits }, 0, 0)),
	define("silent", "", "an agent with nothing new sends nothing",
		toggle(func(p *problem) *bool { return &p.Silent })),
	define("censor", "T:D", "hold back changes smaller than T*D^round, as in 30:0.85; 0 does not",
		object(`{"threshold":30,"decay":0.85}`, "a threshold and a decay between 0 and 1, such as 30:0.85", 2,
			define("threshold", "T", "", number(func(p *problem) *float64 { return &p.Censor.Threshold }, positive)),
			define("decay", "D", "", number(func(p *problem) *float64 { return &p.Censor.Decay }, fraction)))),
	define("refine", "TO[:F]", "go on until delta is TO, dividing it by 4 (or by F, as TO:F); 0 does not",
		object(`{"to":1e-6,"factor":4}`, "a final delta such as 1e-6, or 1e-6:4 with a whole factor of 2 or more", 1,
			define("to", "TO", "", number(func(p *problem) *float64 { return &p.Refine.To }, positive)),
			define("factor", "F", "", count(func(p *problem) *int { return &p.Refine.Factor }, 2, 2)))),
	define("link_loss", "P", "chance that a link is down in a round",
		number(func(p *problem) *float64 { return &p.LinkLoss }, chance)),
	define("link_burst", "X", "mean length of an outage, in rounds; 0 makes rounds independent",
		number(func(p *problem) *float64 { return &p.LinkBurst }, nonNegative)),
	define("sleep", "P", "chance that an agent sleeps through a round",
		number(func(p *problem) *float64 { return &p.Sleep }, chance)),
	define("seed", "N", "seed of the draws of dither, link-loss and sleep (default 0)",
		seed(func(p *problem) *uint64 { return &p.Seed })),
}
