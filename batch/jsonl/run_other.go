//go:build !amd64 || purego

package jsonl

func (s *scanner) run(dst []float64, text []byte) (count, end int) { return s.runGo(dst, text) }
