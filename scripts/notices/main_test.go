package main

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestNotices(t *testing.T) {
	t.Chdir("../..")
	text, err := notices("linux", "amd64")
	if err != nil || !utf8.Valid(text) {
		t.Fatalf("the notices are not valid text: %v", err)
	}
	for _, want := range []string{
		"work of the FreeType Team", "The FreeType Project LICENSE", "SIL OPEN FONT LICENSE",
		"compress/zstd/internal/xxhash/LICENSE.txt", "gonum/THIRD_PARTY_LICENSES/Cephes-LICENSE",
	} {
		if !strings.Contains(string(text), want) {
			t.Errorf("the notices lack %q", want)
		}
	}
	for _, unwanted := range []string{"gpl.txt ====", "gzhttp/LICENSE", "qbatch"} {
		if strings.Contains(string(text), unwanted) {
			t.Errorf("the notices have %q", unwanted)
		}
	}
}
