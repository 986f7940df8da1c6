package jsonl

import (
	"strconv"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/jsonw"
)

// appendResult appends the result line for a problem.
func appendResult(dst []byte, line *Line, r *batch.Result) []byte {
	dst = append(dst, '{')
	if line.ID != nil {
		dst = append(jsonw.Key(dst, "id"), line.ID...)
	}
	if line.File != "" {
		dst = jsonw.String(jsonw.Key(dst, "file"), line.File)
	}
	dst = jsonw.Int(jsonw.Key(dst, "line"), int64(line.Number))
	dst = append(append(append(dst, `,"status":"`...), r.Status.String()...), '"')
	if r.Err != nil {
		dst = jsonw.String(jsonw.Key(dst, "error"), r.Err.Error())
	} else {
		dst = appendAnswer(dst, &line.Problem, r)
	}
	if line.Meta != nil {
		dst = append(jsonw.Key(dst, "meta"), line.Meta...)
	}
	return append(dst, "}\n"...)
}

func appendAnswer(dst []byte, p *batch.Problem, r *batch.Result) []byte {
	dst = jsonw.Int(jsonw.Key(dst, "iterations"), int64(r.Iterations))
	if r.Status == batch.Cycle {
		dst = jsonw.Int(jsonw.Key(dst, "period"), int64(r.Period))
	}
	dst = jsonw.Floats(jsonw.Key(dst, "x"), r.X)
	dst = jsonw.Float(jsonw.Key(dst, "objective"), r.Objective)
	if r.Status == batch.MaxIter {
		dst = jsonw.Float(jsonw.Key(dst, "spread"), r.Spread)
	}
	if p.Refine.To > 0 {
		dst = jsonw.Float(jsonw.Key(dst, "delta"), r.Delta)
	}
	if p.MaxLevel > 0 {
		dst = strconv.AppendBool(jsonw.Key(dst, "clamped"), r.Clamped)
	}
	if r.Analysis != nil {
		dst = appendAnalysis(dst, r.Analysis, r.Status == batch.Converged && r.Delta > 0)
	}
	if r.State != nil {
		dst = append(jsonw.Key(dst, "state"), '{')
		dst = append(appendStart(dst, r.State.X0, r.State.Alpha0), '}')
	}
	if r.Trace != nil {
		dst = jsonw.Array(jsonw.Key(dst, "trace"), r.Trace, appendTracePoint)
	}
	return dst
}

func appendAnalysis(dst []byte, a *batch.Analysis, bounded bool) []byte {
	dst = jsonw.Floats(jsonw.Key(dst, "optimum"), a.Optimum)
	if a.Optimum == nil {
		dst = jsonw.String(jsonw.Key(dst, "optimum_reason"), a.Reason)
	}
	dst = jsonw.Float(jsonw.Key(dst, "distance"), a.Distance)
	dst = jsonw.Int(jsonw.Key(dst, "bits"), a.Bits)
	if bounded {
		dst = jsonw.Float(jsonw.Key(dst, "bound"), a.Bound)
		dst = jsonw.Float(jsonw.Key(dst, "published_bound"), a.PublishedBound)
		dst = jsonw.Float(jsonw.Key(dst, "rate"), a.Rate)
		dst = jsonw.Float(jsonw.Key(dst, "published_iterations"), a.PublishedIterations)
	}
	return dst
}

func appendStart(dst []byte, x0, alpha0 [][]float64) []byte {
	if x0 != nil {
		dst = jsonw.Matrix(jsonw.Key(dst, "x0"), x0)
	}
	if alpha0 != nil {
		dst = jsonw.Matrix(jsonw.Key(dst, "alpha0"), alpha0)
	}
	return dst
}

func appendTracePoint(dst []byte, p batch.TracePoint) []byte {
	dst = jsonw.Float(append(dst, `{"max_error":`...), p.MaxError)
	dst = jsonw.Float(jsonw.Key(dst, "rms_error"), p.RMSError)
	return append(jsonw.Int(jsonw.Key(dst, "bits"), p.Bits), '}')
}
