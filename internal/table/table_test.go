package table

import (
	"math"
	"testing"
)

func TestFormats(t *testing.T) {
	table := Table{
		{"name", "name", []Cell{Text("=1+1"), Text("007"), Text("a,\x1b.csv"), Text("")}},
		{"mean_x", "x", []Cell{Number(-0.12345), Number(123456.7), Number(math.NaN()), Share(0.9999)}},
		{"hidden", "", []Cell{Literal("true"), {}, {}, Text("@x")}},
	}
	for _, c := range [][2]string{
		{string(table.CSV()), "name,mean_x,hidden\n'=1+1,-0.12345,true\n'007,123456.7,\n\"a,\x1b.csv\",,\n,0.9999,'@x\n"},
		{string(table.Aligned()), "     name       x\n     =1+1  -0.123\n      007  123457\n  a,?.csv       -\n        -   99.9%\n"},
		{string(table[:2].JSON()), `{"name":"=1+1","mean_x":-0.12345}` + "\n" + `{"name":"007","mean_x":123456.7}` + "\n" +
			`{"name":"a,\u001b.csv","mean_x":null}` + "\n" + `{"name":null,"mean_x":0.9999}` + "\n"},
	} {
		if c[0] != c[1] {
			t.Errorf("got\n%s\nwant\n%s", c[0], c[1])
		}
	}
}
