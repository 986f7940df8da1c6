// Command notices prints the licences and credits that must go with a qbatch binary for one system.
// Run it at the root of the module:
//
//	go run ./scripts/notices GOOS GOARCH
package main

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// preface has the credit that the FreeType License requires.
const preface = `qbatch contains the code and the font of the projects below, under these licences.

It is based in part on the work of the FreeType Team, and uses Freetype-Go under the FreeType
License. Portions of this software are copyright © 2010 The FreeType Project (www.freetype.org).
All rights reserved.

The font of its figures is Liberation Sans, under the SIL Open Font License.
`

// notice matches the names of the files to reproduce. Freetype-Go keeps its licence in ftl.txt,
// beside the GPL that it offers as an alternative.
var notice = regexp.MustCompile(`(?i)^(.*-)?(licen[cs]e|copying|notice|patents|ftl)(-\w+)?(\.txt|\.md)?$`)

// noticeFolders are where modules keep further licences.
var noticeFolders = []string{"licenses", "LICENSES", "THIRD_PARTY_LICENSES"}

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: go run ./scripts/notices GOOS GOARCH")
		os.Exit(2)
	}
	text, err := notices(os.Args[1], os.Args[2])
	if err == nil {
		_, err = os.Stdout.Write(text)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "notices:", err)
		os.Exit(1)
	}
}

func notices(goos, goarch string) ([]byte, error) {
	// Each line has a package's folder, and the folder and the name of what it belongs to.
	const format = "{{if .Standard}}{{.Root}}\t{{.Root}}\tgo{{else if not .Module.Main}}{{.Dir}}\t{{.Module.Dir}}\t{{.Module.Path}}{{end}}"
	list := exec.Command("go", "list", "-deps", "-f", format, "./cmd/qbatch")
	list.Env = append(os.Environ(), "GOOS="+goos, "GOARCH="+goarch, "CGO_ENABLED=0")
	list.Stderr = os.Stderr
	out, err := list.Output()
	if err != nil {
		return nil, err
	}
	files := map[string]string{} // From a heading to a path.
	for line := range strings.Lines(string(out)) {
		fields := strings.Split(strings.TrimSpace(line), "\t")
		if len(fields) != 3 {
			continue
		}
		folder, root, module := fields[0], fields[1], fields[2]
		paths, err := find(folder, root)
		if err != nil {
			return nil, err
		}
		// Some distributions move Go's own licence. The modules at golang.org/x have the same one.
		if len(paths) == 0 && module != "go" {
			return nil, fmt.Errorf("found no licence for %s", folder)
		}
		for _, path := range paths {
			files[module+filepath.ToSlash(strings.TrimPrefix(path, root))] = path
		}
	}

	all := []byte(preface)
	for _, heading := range slices.Sorted(maps.Keys(files)) {
		text, err := os.ReadFile(files[heading])
		if err == nil && !utf8.Valid(text) {
			text, err = charmap.ISO8859_1.NewDecoder().Bytes(text)
		}
		if err != nil {
			return nil, err
		}
		all = fmt.Appendf(all, "\n==== %s ====\n\n%s\n", heading, bytes.TrimRight(text, "\r\n"))
	}
	return all, nil
}

// find returns the notices in a package's folder and in those above it, up to its module's root.
func find(folder, root string) (paths []string, err error) {
	folders := []string{root}
	for _, name := range noticeFolders {
		folders = append(folders, filepath.Join(root, name))
	}
	for ; len(folder) > len(root); folder = filepath.Dir(folder) {
		folders = append(folders, folder)
	}
	for _, folder := range folders {
		entries, err := os.ReadDir(folder)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for _, entry := range entries {
			if !entry.IsDir() && notice.MatchString(entry.Name()) {
				paths = append(paths, filepath.Join(folder, entry.Name()))
			}
		}
	}
	return paths, nil
}
