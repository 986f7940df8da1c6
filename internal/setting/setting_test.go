package setting

import (
	"reflect"
	"testing"

	"github.com/qbatch/qbatch/batch"
)

func TestFlags(t *testing.T) {
	for _, c := range []struct{ key, flag, text, json string }{
		{"delta", "1e-7", "1e-07", "1e-07"},
		{"rho", "0.5", "0.5", "0.5"},
		{"rho", "Auto", "auto", `"auto"`},
		{"max_iter", "1e4", "10000", "10000"},
		{"tol", "0", "5e-324", "5e-324"},
		{"method", "Dual-Averaging", "dual_averaging", `"dual_averaging"`},
		{"max_level", "5e9", "5000000000", "5000000000"},
		{"silent", "true", "true", "true"},
		{"censor", "30:0.85", "30:0.85", `{"threshold":30,"decay":0.85}`},
		{"censor", `{"decay":0.5, "threshold":2}`, "2:0.5", `{"threshold":2,"decay":0.5}`},
		{"refine", "0.001", "0.001", `{"to":0.001}`},
		{"refine", `{"To":0.5,"factor":3}`, "0.5:3", `{"to":0.5,"factor":3}`},
		{"refine", "0", "0", "{}"},
		{"seed", "18446744073709551615", "18446744073709551615", "18446744073709551615"},
		{"seed", "3e9", "3000000000", "3000000000"},
	} {
		var p, q batch.Problem
		s := Find(c.key)
		if err := s.Parse(&p, c.flag); err != nil {
			t.Errorf("--%s %s: %v", s.Flag(), c.flag, err)
		}
		s.Copy(&q, &p)
		if text, json := s.Text(&q), string(s.AppendJSON(nil, &q)); text != c.text || json != c.json {
			t.Errorf("--%s %s is %s and %s, want %s and %s", s.Flag(), c.flag, text, json, c.text, c.json)
		}
	}
}

func TestBadFlags(t *testing.T) {
	for key, flags := range map[string][]string{
		"delta": {"-1", "inf", "NaN", ""}, "rho": {"0", "automatic"}, "max_iter": {"0", "1.5", "1e300"},
		"method": {"newton"}, "silent": {"2"}, "sleep": {"1"}, "seed": {"-1", "0.5"},
		"censor": {"30", "30:1", "0:0.5", "30:0.5:1", `{"threshold":1}`},
		"refine": {"1:1", "1:0", "0:4", "-1", `{"too":1}`, `{"factor":2}`, "{"},
	} {
		for _, flag := range flags {
			if Find(key).Parse(new(batch.Problem), flag) == nil {
				t.Errorf("%s accepts %q", key, flag)
			}
		}
	}
}

func TestNumberReplacesAuto(t *testing.T) {
	p := batch.Problem{AutoRho: true}
	if err := Find("rho").SetNumber(&p, 2); err != nil || p.AutoRho || p.Rho != 2 {
		t.Errorf("got %v, %v and %v", p.AutoRho, p.Rho, err)
	}
}

// TestEveryField fails if batch.Problem gains a setting that the table lacks.
func TestEveryField(t *testing.T) {
	var from, to batch.Problem
	var fill func(v reflect.Value)
	fill = func(v reflect.Value) {
		switch {
		case v.Kind() == reflect.Struct:
			for i := range v.NumField() {
				fill(v.Field(i))
			}
		case v.Kind() == reflect.Bool:
			v.SetBool(true)
		case v.CanFloat() || v.CanInt() || v.CanUint():
			v.Set(reflect.ValueOf(1).Convert(v.Type()))
		}
	}
	fill(reflect.ValueOf(&from).Elem())
	from.Dim = 0
	for _, s := range All {
		if s.IsSet(&to) || !s.IsSet(&from) {
			t.Errorf("%s does not have a field of its own", s.Key)
		}
		s.Copy(&to, &from)
	}
	if !reflect.DeepEqual(to, from) {
		t.Errorf("the settings copy\n%+v of\n%+v", to, from)
	}
}
