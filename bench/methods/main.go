// Command methods draws error against bits for the ADMM, lead, choco and tracking, each at the
// setting that gives it the least error for one budget of bits.
//
//	go run ./bench/methods docs/img/methods.png
package main

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/family"
	"github.com/qbatch/qbatch/sweep"
	"github.com/qbatch/qbatch/sweep/chart"
)

const (
	problems = 32
	messages = 200 // From each agent.
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: methods FILE.png")
	}
	var best []sweep.Row
	for _, method := range []batch.Method{batch.ADMM, batch.Lead, batch.Choco, batch.Tracking} {
		row, err := search(method)
		if err != nil {
			log.Fatal(err)
		}
		best = append(best, row)
		end := row.Curve[len(row.Curve)-1]
		fmt.Printf("%v: RMS error %.2g after %.0f bits\n", row.Setting, end.RMSError, end.Bits)
	}
	var figure bytes.Buffer
	if err := chart.Write(&figure, best, chart.Options{AgainstBits: true, Title: "Least squares with 2-bit scaled messages"}); err != nil {
		log.Fatal(err)
	}
	if err := os.WriteFile(os.Args[1], figure.Bytes(), 0o644); err != nil {
		log.Fatal(err)
	}
}

// search returns the row of a method's best setting.
func search(method batch.Method) (sweep.Row, error) {
	grid := sweep.Grid{
		Method: []batch.Method{method}, MaxIter: []int{messages},
		Delta: []float64{0}, Quantizer: []batch.Quantizer{batch.Scaled}, WordBits: []int{2},
	}
	if method == batch.ADMM {
		grid.Rho = []float64{1, 2, 3, 5, 7, 10, 15, 20}
	} else {
		grid.Step = []float64{0.0003, 0.0005, 0.0007, 0.001, 0.0015, 0.002, 0.003, 0.005, 0.007, 0.01, 0.015, 0.02, 0.03, 0.05}
		grid.Mix = []float64{0.5, 0.75, 1, 1.25, 1.5, 1.75, 2}
	}
	if method == batch.Tracking {
		grid.MaxIter[0] /= 2 // It sends two vectors in a round.
	}
	opts := sweep.Options{Options: batch.Options{Trace: true}}
	rows, err := sweep.Family(context.Background(), family.Family{Kind: family.LeastSquares}, problems, grid, opts)
	if err != nil {
		return sweep.Row{}, err
	}
	var best *sweep.Row
	for i := range rows {
		if row := &rows[i]; row.Failed == 0 && (best == nil || finalError(row) < finalError(best)) {
			best = row
		}
	}
	if best == nil {
		return sweep.Row{}, fmt.Errorf("%v failed at every setting", method)
	}
	best.Setting.MaxIter = nil // The legend has no need of it.
	return *best, nil
}

func finalError(row *sweep.Row) float64 { return row.Curve[len(row.Curve)-1].RMSError }
