package graphfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/qbatch/qbatch/internal/graphspec"
	"github.com/qbatch/qbatch/internal/graphtable"
	"github.com/qbatch/qbatch/internal/matpower"
)

const accepted = "a graph may be an edge list, an adjacency matrix, JSON, GML, GraphML, GEXF, DOT, Matrix Market, " +
	"a MATPOWER case or, with --radius, a table of positions"

// refuse returns the error for a format that is not read.
func refuse(what string) error {
	return fmt.Errorf("this is %s, which is not read; %s", what, accepted)
}

// signature is how the files of a format start.
type signature struct{ start, format string }

var binaryFormats = [...]signature{
	{"PK\x03\x04", "a zip archive, such as an .xlsx or .npz file"},
	{"\xd0\xcf\x11\xe0", "an .xls workbook"},
	{"MATLAB 5.0", "a MATLAB .mat file"},
	{"MATLAB 7.3", "a MATLAB .mat file"},
	{"\x89HDF", "an HDF5 file"},
	{"\x89PNG", "a PNG picture"},
	{"%PDF-", "a PDF document"},
	{"PAR1\x15", "a Parquet file"},
	{"\x80\x03", "a Python pickle"},
	{"\x80\x04", "a Python pickle"},
	{"\x80\x05", "a Python pickle"},
}

// textFormats are matched in lower case, against the first line that is not a comment.
var textFormats = [...]signature{
	{"*vertices", "a Pajek network"},
	{"*network", "a Pajek network"},
	{">>graph6<<", "a graph6 file"},
	{">>sparse6<<", "a sparse6 file"},
	{"leda.graph", "a LEDA graph"},
	{"nodedef>", "a GDF file"},
	{"dl n=", "a UCINET DL file"},
	{"(tlp ", "a Tulip file"},
	{"?sndlib", "an SNDlib network"},
	{"version https://git-lfs", "a Git LFS pointer"},
}

// refuseBinary returns an error if a file that starts so is not text.
func refuseBinary(start string) error {
	for _, s := range binaryFormats {
		if strings.HasPrefix(start, s.start) {
			return refuse(s.format)
		}
	}
	if strings.Contains(start, "\x00") {
		return refuse("a binary file")
	}
	return nil
}

// parse reads text in whichever format it has, and returns the name of that.
func (b *builder) parse(text string, opts Options) (format string, err error) {
	format, read := recognise(text)
	switch {
	case read == nil && opts.Radius > 0:
		return "positions", graphtable.ReadPositions(b.Builder, text, opts.Header, opts.Radius)
	case read == nil:
		format, err = graphtable.Read(b.Builder, text, opts.Header)
		if errors.Is(err, graphtable.ErrNoEdges) {
			err = fmt.Errorf("%w; %s", err, accepted)
		}
		return format, err
	case opts.Radius > 0:
		return "", fmt.Errorf("--radius needs a table of positions, but this is %s", cmp.Or(format, "the name of a graph"))
	}
	err = read(b, text)
	if err != nil && format != "" && format != "JSON" {
		err = fmt.Errorf("%s: %w", format, err)
	}
	return format, err
}

// recognise returns the format of text and its reader, or nil for a table.
func recognise(text string) (format string, read func(*builder, string) error) {
	trimmed := strings.TrimSpace(text)
	code := skipComments(trimmed)
	start := strings.ToLower(code[:min(len(code), 64)])
	for _, s := range textFormats {
		if strings.HasPrefix(start, s.start) {
			return "", func(*builder, string) error { return refuse(s.format) }
		}
	}
	switch {
	case graphspec.IsName(strings.Trim(trimmed, `"`)):
		return "", (*builder).readName
	case strings.HasPrefix(trimmed, "{"), strings.HasPrefix(trimmed, "["), strings.HasPrefix(code, "{") && strings.HasSuffix(code, "}"):
		return "JSON", (*builder).readJSON
	case isXML(trimmed) && strings.Contains(trimmed[:min(len(trimmed), 4096)], "<gexf"):
		return "GEXF", (*builder).readXML
	case isXML(trimmed):
		return "GraphML", (*builder).readXML
	case hasPrefixFold(strings.TrimLeft(trimmed, "%"), "MatrixMarket"):
		return "Matrix Market", (*builder).readMatrixMarket
	case isDOT(code):
		return "DOT", (*builder).readDOT
	case isGML(text):
		return "GML", (*builder).readGML
	case strings.Contains(text, "[") && matpower.Is(text):
		return "MATPOWER", (*builder).readCase
	case isDIMACS(code):
		return "", func(*builder, string) error { return refuse("a DIMACS graph") }
	}
	return "", nil
}

// isXML tells XML from a table whose title or first name is in angle brackets.
func isXML(text string) bool {
	return strings.HasPrefix(text, "<") && (strings.HasSuffix(text, ">") || strings.HasPrefix(text, "<?") || strings.HasPrefix(text, "<graphml"))
}

func hasPrefixFold(text, prefix string) bool {
	return len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix)
}

// skipComments returns text from the first character that is not a space or in a comment.
func skipComments(text string) string {
	for {
		text = strings.TrimLeftFunc(text, unicode.IsSpace)
		switch {
		case strings.HasPrefix(text, "#"), strings.HasPrefix(text, "%"), strings.HasPrefix(text, "//"):
			_, text, _ = strings.Cut(text, "\n")
		case strings.HasPrefix(text, "/*"):
			_, text, _ = strings.Cut(text, "*/")
		default:
			return text
		}
	}
}

// isDIMACS reports whether a line such as "p edge 5 4" follows the comment lines of that format.
func isDIMACS(text string) bool {
	for line := range strings.Lines(text) {
		if line != "c\n" && !strings.HasPrefix(line, "c ") {
			fields := strings.Fields(line[:min(len(line), 80)])
			return len(fields) == 4 && fields[0] == "p" && slices.Contains([]string{"edge", "edges", "col", "sp", "max", "min", "tw"}, fields[1])
		}
	}
	return false
}

func (b *builder) readName(text string) error {
	if err := b.SetName(strings.Trim(strings.TrimSpace(text), `"`)); err != nil {
		return err
	}
	if caution := b.Caution(); caution != "" {
		b.Note("%s", caution)
	}
	return nil
}

func (b *builder) readJSON(text string) error {
	if err := b.Budget.Ask("the graph and its text", float64(len(text))); err != nil {
		return err
	}
	if err := b.ParseJSON([]byte(text), b.Budget); err != nil {
		return err
	}
	if b.Names != nil {
		return nil
	}
	err := b.NameNumbers(b.Budget)
	if err == nil && b.Listed() {
		b.NoteGaps()
	}
	return err
}
