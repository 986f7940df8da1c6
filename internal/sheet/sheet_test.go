package sheet

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
)

func open(r io.Reader, limit int64, opts Options) (*Table, error) {
	text, err := NewText(r, &Budget{Limit: limit})
	if err != nil {
		return nil, err
	}
	return Open(text, opts)
}

// readTwo returns a table's columns "site" and "value" as text, and its notes.
func readTwo(r io.Reader, opts Options) (cells, notes string, err error) {
	table, err := open(r, 1<<20, opts)
	if err != nil {
		return "", "", err
	}
	site, err := table.Find("site")
	if err != nil {
		return "", "", err
	}
	value, err := table.Find("value")
	if err != nil {
		return "", "", err
	}
	sites, values := table.Labels(site), table.Numbers(value)
	if err := table.Read(); err != nil {
		return "", "", err
	}
	var rows []string
	for row, x := range values.Values {
		rows = append(rows, fmt.Sprintf("%s=%v", sites.At(row), x))
	}
	return strings.Join(rows, " "), strings.Join(table.Notes, "\n"), table.Check(values)
}

func compress(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text)) // A buffer does not fail.
	_ = w.Close()
	return packed.String()
}

func utf16(text string) string {
	encoded, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	return encoded
}

const clean = "site,value\nZoë,1234.5\nb,-2\n"

// spellingsOfClean has the same table as programs write it, and the note that each must get.
var spellingsOfClean = map[string]struct{ text, note string }{
	"clean":           {clean, ""},
	"gzip":            {compress(clean), ""},
	"Excel":           {"\ufeffsite,value\r\nZoë,1234.5\r\nb,-2\r\n,\r\n", ""},
	"old Mac":         {"site,value\rZoë,1234.5\r\rb,-2", ""},
	"German":          {"Site;VALUE\nZo\xeb;1.234,5\nb;-2\n", "row 2 is not UTF-8"},
	"French":          {"site;value\nZoë;1\u202f234,5\nb;\u22122\n", ""},
	"Swiss":           {"site;value\nZoë;1'234.5\nb;-2\n", ""},
	"Unicode text":    {utf16("site\tvalue\r\nZoë\t1234,5\r\nb\t-2\r\n"), ""},
	"hint":            {"sep=|\nsite|value\nZoë|1234.5\nb|-2\n", ""},
	"quotes":          {`"site", "value"` + "\n" + `" Zoë" , "1,234.5"` + "\n" + `"b",-2E0`, ""},
	"decomposed":      {"site,value\nZoe\u0308,1234.5\nb,-2\n", ""},
	"aligned":         {"  site   value\n  Zoë \t1234.5 \n  b   -2\n", ""},
	"pandas":          {",site,value\n0,Zoë,1234.5\n1,b,-2.0\n", ""},
	"R write.table":   {`"site" "value"` + "\n" + `"1" "Zoë" 1234.5` + "\n" + `"2" "b" -2`, ""},
	"R with commas":   {`"site","value"` + "\n" + `"1","Zoë",1234.5` + "\n" + `"2","b",-2`, ""},
	"R unquoted":      {"site,value\n1,Zoë,1234.5\n2,b,-2", ""},
	"totals and mean": {clean + "Total,1232.5\nAverage,616.25\n", "row 5 was skipped as a row of totals"},
	"unit in name":    {"Site,Value (°C)\nZoë,1234.5\nb,-2\n", ""},
	"title":           {"The value of each site, by Ann;\n;\nsite;value\nZoë;1234,5\nb;-2\n", "the table starts in row 3"},
	"comments":        {"# site: all\n# value, raw\n" + clean + "# end\n", "skipped: 1, the first in row 6"},
	"groups":          {"Where,,What\nsite,floor,value\nZoë,1,1234.5\nb,2,-2\n", "the table starts in row 2"},
	"units":           {"site,value\n,kW\nZoë,1234.5\nb,-2\n", "row 2 has no numbers"},
	"totals":          {clean + "Total,1232.5\n", "row 4 was skipped as a row of totals"},
	"joined":          {"site,value\nZoë,1234.5\n\ufeffsite,value\nb,-2\n", "the first in row 3"},
	"fenced":          {"```csv\n" + clean + "```\n", ""},
	"break in a cell": {"site,value,remark\nZoë,1234.5,\"one\n\"\"two\"\", 3\"\nb,-2\n", ""},
}

func TestSpellings(t *testing.T) {
	for name, c := range spellingsOfClean {
		for _, names := range [][]string{{"site", "value"}, nil} {
			cells, notes, err := readTwo(iotest.OneByteReader(strings.NewReader(c.text)), Options{Names: names})
			if err != nil || cells != "Zoë=1234.5 b=-2" || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
				t.Errorf("%s, looking for %v: got %q, notes %q, error %v", name, names, cells, notes, err)
			}
		}
	}
}

func TestDecimalMarks(t *testing.T) {
	for _, c := range []struct {
		text       string
		decimal    byte
		want, note string
	}{
		{"site,value\na,1.234", 0, "a=1.234", ""},
		{"site;value\na;1.234\nb;0.5", 0, "a=1.234 b=0.5", ""},
		{"site;value\na;1.234\nb;0,5", 0, "a=1234 b=0.5", `row 2, column "value": 1.234 was read as 1234`},
		{"site;value\na;-1.001\nb;1.000.000", 0, "a=-1001 b=1e+06", "--decimal point reads it as -1.001"},
		{"site,value\na,\"1,234\"\nb,0.5", 0, "a=1234 b=0.5", "was read as 1234"},
		{"site;value\na;1,234", 0, "a=1.234", "--decimal point reads it as 1234"},
		{"site\tvalue\na\t1.234", 0, "a=1.234", "--decimal comma reads it as 1234"},
		{"site;value\na;1.234", '.', "a=1.234", ""},
		{"site;value\na;1.234", ',', "a=1234", ""},
		{"site;value\na;0.234\nb;1234.567", 0, "a=0.234 b=1234.567", ""},
		{"site,value,remark\na,21,5,", 0, "a=21", "row 2 has more commas"},
		{"site,value\na,NA\nb,\nc\n#1,TRUE\nTotal,3\n\"e\" wing,-", 0, `a=NaN b=NaN c=NaN #1=1 Total=3 "e" wing=NaN`, "row 6 looks like a row of totals"},
	} {
		cells, notes, err := readTwo(strings.NewReader(c.text), Options{Decimal: c.decimal})
		if err != nil || cells != c.want || !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
			t.Errorf("%q: got %q, notes %q, error %v", c.text, cells, notes, err)
		}
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"":                                      "the file is empty",
		"site,value\n":                          "no data below its header in row 1",
		"PK\x03\x04":                            "save the sheet as CSV",
		`{"agents":[]}`:                         "it is JSON",
		compress(clean)[:30]:                    "cut short",
		"Sensor,Value\na,1":                     `no column "site"; row 1 names the columns "Sensor", "Value"`,
		"site,Value,VALUE\na,1,2":               "names both column 2 and column 3",
		"a,1.5\nb,2.5":                          "the table has no header, so its columns are 1 to 2",
		"7,8\n1,2":                              "give --header 1 or --header none",
		"site;value\na;2\nb;1.234":              `row 3, column "value": 1.234 is 1.234 with --decimal point, and 1234 with --decimal comma`,
		"site,value\na,\"1,234\"":               "1,234 is 1.234 with --decimal comma",
		"site;value\na;1,5\nb;1.5\nc;1,234":     "give one of them",
		"site,value\na,1,5\nb,2,5":              "row 2 has 3 cells, but the table has 2 columns",
		"site,value\na,1\nb,about 2":            `row 3, column "value": "about 2" is not a number`,
		"site,value\na,1\nb,1e999":              "is not a finite number",
		"site,value\na,1\nb,31.01.2024":         "is not a number",
		"site,value\na,1\nb,1 2":                "is not a number",
		"site,value\na,1\nb,0x10":               "is not a number",
		"site,value\n\"a,1\nb,2\n\"c\",3":       "row 2, column 1: the opening quote is not closed",
		clean + strings.Repeat("x", 1<<15):      "row 4 is longer than 16 KiB",
		clean + strings.Repeat("a,1\n", 50_000): "more memory than the limit, which is 1 MiB",
	} {
		if _, _, err := readTwo(strings.NewReader(text), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got the error %v, want %q", text, err, want)
		}
	}
}

func TestHeaders(t *testing.T) {
	for _, c := range []struct {
		text   string
		header int
		want   string
		rows   int
	}{
		{"0,1,2\n5,6,7", 0, `"0", "1", "2"`, 1},
		{",0,1\n0,6,7", 0, `1, "0", "1"`, 1},
		{"hour,101,102\n1,6,7", 0, `"hour", "101", "102"`, 1},
		{"# a b\n1.5 2\n3 4", 0, `"a", "b"`, 2},
		{"# a,b\n1,2\n3,4", 0, `"a", "b"`, 2},
		{"#,b\n1,2\n3,4", 0, `"#", "b"`, 2},
		{"# made by a logger\n1.5 2\n3 4", 0, "1, 2", 2},
		{"1.5,,,\n1,2,3,4\n1,2,3,4", 0, "1, 2, 3, 4", 3},
		{"7,8\n1,2", 1, `"7", "8"`, 1},
		{"7,8\n1,2", NoHeader, "1, 2", 2},
		{"\"stray\nx,y\na,b\n1,2", 3, `"a", "b"`, 1},
	} {
		table, err := open(strings.NewReader(c.text), 1<<20, Options{Header: c.header})
		if err == nil {
			err = table.Read()
		}
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if got := List(table.Columns); got != c.want || len(table.Rows) != c.rows {
			t.Errorf("%q: the columns are %s, with %d rows", c.text, got, len(table.Rows))
		}
	}
}

func TestLIBSVM(t *testing.T) {
	for text, want := range map[string]string{
		"# made up\n+1\n-1 qid:4 1:0.5 3:2 # why\n": "label[1 -1] 1[0 0.5] 2[0 0] 3[0 2] ",
		"2.5 0:1\r\n3 1:1e3":                        "label[2.5 3] 0[1 0] 1[0 1000] ",
		"1 1:1\n1 2:1 2:3":                          "row 2: feature 2 follows feature 2",
		"1 1:1\n1 2:nan":                            `row 2: "2:nan" is not`,
		"1 1:1\n1,2 2:1":                            `row 2: the label "1,2"`,
		"1 2000000000:1":                            "2000000000 features, with their zeros, need",
		"1,12:30,5\n":                               "not LIBSVM",
	} {
		content, err := NewText(strings.NewReader(text), &Budget{Limit: 1 << 20})
		if err != nil {
			t.Fatal(err)
		}
		got := "not LIBSVM"
		if IsLIBSVM(content) {
			table, columns, err := ReadLIBSVM(content)
			got = fmt.Sprint(err)
			for _, c := range columns {
				got += fmt.Sprintf("%s%v ", table.Columns[c.Column].Name, c.Values)
			}
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

// FuzzTable checks that any text gives an error, or columns of one length with no infinity.
func FuzzTable(f *testing.F) {
	for _, c := range spellingsOfClean {
		f.Add(c.text, int8(0))
	}
	f.Add("# 0", int8(NoHeader))
	f.Add("1 1:2 3:4\n", int8(1))
	f.Fuzz(func(t *testing.T, content string, header int8) {
		text, err := NewText(strings.NewReader(content), &Budget{Limit: 1 << 18})
		if err != nil {
			return
		}
		var table *Table
		var columns []*Numbers
		if IsLIBSVM(text) {
			table, columns, err = ReadLIBSVM(text)
		} else if table, err = Open(text, Options{Header: max(int(header), NoHeader), Names: []string{"site"}}); err == nil {
			for i := range table.Columns {
				columns = append(columns, table.Numbers(i))
			}
			err = table.Read()
		}
		if err != nil {
			return
		}
		for _, c := range columns {
			if len(c.Values) != len(table.Rows) || len(c.Values) == 0 {
				t.Fatalf("%d values for %d rows", len(c.Values), len(table.Rows))
			}
			for _, x := range c.Values {
				if math.IsInf(x, 0) {
					t.Fatal("an infinite value")
				}
			}
		}
	})
}

// FuzzRoundTrip checks that what encoding/csv writes is read back.
func FuzzRoundTrip(f *testing.F) {
	f.Add(`a "b"; c`, 1234.5, true)
	f.Add("two\nlines,", -1e-300, false)
	f.Fuzz(func(t *testing.T, name string, x float64, european bool) {
		isOdd := func(c rune) bool { return c > '~' || c < ' ' && c != '\n' }
		if strings.ContainsFunc(name, isOdd) || len(name) > 1000 || math.IsInf(x, 0) {
			return
		}
		name = "s" + name + "."
		var text bytes.Buffer
		w := csv.NewWriter(&text)
		value := strconv.FormatFloat(x, 'g', -1, 64)
		if european {
			w.Comma, value = ';', strings.Replace(value, ".", ",", 1)
		}
		if err := w.WriteAll([][]string{{"site", "value"}, {name, value}}); err != nil {
			t.Fatal(err)
		}
		got, _, err := readTwo(&text, Options{Names: []string{"site", "value"}})
		if want := fmt.Sprintf("%s=%v", name, x); err != nil || got != want {
			t.Fatalf("got %q and the error %v, want %q", got, err, want)
		}
	})
}
