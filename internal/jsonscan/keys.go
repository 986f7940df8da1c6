package jsonscan

import (
	"errors"
	"fmt"
	"strings"

	"github.com/qbatch/qbatch/internal/phrase"
)

// KeySet is the keys that an object may have.
type KeySet []string

// Members keeps track of the keys that an object has had.
type Members uint64

// Has reports whether the object has had a key.
func (m Members) Has(key int) bool { return m>>key&1 != 0 }

// Add returns the index of a key, in any letter case, unless it is unknown or
// repeated.
func (m *Members) Add(keys KeySet, name []byte) (int, error) {
	for i, key := range keys {
		if len(key) == len(name) && key[0]|0x20 == name[0]|0x20 && (key == string(name) || strings.EqualFold(key, string(name))) {
			if m.Has(i) {
				return 0, Within("."+key, errors.New("is given twice"))
			}
			*m |= 1 << i
			return i, nil
		}
	}
	return 0, keys.unknown(string(name))
}

// unknown returns the error for a key that is not in the set.
func (keys KeySet) unknown(name string) error {
	nearest, distance := phrase.Nearest(name, keys)
	if distance <= max(min(len(name), 40), len(nearest))/2 {
		return fmt.Errorf("unknown key %.40q; did you mean %q?", name, nearest)
	}
	return fmt.Errorf("unknown key %.40q; the nearest is %q, of %s", name, nearest, strings.Join(keys, ", "))
}
