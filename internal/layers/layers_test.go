package layers

import (
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/qbatch/qbatch/"

// layers has the solver's packages from the bottom up. One may import only those of lower layers.
var layers = [][]string{
	{"internal/enum", "internal/private", "internal/size", "internal/strict"},
	{"internal/random"},
	{"csr"},
	{"kernels"},
	{"internal/packed", "internal/spectral"},
	{"internal/central"},
	{"internal/analysis", "internal/penalty"},
	{"internal/warning", "internal/block"},
	{"internal/xstep", "internal/wire", "internal/monitor"},
	{"internal/method"},
	{"internal/schedule"},
	{"batch"},
}

// imports returns the packages of this module that a package imports outside its tests, for any CPU.
func imports(t *testing.T, name string) (found []string) {
	files, err := filepath.Glob(filepath.Join("..", "..", name, "*.go"))
	if err != nil || len(files) == 0 {
		t.Fatalf("%s has no files: %v", name, err)
	}
	for _, path := range files {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value) // The parser has checked it.
			if rest, ours := strings.CutPrefix(imported, module); ours && !slices.Contains(found, rest) {
				found = append(found, rest)
			}
		}
	}
	return found
}

func TestImportsPointDown(t *testing.T) {
	for i, layer := range layers {
		below := slices.Concat(layers[:i]...)
		for _, name := range layer {
			for _, imported := range imports(t, name) {
				if !slices.Contains(below, imported) {
					t.Errorf("%s imports %s, which is not in a layer below it", name, imported)
				}
			}
		}
	}
}
