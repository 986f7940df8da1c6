package size

import (
	"fmt"
	"sync/atomic"
)

// DefaultLimit is the most memory that one problem may need, unless another limit is set.
const DefaultLimit = 2 << 30

// Origin says where a limit came from, in words that follow its amount.
type Origin string

// The origins of a command's limit.
const (
	FromDefault Origin = "by default; --max-memory raises it"
	FromFlag    Origin = "as --max-memory sets it"
	FromUlimit  Origin = "to fit within ulimit -v"
)

type processLimit struct {
	bytes  int64
	origin Origin
}

// process is global because ulimit -v is, and because refusals are made deep inside
// packages whose callers give them only a number.
var process atomic.Pointer[processLimit]

// SetLimit records the limit of a whole process. Only a main package should call it.
func SetLimit(bytes int64, origin Origin) { process.Store(&processLimit{bytes, origin}) }

// Limit returns what SetLimit was given, or else DefaultLimit.
func Limit() int64 {
	if p := process.Load(); p != nil {
		return p.bytes
	}
	return DefaultLimit
}

// Describe writes a memory limit. If it is that of the process, it adds where it came from.
func Describe(limit int64) string {
	text := Format(float64(limit)) + " (max-memory)"
	if p := process.Load(); p != nil && p.bytes == limit {
		text += " " + string(p.origin)
	}
	return text
}

// Exceeded returns the error for something that needs more memory than a problem
// may have. The subject is plural.
func Exceeded(subject string, need float64, limit int64) error {
	return fmt.Errorf("%s need %s of memory, and the limit is %s", subject, Format(need), Describe(limit))
}
