package jsonl

// kind is the sort of value that comes next.
type kind uint8

const (
	broken kind = iota // A syntax error.
	object
	array
	text
	number
	boolean
	null
)

func (k kind) String() string {
	return [...]string{"broken JSON", "an object", "an array", "a string", "a number", "a boolean", "null"}[k]
}

// tokens is a JSON text that is read in order. After a syntax error every value
// is broken and every container is at its end.
type tokens interface {
	peek() kind

	// enter moves into an object or an array.
	enter()
	// key moves to the value of the next member, or past the end of the object.
	// The name is valid until the next string is read.
	key() (name []byte, ok bool)
	// more moves to the next element, or past the end of the array.
	more() bool

	number() float64
	// numbers appends the next elements of an array to dst, for as long as they are
	// numbers and fit its capacity. It may stop sooner.
	numbers(dst []float64) []float64
	text() []byte
	skip()

	// raw returns a scanner at the value of the member that key has just reached.
	// The caller reads the value from there, and not from these tokens.
	raw() *scanner
}
