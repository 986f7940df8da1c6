package jsonscan

// Kind is the sort of value that comes next.
type Kind uint8

const (
	Broken Kind = iota // A syntax error.
	Object
	Array
	Text
	Number
	Boolean
	Null
)

func (k Kind) String() string {
	return [...]string{"broken JSON", "an object", "an array", "a string", "a number", "a boolean", "null"}[k]
}

// Tokens is a JSON text that is read in order. After a syntax error every value
// is broken and every container is at its end.
type Tokens interface {
	Peek() Kind

	// Enter moves into an object or an array.
	Enter()
	// Key moves to the value of the next member, or past the end of the object.
	// The name is valid until the next string is read.
	Key() (name []byte, ok bool)
	// More moves to the next element, or past the end of the array.
	More() bool
	// Empty moves past the object or the array that Peek has found, if it has nothing in it.
	Empty() bool

	Number() float64
	// Numbers appends the next elements of an array to dst, for as long as they are
	// Numbers and fit its capacity. It may stop sooner.
	Numbers(dst []float64) []float64
	Text() []byte
	Boolean() bool
	Skip()

	// Raw returns a scanner at the value of the member that key has just reached.
	// The caller reads the value from there, and not from these tokens.
	Raw() *Scanner
}
