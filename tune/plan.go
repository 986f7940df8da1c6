package tune

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/strict"
	"github.com/qbatch/qbatch/internal/study"
	"github.com/qbatch/qbatch/sweep"
)

// space says what a search varies, and where it starts.
type space struct {
	given   sweep.Setting
	stepped bool // The gain is Step, and not Rho.
	settles bool // Runs end by themselves.
	onLevel bool // Delta is searched, and answers are its multiples.

	// mixes has the values of Mix to try in turn, if the default does not meet the target.
	mixes []float64

	// For each value of the outer coordinates, the inner one is set just high enough to meet
	// the target. It may be none.
	inner int
	outer []int

	start     point
	maxRounds int // As a coordinate.
}

// setting returns the given setting, with the values of a point for what is searched.
func (s *space) setting(p point) sweep.Setting {
	setting := s.given
	if s.varies(fineness) {
		setting.Delta = new(p.delta())
	}
	if s.varies(gain) && s.stepped {
		setting.Step = new(p.gain())
	} else if s.varies(gain) {
		setting.Rho = new(p.gain())
	}
	if s.varies(rounds) {
		setting.MaxIter = new(p.rounds())
	}
	return setting
}

func (s *space) varies(coordinate int) bool {
	return s.inner == coordinate || slices.Contains(s.outer, coordinate)
}

// newSpace returns the space for problems whose settings are like own.
func newSpace(given sweep.Setting, own *packed.Problem, target float64) space {
	p := study.Unpack(own.Settings)
	given.Apply(&p)
	var settings packed.Settings
	batch.PackSettings(&settings, &p)
	onLattice := !settings.Quantizer.Compresses()
	if !onLattice && given.Delta == nil {
		given.Delta = new(0.0)
	}
	s := space{given: given, stepped: p.Method.TakesStep(), inner: none, maxRounds: roundsPlace(max(p.MaxIter, 10000))}

	// Off the lattice a run goes on far past any target, and on failing links a few never end.
	quantized := given.Delta == nil || *given.Delta > 0
	s.settles = !s.stepped && quantized && !settings.Random()
	s.onLevel = given.Delta == nil && !s.stepped && p.Quantizer != batch.Dither && p.Refine.To == 0
	if !onLattice && p.Mix == 0 && settings.Method.TakesMix() {
		s.mixes = []float64{0.3, 0.1, 0.03, 0.01} // The less a message holds, the less it can weigh.
	}
	if !s.settles && given.MaxIter == nil {
		s.inner, s.start[rounds] = rounds, roundsPlace(100)
	}
	if s.stepped && given.Step == nil || !s.stepped && given.Rho == nil && !given.AutoRho {
		s.outer = append(s.outer, gain)
		s.start[gain] = nearest(places(1 / cmp.Or(curvatureBound(own), 1))) // For Rho, plan replaces it.
	}
	switch {
	case given.Delta != nil:
	case p.Refine.To > 0: // The first Delta has little to do with the error.
		s.outer, s.start[fineness] = append(s.outer, fineness), -nearest(places(16*p.Refine.To))
	case s.inner == none:
		s.inner, s.start[fineness] = fineness, -nearest(places(target))
	default: // Rounding is kept out of the way until the gain is about right.
		s.outer, s.start[fineness] = append(s.outer, fineness), 3*decade-nearest(places(target))
	}
	return s
}

// curvatureBound returns a number that no agent's curvature exceeds.
func curvatureBound(p *packed.Problem) (most float64) {
	for i := range p.Agents() {
		a, _ := p.Rows(i)
		matrix := p.PMatrix(i)
		trace, diagonal := strict.Dot(a, a), 0.0
		for m := range p.Dim() {
			diagonal = max(diagonal, p.Diagonal(i, m))
			if matrix != nil {
				trace += matrix[m*p.Dim()+m]
			}
		}
		if bound := trace + diagonal; packed.Finite(bound) {
			most = max(most, bound)
		}
	}
	return most
}

// plan returns the searches for one of the given settings, or why no problem can be used with it.
func (t *tuner) plan(index int, given sweep.Setting) ([]*search, error) {
	own, err := t.firstProblem()
	if err != nil {
		return nil, err
	}
	s := &search{tuner: t, space: newSpace(given, &own, t.target), index: index}
	findsRho := s.varies(gain) && !s.stepped

	// One round of each problem shows which can be measured, and the penalty that suits each.
	probe := s.setting(s.start)
	if findsRho {
		probe.Rho, probe.AutoRho = nil, true
	}
	runs := t.run(probe, t.searched, 1)
	var penalties []float64
	for i := range runs {
		if r := &runs[i]; r.Measured || r.Status == packed.Overflow {
			s.usable = append(s.usable, r.Item)
		}
		if runs[i].Measured {
			penalties = append(penalties, runs[i].Rho)
		}
	}
	if len(s.usable) == 0 {
		return nil, unusable(runs)
	}
	if !findsRho {
		searches := []*search{s}
		for _, mix := range s.mixes {
			given.Mix = &mix
			searches = append(searches, &search{tuner: t, space: newSpace(given, &own, t.target), index: index, usable: s.usable, spare: true})
		}
		return searches, nil
	}
	s.start[gain] = -s.start[gain] // A penalty is a curvature.
	if len(penalties) == 0 {
		return []*search{s}, nil
	}
	slices.Sort(penalties)
	quantile := func(p float64) float64 { return study.Quantile(penalties, len(penalties), p) }
	s.start[gain] = nearest(places(quantile(0.5)))
	if quantile(0.95) < 30*quantile(0.05) {
		return []*search{s}, nil
	}
	// The problems differ so much that no one penalty may suit them.
	given.AutoRho = true
	auto := &search{tuner: t, space: newSpace(given, &own, t.target), index: index, usable: s.usable}
	return []*search{auto, s}, nil
}

// firstProblem returns the first searched problem that can be read.
func (t *tuner) firstProblem() (packed.Problem, error) {
	var first error
	for _, item := range t.searched {
		p, err := study.Load(item, t.MaxMemory)
		if err == nil {
			return p, nil
		}
		first = cmp.Or(first, fmt.Errorf("no problem can be run: %s: %w", item.Name(), err))
	}
	return packed.Problem{}, first
}

// unusable explains some runs of which none was measured.
func unusable(runs []study.Run) error {
	r := slices.MinFunc(runs, func(a, b study.Run) int { return cmp.Compare(a.Item.Index, b.Item.Index) })
	if r.Err != nil {
		return fmt.Errorf("no problem can be run: %s: %w", r.Item.Name(), r.Err)
	}
	return fmt.Errorf("no problem has an optimum to measure from: %s: %s", r.Item.Name(), r.Reason)
}
