package tabular

import (
	"fmt"
	"slices"

	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/phrase"
)

// tally counts what is irregular in a table of readings.
type tally struct {
	absent     occurrences // An agent has no reading in a problem.
	partial    occurrences // It lacks some of the values.
	repeated   occurrences // It has several readings of a value.
	unanswered occurrences // No agent has a reading of some value.
}

// occurrences is how often something happens, and where it does first.
type occurrences struct {
	count     int
	agent, id string
}

func (o *occurrences) add(agent, id string) {
	if o.count == 0 {
		o.agent, o.id = agent, id
	}
	o.count++
}

func (o occurrences) String() string {
	where := ""
	if o.id != "" {
		where = " in problem " + graphspec.Quote(o.id)
	}
	return fmt.Sprintf("%s (first %s%s)", phrase.Count(o.count, "time"), graphspec.Quote(o.agent), where)
}

// add counts the readings of a problem, and reports whether they determine its answer. Counts is scratch.
func (t *tally) add(rd *readings, rows, counts []int) bool {
	clear(counts)
	read := make([]bool, rd.dim)
	rd.each(rows, func(index int, _ float64) {
		counts[index]++
		read[index%rd.dim] = true
	})
	id := rd.id(rows)
	if slices.Contains(read, false) {
		t.unanswered.add("", id)
		return false
	}
	for agent, name := range rd.names {
		own := counts[agent*rd.dim : (agent+1)*rd.dim]
		most := slices.Max(own)
		if most == 0 {
			t.absent.add(name, id)
		} else if slices.Min(own) == 0 {
			t.partial.add(name, id)
		}
		if most > 1 {
			t.repeated.add(name, id)
		}
	}
	return true
}

func (t *tally) report(rd *readings) {
	if t.absent.count > 0 {
		rd.note("an agent with no reading relays: %v", t.absent)
	}
	if t.partial.count > 0 {
		rd.note("an agent that lacks some of the values counts only for the others: %v", t.partial)
	}
	if t.repeated.count > 0 && rd.problem == nil {
		rd.note("an agent's repeated readings are averaged: %v; --problem names a column that keeps them apart", t.repeated)
	} else if t.repeated.count > 0 {
		rd.note("an agent's repeated readings are averaged: %v", t.repeated)
	}
	if u := t.unanswered; u.count > 0 {
		rd.note("%s left out, as no agent has a reading of some value (first %s)", phrase.Count(u.count, "problem"), graphspec.Quote(u.id))
	}
}
