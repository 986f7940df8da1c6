package main

import (
	"encoding/json"
	"os"
	"reflect"
	"testing"

	"github.com/qbatch/qbatch/batch"
	"github.com/qbatch/qbatch/qbeam"
)

// TestDefaultsReachTheWorkers checks that settings survive the JSON in which they travel.
func TestDefaultsReachTheWorkers(t *testing.T) {
	for _, text := range []string{
		`{"delta":0.1,"rho":2,"quantizer":"dither","seed":9007199254740993,"link_loss":0.25}`,
		`{"delta":1,"refine":{"to":0.01,"factor":2},"method":"linearized"}`,
		`{"delta":1,"rho":"auto","silent":true,"header_bits":16,"censor":{"threshold":30,"decay":0.85}}`,
	} {
		sent, err := parseDefaults(text)
		if err != nil || sent.Delta == 0 {
			t.Fatalf("%s gave %+v, %v", text, sent, err)
		}
		var received batch.Problem
		encoded, err := json.Marshal(sent)
		if err == nil {
			err = json.Unmarshal(encoded, &received)
		}
		if err != nil || !reflect.DeepEqual(received, sent) {
			t.Errorf("%s arrived as %+v, %v", text, received, err)
		}
	}
	for _, text := range []string{"", "0.1", `{"detla":1}`} {
		if _, err := parseDefaults(text); err == nil {
			t.Errorf("%q gave no error", text)
		}
	}
}

func TestGraphText(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("utf16.csv", []byte("\xff\xfe0\x00,\x001\x00"), 0o666); err != nil {
		t.Fatal(err)
	}
	for arg, want := range map[string]string{"": "", "ring": "ring", "[[0,1]]": "[[0,1]]", "utf16.csv": "\ufeff0,1"} {
		if got, err := graphText(arg); got != want || err != nil {
			t.Errorf("%q gave %q, %v", arg, got, err)
		}
	}
}

func TestReadManifest(t *testing.T) {
	folder := t.TempDir()
	manifest := `{"problems":5,"warnings":4,"first_warning":"line 2"}
{"problems":3,"invalid":1,"first_error":"line 7"}
{"problems":2,"overflow":2,"first_error":"line 9"}
`
	if err := os.WriteFile(folder+"/_SUCCESS", []byte(manifest), 0o666); err != nil {
		t.Fatal(err)
	}
	got, err := readManifest(t.Context(), folder+"/")
	if want := (qbeam.Part{Problems: 10, Invalid: 1, Overflow: 2, FirstError: "line 7", Warnings: 4, FirstWarning: "line 2"}); got != want || err != nil {
		t.Errorf("got %+v, %v", got, err)
	}
}
