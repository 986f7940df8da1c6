package results

import (
	"io"
	"slices"
	"strconv"
	"sync"

	"github.com/qbatch/qbatch/internal/jsonw"
	"github.com/qbatch/qbatch/internal/packed"
)

// NewLines returns a sink that writes a JSON line for each result, only whole ones at a time.
func NewLines(w io.Writer) Sink { return &lineSink{w: w} }

type lineSink struct {
	w     io.Writer
	parts sync.Pool
}

func (s *lineSink) NewPart() Part {
	part, ok := s.parts.Get().(*linePart)
	if !ok {
		return &linePart{sink: s}
	}
	part.text = part.text[:0]
	return part
}

type linePart struct {
	sink *lineSink
	text []byte
}

func (p *linePart) Add(label *Label, settings *packed.Settings, r *packed.Result) {
	p.text = appendResult(p.text, label, settings, r)
}

func (p *linePart) Write() error {
	_, err := p.sink.w.Write(p.text)
	if cap(p.text) <= 1<<20 {
		p.sink.parts.Put(p)
	}
	return err
}

// appendResult appends the result line for a problem.
func appendResult(dst []byte, label *Label, settings *packed.Settings, r *packed.Result) []byte {
	dst = append(dst, '{')
	if label.ID != nil {
		dst = append(jsonw.Key(dst, "id"), label.ID...)
	}
	if label.File != "" {
		dst = jsonw.String(jsonw.Key(dst, "file"), label.File)
	}
	dst = jsonw.Int(jsonw.Key(dst, "line"), int64(label.Line))
	dst = append(dst, `,"status":"`...)
	dst = append(dst, r.Status.String()...)
	dst = append(dst, '"')
	if r.Err != nil {
		dst = jsonw.String(jsonw.Key(dst, "error"), r.Err.Error())
	} else {
		dst = appendAnswer(dst, settings, r)
	}
	if label.Meta != nil {
		dst = append(jsonw.Key(dst, "meta"), label.Meta...)
	}
	return append(dst, "}\n"...)
}

func appendAnswer(dst []byte, settings *packed.Settings, r *packed.Result) []byte {
	dst = jsonw.Int(append(dst, `,"iterations":`...), int64(r.Iterations))
	if r.Status == packed.Cycle {
		dst = jsonw.Int(jsonw.Key(dst, "period"), int64(r.Period))
	}
	dst = jsonw.Floats(append(dst, `,"x":`...), r.X)
	dst = jsonw.Float(append(dst, `,"objective":`...), r.Objective)
	if r.Status == packed.MaxIter {
		dst = jsonw.Float(jsonw.Key(dst, "spread"), r.Spread)
	}
	if settings.RefineTo > 0 {
		dst = jsonw.Float(jsonw.Key(dst, "delta"), r.Delta)
	}
	if settings.AutoRho && !settings.Method.TakesStep() {
		dst = jsonw.Float(jsonw.Key(dst, "rho"), r.Rho)
	}
	if settings.Limit() > 0 {
		dst = strconv.AppendBool(jsonw.Key(dst, "clamped"), r.Clamped)
	}
	if r.Warning != "" {
		dst = jsonw.String(jsonw.Key(dst, "warning"), r.Warning)
	}
	if r.More != nil {
		dst = appendMore(dst, r)
	}
	return dst
}

func appendMore(dst []byte, r *packed.Result) []byte {
	more := r.More
	if more.Outputs != nil {
		dst = jsonw.Floats(jsonw.Key(dst, "outputs"), more.Outputs)
		dst = jsonw.Float(jsonw.Key(dst, "imbalance"), more.Imbalance)
	}
	if more.Analysis != nil {
		dst = appendAnalysis(dst, more.Analysis, r.Status == packed.Converged && r.Delta > 0)
	}
	if more.X0 != nil {
		dst = append(jsonw.Key(dst, "state"), '{')
		dst = appendState(dst, "x0", more.X0, len(r.X))
		dst = appendState(dst, "alpha0", more.Alpha0, len(r.X))
		dst = append(dst, '}')
	}
	if more.Trace != nil {
		dst = jsonw.Array(jsonw.Key(dst, "trace"), more.Trace, appendTracePoint)
	}
	return dst
}

func appendAnalysis(dst []byte, a *packed.Analysis, bounded bool) []byte {
	dst = jsonw.Floats(jsonw.Key(dst, "optimum"), a.Optimum)
	if a.Optimum == nil {
		dst = jsonw.String(jsonw.Key(dst, "optimum_reason"), a.Reason)
	}
	dst = jsonw.Float(jsonw.Key(dst, "distance"), a.Distance)
	dst = jsonw.Float(jsonw.Key(dst, "worst_distance"), a.WorstDistance)
	dst = jsonw.Int(jsonw.Key(dst, "bits"), a.Bits)
	dst = jsonw.Int(jsonw.Key(dst, "messages"), a.Messages)
	if bounded {
		dst = jsonw.Float(jsonw.Key(dst, "bound"), a.Bound)
		dst = jsonw.Float(jsonw.Key(dst, "published_bound"), a.PublishedBound)
		dst = jsonw.Float(jsonw.Key(dst, "rate"), a.Rate)
		dst = jsonw.Float(jsonw.Key(dst, "published_iterations"), a.PublishedIterations)
	}
	return dst
}

// appendState appends a member with dim numbers for each agent, unless there are none.
func appendState(dst []byte, key string, numbers []float64, dim int) []byte {
	if numbers == nil {
		return dst
	}
	return jsonw.Matrix(jsonw.Key(dst, key), slices.Collect(slices.Chunk(numbers, dim)))
}

func appendTracePoint(dst []byte, p packed.TracePoint) []byte {
	dst = jsonw.Float(append(dst, `{"max_error":`...), p.MaxError)
	dst = jsonw.Float(jsonw.Key(dst, "rms_error"), p.RMSError)
	dst = jsonw.Int(jsonw.Key(dst, "bits"), p.Bits)
	return append(dst, '}')
}
