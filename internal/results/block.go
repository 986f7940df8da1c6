package results

import (
	"slices"

	"github.com/qbatch/qbatch/internal/packed"
)

// AddBlock adds the results of problems that have the same settings, and whose labels differ only
// in their lines, which are a step apart.
//
// For the smallest problems, asking every key about every result costs a good part of what solving
// does. So results that only converged are added a column at a time, where the columns allow it.
func AddBlock(to Part, label Label, step int, settings *packed.Settings, block []packed.Result) {
	p, _ := to.(*part)
	byColumn := p != nil && p.columns[keyX].width > 0 && label.File == "" && label.ID == nil && label.Meta == nil &&
		settings.RefineTo == 0 && !settings.AutoRho && settings.Limit() == 0
	for len(block) > 0 {
		n := 0
		for byColumn && n < len(block) && isPlain(&block[n]) {
			n++
		}
		if n > 0 {
			p.addPlain(label.Line, step, block[:n])
		} else {
			to.Add(&label, settings, &block[0])
			n = 1
		}
		block = block[n:]
		label.Line += n * step
	}
}

func isPlain(r *packed.Result) bool {
	return r.Status == packed.Converged && r.Warning == "" && r.More == nil
}

func (p *part) addPlain(line, step int, run []packed.Result) {
	count := len(run)
	lines, iterations := p.extend(keyLine, count), p.extend(keyIterations, count)
	xs, objectives := p.extend(keyX, count), p.extend(keyObjective, count)
	at := 0
	for k := range run {
		r := &run[k]
		little.PutUint64(lines[8*k:], uint64(line+k*step))
		little.PutUint64(iterations[8*k:], uint64(r.Iterations))
		little.PutUint64(objectives[8*k:], bitsOf(r.Objective))
		for _, x := range r.X {
			little.PutUint64(xs[at:], bitsOf(x))
			at += 8
		}
	}
	p.text(keyStatus, packed.Converged.String())
	p.columns[keyStatus].repeat(count - 1)
	p.rows += int64(count)
}

// extend returns room for the next rows of a column that has a region.
func (p *part) extend(k key, rows int) []byte {
	c := &p.columns[k]
	c.skipTo(p.rows)
	start, length := len(c.data), 8*rows*c.width
	c.data = slices.Grow(c.data, length)[:start+length]
	c.rows += int64(rows)
	return c.data[start:]
}
