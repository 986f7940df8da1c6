package qbeam

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
)

// manifestName is the file that is written last, and lists the parts.
const manifestName = "_SUCCESS"

// outputName matches the parts, the manifest, and the temporary names that replace gives them.
// No other file is ever removed.
var outputName = regexp.MustCompile(`^(` + finalName + `|\.(` + finalName + `)\.[A-Z2-7]{26,})$`)

const finalName = `part-\d{5,}-\d{5,}-of-\d{5,}\.jsonl|` + manifestName

// contents returns the files in a folder, which need not exist, as folder/name.
func contents(ctx context.Context, folder string) ([]string, error) {
	if scheme(folder) != "" {
		literal := strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]").Replace(folder)
		return list(ctx, literal+"/*")
	}
	entries, err := os.ReadDir(folder + "/")
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = folder + "/" + entry.Name()
	}
	return names, err
}

// protect refuses inputs that a run would replace or remove, or that would pass for its parts.
// It knows a local file under any of its names.
func protect(ctx context.Context, inputs []string, folder string) error {
	existing, err := contents(ctx, folder)
	if err != nil {
		return err
	}
	atRisk := map[string]bool{}
	bySize := map[int64][]os.FileInfo{} // So that not every pair of files is compared.
	for _, name := range existing {
		if base := path.Base(name); !outputName.MatchString(base) && !strings.HasPrefix(base, "part-") {
			continue
		}
		atRisk[name] = true
		if info := localInfo(name); info != nil {
			bySize[info.Size()] = append(bySize[info.Size()], info)
		}
	}
	for _, name := range inputs {
		info := localInfo(name)
		same := func(other os.FileInfo) bool { return os.SameFile(info, other) }
		if atRisk[name] || info != nil && slices.ContainsFunc(bySize[info.Size()], same) {
			return fmt.Errorf("the input %s could be overwritten; choose another folder for the output", name)
		}
	}
	return nil
}

// localInfo returns nil unless the name leads to a local file.
func localInfo(name string) os.FileInfo {
	if scheme(name) != "" {
		return nil
	}
	info, err := os.Stat(name)
	if err != nil {
		return nil
	}
	return info
}

// removeOutputs removes those of a folder's output files whose base names are stale.
func removeOutputs(ctx context.Context, folder string, stale func(base string) bool) error {
	existing, err := contents(ctx, folder)
	if err != nil {
		return err
	}
	return using(ctx, folder+"/", func(fs filesystem.Interface) error {
		for _, name := range existing {
			if base := path.Base(name); !outputName.MatchString(base) || !stale(base) {
				continue
			}
			// Another attempt at this step may have been quicker.
			if err := remove(ctx, fs, name); err != nil && !errors.Is(err, os.ErrNotExist) {
				return err
			}
		}
		return nil
	})
}
