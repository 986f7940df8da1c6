package tabular

import (
	"errors"
	"fmt"
	"slices"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/sheet"
)

func (f *fit) readTable() (err error) {
	o := &f.opts
	if err := f.open(slices.Concat([]string{o.Y, o.Agent}, o.X, o.Ignore)...); err != nil {
		return err
	}
	if o.Y == "" {
		return fmt.Errorf("--y must name the column to predict; the columns are %s", sheet.List(f.table.Columns))
	}
	roles := newRoles(f.table)
	column, err := roles.find("--y", o.Y)
	if err != nil {
		return err
	}
	var classes *sheet.Labels
	if o.Loss == batch.Logistic {
		classes = f.table.Labels(column)
	} else {
		f.y = f.table.Numbers(column)
	}
	if f.agent, err = roles.labels("--agent", o.Agent); err != nil {
		return err
	}
	for _, name := range o.Ignore {
		if _, err := roles.find("--ignore", name); err != nil {
			return err
		}
	}
	if f.x, err = roles.numbers("--x", o.X); err != nil {
		return err
	}
	if err := f.read(); err != nil {
		return err
	}
	if err := f.checkY(classes); err != nil {
		return err
	}
	if len(o.X) > 0 {
		return f.check(f.x...)
	}
	f.x, err = f.sift(f.x, "--x", false)
	return err
}

// checkY checks the column to predict, or makes it from classes if there are any.
func (f *fit) checkY(classes *sheet.Labels) error {
	if classes != nil {
		return f.labelClasses(classes)
	}
	err := f.check(f.y)
	if err != nil && f.y.Count == 0 && f.y.Text() != "" {
		return fmt.Errorf("%w; for labels give --loss logistic", err)
	}
	return err
}

func (f *fit) readLIBSVM() (err error) {
	o := &f.opts
	if o.Agent != "" || len(o.X)+len(o.Ignore) > 0 {
		return errors.New("it is LIBSVM data, which has no columns for --agent, --x or --ignore to name")
	}
	var columns []*sheet.Numbers
	if f.table, columns, err = sheet.ReadLIBSVM(f.text); err != nil {
		return err
	}
	f.y, f.x = columns[0], columns[1:]
	if o.Loss == batch.Logistic {
		return f.labelClasses(labelsOf(f.y))
	}
	return nil
}
