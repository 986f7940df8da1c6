package arrays

import (
	"fmt"
	"math"
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/npy"
	"github.com/qbatch/qbatch/internal/packed"
	"github.com/qbatch/qbatch/internal/setting"
)

// settings makes the settings of each problem.
type settings struct {
	base    batch.Problem // The defaults, and the arrays that the problems share.
	shared  packed.Settings
	varied  []settingArray
	objects []*setting.Setting // Those that arrays give.
	opts    *Options
}

// settingArray is an array, and the setting that each element of a row is for.
type settingArray struct {
	*npy.Array
	settings []*setting.Setting
	object   *setting.Setting // If the settings are its parts.
}

// column is the rows that a block has of a settingArray.
type column struct {
	buffer   npy.Buffer
	elements []byte
	text     []byte // Of the last element that was text, so that a repeat makes no new string.
	last     string
}

func (s *Source) openSettings() error {
	st := &s.settings
	st.base, st.opts = s.opts.Defaults, &s.opts
	for _, whole := range setting.All {
		if slices.Contains(s.opts.Override, whole.Key) {
			continue
		}
		if len(whole.Parts) > 0 && s.Has(whole.Key) {
			whole.Clear(&st.base)
			st.objects = append(st.objects, whole)
		}
		arrays, err := s.arraysOf(whole)
		if err != nil {
			return err
		}
		for _, a := range arrays {
			if s.varies(a.Array) {
				st.varied = append(st.varied, a)
			} else if err := a.applyShared(&st.base); err != nil {
				return err
			}
		}
	}
	if len(st.varied) > 0 {
		return nil
	}
	return st.pack(&st.shared, &st.base)
}

// arraysOf returns the arrays that give a setting or its parts.
func (s *Source) arraysOf(whole *setting.Setting) (arrays []settingArray, err error) {
	for i, part := range whole.Parts {
		if a := s.byKey[partKey(whole, part)]; a != nil {
			arrays = append(arrays, settingArray{a, whole.Parts[i : i+1], whole})
		} else if len(arrays) == 0 && s.Has(whole.Key) && s.byKey[whole.Key] == nil {
			return nil, fmt.Errorf("%s: missing, but the other parts of %s need it", partKey(whole, part), whole.Key)
		}
	}
	a := s.byKey[whole.Key]
	switch {
	case a == nil:
		return arrays, nil
	case whole.Kind == setting.Name && !a.Type.IsText():
		return nil, fmt.Errorf("%s: must be text, but has the dtype %v", a.Name, a.Type)
	case a.Width() == 1 && (len(whole.Parts) == 0 || a.Type.IsText()):
		return []settingArray{{a, []*setting.Setting{whole}, nil}}, nil
	case a.Width() < int64(whole.Required) || a.Width() > int64(len(whole.Parts)):
		return nil, fmt.Errorf("%s: has the shape %v, but needs its parts along a second axis, or as arrays such as %s",
			a.Name, a.Shape, partKey(whole, whole.Parts[0]))
	}
	return []settingArray{{a, whole.Parts[:a.Width()], whole}}, nil
}

func (a *settingArray) applyShared(p *batch.Problem) (err error) {
	var c column
	if c.elements, err = a.Elements(&c.buffer, a.All()); err != nil {
		return err
	}
	return a.apply(p, &c, 0)
}

// apply gives p the values in one row of a column.
func (a *settingArray) apply(p *batch.Problem, c *column, row int) error {
	size := a.Type.Size
	for j, s := range a.settings {
		err := a.set(p, s, c, c.elements[(row*len(a.settings)+j)*size:][:size])
		if err != nil && a.object != nil {
			return fmt.Errorf("%s.%s: %w", a.object.Key, s.Key, err)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", s.Key, err)
		}
	}
	return nil
}

func (a *settingArray) set(p *batch.Problem, s *setting.Setting, c *column, element []byte) error {
	if !a.Type.IsText() {
		// A whole number that a float64 may not hold, such as a seed, goes by its digits.
		const exact = 1 << 51
		if x := a.Type.Number(element); a.Type.Kind == npy.Float || math.Abs(x) < exact {
			return a.setNumber(p, s, x)
		}
	}
	if c.text = a.Type.AppendText(c.text[:0], element); string(c.text) != c.last {
		c.last = string(c.text)
	}
	return s.SetText(p, c.last)
}

// setNumber takes 0 for "none" where a flag does, because one row of an array cannot be left out.
func (a *settingArray) setNumber(p *batch.Problem, s *setting.Setting, x float64) error {
	if x == 0 && a.object != nil {
		s.Clear(p)
		return nil
	}
	if x == 0 && s.Kind == setting.Count && s.Parse(p, "0") == nil {
		return nil
	}
	return s.SetNumber(p, x)
}

// pack checks that each object has its parts. One whose first part is 0 is none.
func (st *settings) pack(to *packed.Settings, p *batch.Problem) (err error) {
	for _, object := range st.objects {
		if !object.Parts[0].IsSet(p) {
			object.Clear(p)
		} else if err == nil {
			err = object.CheckParts(p)
		}
	}
	setting.Override(p, &st.opts.Defaults, st.opts.Override)
	batch.PackSettings(to, p)
	return err
}

func (st *settings) read(b *Block, rows npy.Rows) (err error) {
	if len(st.varied) == 0 {
		b.settings = append(b.settings[:0], st.shared)
		b.set.Settings = b.settings
		return nil
	}
	if len(b.columns) < len(st.varied) {
		b.columns = make([]column, len(st.varied))
	}
	for j, a := range st.varied {
		c := &b.columns[j]
		if c.elements, err = a.Elements(&c.buffer, rows); err != nil {
			return err
		}
	}
	b.settings = slices.Grow(b.settings[:0], rows.Count)[:rows.Count]
	for k := range b.settings {
		b.problem = st.base
		for j := range st.varied {
			if err := st.varied[j].apply(&b.problem, &b.columns[j], k); err != nil {
				b.fail(k, err)
			}
		}
		if err := st.pack(&b.settings[k], &b.problem); err != nil {
			b.fail(k, err)
		}
	}
	b.set.Settings = b.settings
	return nil
}
