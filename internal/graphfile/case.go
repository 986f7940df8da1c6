package graphfile

import (
	"fmt"
	"strconv"

	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/matpower"
)

// The columns of a MATPOWER case's tables, and the type of a bus that is out of service.
const (
	busNumber    = 0
	busType      = 1
	branchFrom   = 0
	branchTo     = 1
	branchStatus = 10
	isolatedBus  = 4
)

// readCase reads the buses of a MATPOWER case, and those of its branches that are in service.
func (b *builder) readCase(text string) error {
	if err := b.Budget.Ask("the tables", 16*float64(len(text))); err != nil {
		return err
	}
	buses, err := matpower.Table(text, "bus")
	if err != nil {
		return err
	}
	branches, err := matpower.Table(text, "branch")
	if err != nil {
		return err
	}
	name := func(bus float64) string { return strconv.FormatFloat(bus, 'f', -1, 64) }
	var skipped []string
	isolated := map[float64]bool{}
	for _, bus := range buses {
		if len(bus) > busType && bus[busType] == isolatedBus {
			isolated[bus[busNumber]] = true
			skipped = append(skipped, name(bus[busNumber]))
		} else if _, err := b.Declare(name(bus[busNumber])); err != nil {
			return fmt.Errorf("mpc.bus: %w", err)
		}
	}
	if skipped != nil {
		b.Note("skipped the buses that are marked as isolated: %s", graphspec.List(skipped))
	}
	open := 0
	for i, branch := range branches {
		if len(branch) <= branchTo {
			return fmt.Errorf("mpc.branch: row %d needs two buses", i+1)
		}
		from, to := branch[branchFrom], branch[branchTo]
		if len(branch) > branchStatus && branch[branchStatus] == 0 || isolated[from] || isolated[to] {
			open++
		} else if err := b.Join(name(from), name(to), false); err != nil {
			return err
		}
	}
	if open > 0 {
		b.Note("skipped the branches that are out of service: %d of %d", open, len(branches))
	}
	if matpower.Modified(text, "branch") {
		b.Note("code in the file changes mpc.branch, and was not run")
	}
	if err := b.CheckDeclared(); err != nil {
		return err
	}
	return b.Arrange()
}
