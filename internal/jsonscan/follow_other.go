//go:build !amd64 || purego

package jsonscan

func follow(dst []float64, text []byte, pos int, p *Pattern, turn int) (count, end, next int) {
	return followGo(dst, text, pos, p, turn)
}
