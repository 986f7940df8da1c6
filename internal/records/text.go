package records

import (
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Text returns the content of r as UTF-8, whatever its compression and its Unicode
// encoding, and whether those bytes differ from r's. A byte order mark is kept.
// Well-known formats that are not text are refused by name.
func Text(r io.Reader) (text io.Reader, converted bool, err error) {
	content, compressed, err := Decompress(r)
	if err != nil {
		return nil, true, err
	}
	in := buffered(content)
	if err := refuseBinary(in); err != nil {
		return nil, true, err
	}
	var from encoding.Encoding
	switch {
	case startsWith(in, "\xff\xfe\x00\x00"), startsWith(in, "?\x00\x00\x00?\x00\x00\x00"):
		from = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case startsWith(in, "\x00\x00\xfe\xff"), startsWith(in, "\x00\x00\x00?\x00\x00\x00?"):
		from = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case startsWith(in, "\xff\xfe"), startsWith(in, "?\x00?\x00"):
		from = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case startsWith(in, "\xfe\xff"), startsWith(in, "\x00?\x00?"):
		from = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	default:
		return in, compressed, nil
	}
	return from.NewDecoder().Reader(in), true, nil
}

var byteOrderMark = []byte("\ufeff")

// TrimMark returns text without a leading byte order mark.
func TrimMark(text []byte) []byte { return bytes.TrimPrefix(text, byteOrderMark) }

// AppendUTF8 appends text to dst, and reads each byte that is not part of UTF-8 as Windows-1252.
// A file may have both, if it was joined from others.
func AppendUTF8(dst []byte, text string) []byte {
	for text != "" {
		c, n := utf8.DecodeRuneInString(text)
		if c == utf8.RuneError && n == 1 {
			c = charmap.Windows1252.DecodeByte(text[0])
		}
		dst = utf8.AppendRune(dst, c)
		text = text[n:]
	}
	return dst
}
