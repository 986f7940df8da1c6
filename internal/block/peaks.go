package block

import (
	"github.com/qbatch/qbatch/internal/private"
	"github.com/qbatch/qbatch/kernels"
)

// Peaks follows the largest size that each coordinate of each lane has had, at any agent.
type Peaks struct {
	b    *Block
	rows []kernels.Row
}

// NewPeaks returns peaks of zero.
func NewPeaks(b *Block) Peaks { return Peaks{b, make([]kernels.Row, b.Dim)} }

// Reset sets a lane's peaks to zero.
func (p *Peaks) Reset(l *Lane) { p.b.Zero(p.rows, l) }

// Add takes in a row for each coordinate of each group.
func (p *Peaks) Add(rows []kernels.Row) { p.b.Kernels.Peak(private.Key{}, p.rows, rows) }

// At returns a lane's peak in coordinate m.
func (p *Peaks) At(l *Lane, m int) (peak float64) {
	for _, size := range p.rows[m][l.First:][:min(l.Span(), p.b.Agents)] {
		peak = max(peak, size)
	}
	return peak
}

// Largest returns the largest of a lane's peaks.
func (p *Peaks) Largest(l *Lane) (peak float64) {
	for m := range p.rows {
		peak = max(peak, p.At(l, m))
	}
	return peak
}
