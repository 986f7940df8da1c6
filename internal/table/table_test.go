package table

import (
	"math"
	"testing"
)

func TestFormats(t *testing.T) {
	table := Table{
		{Name: "name", Brief: "name", Cells: []Cell{Text("=1+1"), Text("007"), Text("a,\x1b.csv"), Text("")}},
		{Name: "mean_x", Brief: "x", Cells: []Cell{Number(-0.12345), Number(123456.7), Number(math.NaN()), Share(0.9999)}},
		{Name: "hidden", Brief: "", Cells: []Cell{Literal("true"), {}, {}, Text("@x")}},
	}
	for _, c := range [][2]string{
		{string(table.CSV()), "name,mean_x,hidden\n'=1+1,-0.12345,true\n'007,123456.7,\n\"a,\x1b.csv\",,\n,0.9999,'@x\n"},
		{string(table.Aligned(80)), "   name       x\n   =1+1  -0.123\n    007  123457\na,?.csv       -\n      -   99.9%\n"},
		{string(table[:2].JSON()), `{"name":"=1+1","mean_x":-0.12345}` + "\n" + `{"name":"007","mean_x":123456.7}` + "\n" +
			`{"name":"a,\u001b.csv","mean_x":null}` + "\n" + `{"name":null,"mean_x":0.9999}` + "\n"},
	} {
		if c[0] != c[1] {
			t.Errorf("got\n%s\nwant\n%s", c[0], c[1])
		}
	}
}

func TestNarrowTerminals(t *testing.T) {
	column := func(name string, spare int) Column {
		return Column{Brief: name, Cells: []Cell{Number(1)}, Spare: spare, Key: name == "key"}
	}
	table := Table{column("key", 0), column("aaaa", 0), column("bbbb", 2), column("cccc", 1), column("dddd", 0)}
	for width, want := range map[int]string{
		27: "key  aaaa  bbbb  cccc  dddd\n  1     1     1     1     1\n",
		26: "key  aaaa  cccc  dddd\n  1     1     1     1\n",
		15: "key  aaaa  dddd\n  1     1     1\n",
		14: "key  aaaa\n  1     1\n\nkey  dddd\n  1     1\n",
	} {
		if got := string(table.Aligned(width)); got != want {
			t.Errorf("in %d columns: got\n%s\nwant\n%s", width, got, want)
		}
	}
	long := Table{{Brief: "graph", Cells: []Cell{Text("/a/long/path/to/the/file/of/links.csv")}}}
	if got, want := string(long.Aligned(80)), "                  graph\n…/the/file/of/links.csv\n"; got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
