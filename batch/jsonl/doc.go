// Package jsonl turns JSON lines into problems, and results into JSON lines.
//
// [Solve] is the whole pipeline of "qbatch solve". [Read] only decodes, and
// [AppendProblem] writes a problem line. docs/format.md describes the lines.
//
// Input may be compressed with gzip or zstd, in UTF-8 or UTF-16, with any line
// ends, pretty-printed, or one top-level array. A bad line never affects another.
package jsonl
