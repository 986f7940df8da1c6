//go:build !amd64 || purego

package jsonscan

const hasShortRun = false

func shortRun([]float64, []byte) (count, end int) { return 0, 0 }
