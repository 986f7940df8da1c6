package sweep

import (
	"encoding/json"
	"errors"
	"math"

	"github.com/qbatch/qbatch/internal/jsonw"
)

// MarshalJSON writes the row's fields by their names. A figure that is not finite is null, and
// an error is its text.
func (r Row) MarshalJSON() ([]byte, error) { return json.Marshal(r.view()) }

// UnmarshalJSON reads what MarshalJSON writes. A null figure becomes NaN.
func (r *Row) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, r.view()) }

// MarshalJSON writes a figure that is not finite as null.
func (p Point) MarshalJSON() ([]byte, error) { return json.Marshal(p.view()) }

// UnmarshalJSON reads what MarshalJSON writes. A null figure becomes NaN.
func (p *Point) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, p.view()) }

// plainRow is a Row without its methods.
type plainRow Row

// rowView hides the fields of a row that encoding/json could refuse, behind ones that refer to them.
type rowView struct {
	*plainRow
	Converged, Cycled, Stopped, Failed, Clamped       figure
	Mean, StdErr, Median, P95, P95Worst               figure
	Iterations, Bits, Messages, Bound, PublishedBound figure
	Err, UnreadErr                                    errorText
}

func (r *Row) view() *rowView {
	return &rowView{
		(*plainRow)(r),
		figure{&r.Converged}, figure{&r.Cycled}, figure{&r.Stopped}, figure{&r.Failed}, figure{&r.Clamped},
		figure{&r.Mean}, figure{&r.StdErr}, figure{&r.Median}, figure{&r.P95}, figure{&r.P95Worst},
		figure{&r.Iterations}, figure{&r.Bits}, figure{&r.Messages}, figure{&r.Bound}, figure{&r.PublishedBound},
		errorText{&r.Err}, errorText{&r.UnreadErr},
	}
}

type pointView struct{ MaxError, RMSError, Bits figure }

func (p *Point) view() *pointView {
	return &pointView{figure{&p.MaxError}, figure{&p.RMSError}, figure{&p.Bits}}
}

type figure struct{ value *float64 }

func (f figure) MarshalJSON() ([]byte, error) { return jsonw.Float(nil, *f.value), nil }

func (f figure) UnmarshalJSON(data []byte) error {
	*f.value = math.NaN() // A null leaves it so.
	return json.Unmarshal(data, f.value)
}

type errorText struct{ err *error }

func (e errorText) MarshalJSON() ([]byte, error) {
	if *e.err == nil {
		return []byte("null"), nil
	}
	return json.Marshal((*e.err).Error())
}

func (e errorText) UnmarshalJSON(data []byte) error {
	var text string
	if err := json.Unmarshal(data, &text); err != nil {
		return err
	}
	*e.err = nil
	if text != "" {
		*e.err = errors.New(text)
	}
	return nil
}
