package sweep_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/internal/setting"
	"github.com/qbatch/qbatch/sweep"
)

func TestEverySettingIsAList(t *testing.T) {
	for _, key := range setting.All {
		text := map[setting.Kind]string{setting.Number: "0.5", setting.Count: "3", setting.Toggle: "true", setting.Object: key.Example}[key.Kind]
		if key.Kind == setting.Name {
			text = key.Names[1]
		}
		var grid sweep.Grid
		var got, want batch.Problem
		if err := grid.Add(key.Key, text); err != nil || key.Parse(&want, text) != nil {
			t.Fatalf("%s %s: %v", key.Key, text, err)
		}
		settings, err := grid.Settings()
		if err != nil || len(settings) != 1 {
			t.Fatal(settings, err)
		}
		settings[0].Apply(&got)
		if !reflect.DeepEqual(got, want) || !strings.HasPrefix(settings[0].String(), key.Key+"=") {
			t.Errorf("%s %s gives %v, and %+v", key.Key, text, settings[0], got)
		}
	}
}

func TestListsGoWhereTheyHaveAMeaning(t *testing.T) {
	for lists, want := range map[string]string{
		"rho 1,auto,2":                                     "rho=1|rho=auto|rho=2",
		"method admm,choco rho 1,auto mix 0.5":             "method=admm rho=1|method=admm rho=auto|method=choco mix=0.5",
		"quantizer round,top_k delta 1,2 keep 3":           "delta=1 quantizer=round|quantizer=top_k keep=3|delta=2 quantizer=round",
		"quantizer scaled,top_k word_bits 2,4 keep 1":      "quantizer=scaled word_bits=2|quantizer=scaled word_bits=4|quantizer=top_k keep=1",
		"link_loss 0,0.3 link_burst 5,9 censor 30:0.85":    "link_loss=0 censor=30 censor_decay=0.85|link_loss=0.3 link_burst=5|link_loss=0.3 link_burst=9",
		"delta 0,1 refine 0.1:2":                           "delta=0|delta=1 refine=0.1 refine_factor=2",
		"method admm,subgradient link_loss 0.3":            "method=admm link_loss=0.3|method=subgradient link_loss=0.3",
		"method admm step 0.1 quantizer scaled delta 0.25": "method=admm delta=0.25 step=0.1 quantizer=scaled", // To be refused.
	} {
		var grid sweep.Grid
		for words := strings.Fields(lists); len(words) > 0; words = words[2:] {
			for value := range strings.SplitSeq(words[1], ",") {
				if err := grid.Add(words[0], value); err != nil {
					t.Fatal(err)
				}
			}
		}
		settings, err := grid.Settings()
		var got []string
		for _, s := range settings {
			got = append(got, s.String())
		}
		if strings.Join(got, "|") != want || err != nil {
			t.Errorf("%s: got %s, %v", lists, strings.Join(got, "|"), err)
		}
	}
}

func TestApplyClearsWhatHasLostItsMeaning(t *testing.T) {
	p := batch.Problem{Method: batch.Choco, Step: 0.1, Mix: 0.3, Delta: 1, Seed: 7}
	sweep.Setting{Method: new(batch.ADMM), Quantizer: new(batch.TopK), Keep: new(2)}.Apply(&p)
	if want := (batch.Problem{Quantizer: batch.TopK, Keep: 2, Seed: 7}); !reflect.DeepEqual(p, want) {
		t.Errorf("got %+v", p)
	}
}

func ExampleGrid_Add() {
	var grid sweep.Grid
	for _, rho := range []string{"0.1", "auto", "-1"} {
		if err := grid.Add("rho", rho); err != nil {
			fmt.Println(rho, err)
		}
	}
	fmt.Println(grid.Settings())
	// Output:
	// -1 must be a positive number, or auto
	// [rho=0.1 rho=auto] <nil>
}
